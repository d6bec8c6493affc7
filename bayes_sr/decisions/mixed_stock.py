"""Stocks under one fishery: total yield against stocks overfished or lost, at equilibrium."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_sr.curves import Curve
from bayes_sr.decisions.closed_loop import thinned
from bayes_sr.decisions.yields import extinction_rate
from bayes_sr.results.draws import StockDraws
from bayes_sr.results.summary import BASES
from bayes_sr.support.errors import InputError
from bayes_sr.tables import Stock

RATES = np.linspace(0, 1, 101)
QUANTILES = {"median": 0.5, "lower": 0.05, "upper": 0.95}


@dataclass(frozen=True, eq=False)
class TradeOff:
    """docs/policies.md defines each column."""

    by_rate: pd.DataFrame
    points: pd.DataFrame  # the mixed-stock s_msy, u_msy and msy, on each basis
    stocks: pd.DataFrame
    assumed: tuple[str, ...]  # stocks taken as fully vulnerable, since nothing said otherwise
    draws: int


@dataclass(frozen=True, eq=False)
class _Member:
    curve: Curve
    vulnerability: float
    runs_a_year: float
    extinction_rate: np.ndarray  # by draw, and the same on either basis


def trade_off(
    stocks: Iterable[StockDraws],
    vulnerability: Mapping[str, float] | None = None,
    *,
    draws: int = 1000,
) -> TradeOff:
    """A stock's rate is its vulnerability × the fishery's rate.

    `vulnerability`, by `Stock.label`, overrides the table's column of that name. Pass `stocks` as
    a generator: only their curves are kept. Time is proportional to stocks × `draws`.
    """
    members: dict[str, list[_Member]] = {basis: [] for basis in BASES}
    names: list[dict[str, object]] = []
    assumed = []
    for whole in stocks:
        stock = whole.stock
        share = _vulnerability(stock, vulnerability or {})
        if share is None:
            share = 1.0
            assumed.append(stock.label)
        # The same draws of every stock, which keeps what their parameters share.
        draws = draws if names else min(draws, len(whole))
        kept = thinned(whole, draws).latest()
        most = extinction_rate(kept.curve)
        for basis in BASES:
            members[basis].append(_Member(kept.basis(basis), share, 1 / stock.step, most))
        names.append({"species": stock.species, "stock": stock.name, "vulnerability": share})
    parts = [_on_basis(basis, members[basis], pd.DataFrame(names)) for basis in BASES]
    by_rate, points, each = (pd.concat(f, ignore_index=True) for f in zip(*parts, strict=True))
    return TradeOff(by_rate, points, each, tuple(assumed), draws)


def _vulnerability(stock: Stock, given: Mapping[str, float]) -> float | None:
    column = stock.column("vulnerability")
    known = column[np.isfinite(column)]
    share = given.get(stock.label, known[-1] if len(known) else None)
    if share is not None and not 0 <= share <= 1:
        raise InputError(
            f'The vulnerability of "{stock.label}" cannot be {share:g}.\n'
            "Give its harvest rate as a share of the most exposed stock's, from 0 to 1."
        )
    return None if share is None else float(share)


def _settle(member: _Member, rate: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A year's spawners and catch under the fishery's rate."""
    own = member.vulnerability * rate
    spawners = member.runs_a_year * member.curve.equilibrium(own)
    spawners *= own <= member.extinction_rate[:, None]
    return spawners, spawners * own / np.maximum(1 - own, 1e-300)


def _on_basis(
    basis: str, members: list[_Member], names: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    own = [member.curve.reference_points() for member in members]
    totals = _totals(members, own, RATES[None, :])
    u_msy = _peak(totals["yield"])
    at_peak = {name: values[:, 0] for name, values in _totals(members, own, u_msy[:, None]).items()}
    points = {
        "s_msy": at_peak["spawners"],
        "u_msy": u_msy,
        "msy": at_peak["yield"],
        "separate_msy": sum(m.runs_a_year * p["msy"] for m, p in zip(members, own, strict=True)),
    }
    by_rate = pd.DataFrame({"basis": basis, "rate": RATES})
    for name, values in totals.items():
        for key, share in QUANTILES.items():
            by_rate[name if key == "median" else f"{name}_{key}"] = np.quantile(values, share, 0)
        if name in ("overfished", "lost"):
            # The mean of a share is the chance for a stock picked at random, and has no steps.
            by_rate[name] = values.mean(axis=0)
    summary = pd.DataFrame(
        {"quantity": name, "basis": basis}
        | {key: np.quantile(values, share) for key, share in QUANTILES.items()}
        for name, values in points.items()
    )
    rate = np.median(u_msy).reshape(1, 1)
    fates = [_totals([member], [point], rate) for member, point in zip(members, own, strict=True)]
    each = names.assign(
        basis=basis,
        u_msy=[np.median(point["u_msy"]) for point in own],
        rate=names["vulnerability"] * rate.item(),
        p_overfished=[fate["overfished"].mean() for fate in fates],
        p_lost=[fate["lost"].mean() for fate in fates],
    )
    return by_rate, summary, each


def _totals(
    members: list[_Member], own: list[dict[str, np.ndarray]], rate: np.ndarray
) -> dict[str, np.ndarray]:
    """Sums of yield and spawners, and shares of stocks overfished and lost, as (draw, rate)."""
    totals = np.zeros((4, len(members[0].curve), rate.shape[1]))
    for member, points in zip(members, own, strict=True):
        spawners, catch = _settle(member, rate)
        totals[0] += catch
        totals[1] += spawners
        most = np.minimum(points["u_msy"], member.extinction_rate)
        totals[2] += member.vulnerability * rate > most[:, None]
        totals[3] += spawners == 0
    totals[2:] /= len(members)
    return dict(zip(("yield", "spawners", "overfished", "lost"), totals, strict=True))


def _peak(yields: np.ndarray) -> np.ndarray:
    """Each draw's rate of most yield, placed between the grid's rates by a parabola."""
    top = yields.argmax(axis=1)
    inner = np.clip(top, 1, len(RATES) - 2)
    left, middle, right = (yields[np.arange(len(top)), inner + move] for move in (-1, 0, 1))
    bend = left - 2 * middle + right
    shift = np.divide(
        left - right, 2 * bend, out=np.zeros(len(top)), where=(bend < 0) & (top == inner)
    )
    return RATES[top] + shift * RATES[1]
