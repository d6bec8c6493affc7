"""Draw stocks from a model."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from bayes_sr.model.counting import EGGS
from bayes_sr.model.parts import PARTS
from bayes_sr.model.parts.stage import Stage
from bayes_sr.model.simulation import Design, Simulation, complete, draw_stock
from bayes_sr.model.spec import ModelChoice, Spec, load_spec
from bayes_sr.model.suitability import FEWEST_BROODS
from bayes_sr.support.errors import InputError, check_seed
from bayes_sr.support.ledger import STANDALONE
from bayes_sr.support.output import publish
from bayes_sr.tables import limits, read_table
from bayes_sr.tables.ages import AgesOption, parse_option
from bayes_sr.tables.columns import QUANTITIES
from bayes_sr.tables.kinds import KINDS
from bayes_sr.tables.vocabulary import COUNTS, NAMES

TAKEN = {"year", "brood_year", *NAMES, *COUNTS, *(f"{name}_cv" for name in COUNTS)}
JOINT_STOCKS, MOST_STOCKS = 4, 1000


def simulate(
    model: ModelChoice | None = None,
    *,
    kind: Literal["run", "brood"] = "run",
    years: int = 40,
    values: Mapping[str, float] | None = None,
    ages: AgesOption = None,
    stocks: int | None = None,
    seed: int = 1,
    out: str | Path | None = None,
) -> Simulation:
    """Draw a run table or a brood table from a model, with known true values.

    `values` replaces default values, as in `{"ln_alpha": 2, "spawners_cv": 0.3}`. `ages` is a
    brood's mean shares by age, as in `{4: 0.6, 5: 0.4}`. `stocks` is 1 unless the model fits stocks
    together, and then 4. The result has three DataFrames: `table`, `truth` and `states`. With
    `out`, they are written to that folder as simulated.csv, truth.csv and true-states.csv.
    """
    check_seed(seed)
    spec = load_spec("ricker-ar1" if model is None else model)
    design = _design(spec, kind, years, ages, stocks)
    _check_names(spec)
    true = complete(spec, design, values or {})
    with np.errstate(all="ignore"):
        drawn = _in_whole_fish(draw_stock(spec, design, true, np.random.default_rng(seed)))
    _check_readable(drawn)
    if out is not None:
        files = {"simulated.csv": drawn.table, "truth.csv": drawn.truth}
        publish(out, files | {"true-states.csv": drawn.states}, model, STANDALONE)
    return drawn


def _design(spec: Spec, kind: Any, years: int, ages: AgesOption, stocks: int | None) -> Design:
    joint = spec.pooling.stocks != "separate"
    stocks = (JOINT_STOCKS if joint else 1) if stocks is None else stocks
    if not isinstance(stocks, int) or not 1 + joint <= stocks <= MOST_STOCKS:
        raise InputError(
            f'The stocks are {stocks!r}. For the model "{spec.name}", give a whole number from '
            f"{1 + joint} to {MOST_STOCKS:,}."
        )
    if kind not in ("run", "brood"):
        raise InputError(f'The kind of table is "{kind}". Choose run or brood.')
    shares = {age: share for age, share in sorted(parse_option(ages).items()) if share > 0}
    of_runs = shares or spec.observation.total_run or spec.pooling.fishery == "mixed"
    if of_runs and not KINDS[kind].age_structured:
        raise InputError(
            "A brood table has neither ages, a total run nor a harvest. Simulate a run table."
        )
    for part in (each(spec) for each in PARTS if issubclass(each, Stage)):
        if part.asked and not any(
            kind in each.kinds for each in PARTS if each.setting == part.setting
        ):
            raise InputError(f"{part.setting} needs ages and a harvest. Simulate a run table.")
    design = Design(kind, 0, shares) if shares else Design(kind, 0)
    lag = max(map(abs, spec.covariates.lags.values()), default=0)
    fewest, most = FEWEST_BROODS + lag - design.broods, limits.YEARS // design.step
    if not isinstance(years, int) or not fewest <= years <= most:
        raise InputError(f"The years are {years!r}. Give a whole number from {fewest} to {most}.")
    return replace(design, years=years, stocks=stocks)


def _in_whole_fish(drawn: Simulation) -> Simulation:
    names = [name for name in COUNTS if name in drawn.table]
    if not np.isfinite(drawn.states["covariate_effect"]).any():
        raise InputError(
            "A covariate is seen for fewer than two broods. Give more years, a smaller lag, "
            "or a lower value of missing."
        )
    parents = drawn.table[[name for name in names if "harvest" not in name]]
    if ((parents > 0) & (parents < 1)).any(axis=None) or not (drawn.states["spawners"] >= 1).all():
        raise InputError(
            "The simulated stock died out. Raise ln_alpha or s_max, lower rate_mean or sigma, "
            "or try another seed."
        )
    if (drawn.table[names] >= limits.FISH).any(axis=None):
        raise InputError("The simulated stock grew without bound. Lower ln_alpha or sigma.")
    others = [name for name, each in QUANTITIES.items() if each.is_fish or name == EGGS]
    table = drawn.table.round(dict.fromkeys([*names, *others], 0))
    if "harvest_above" in table:  # the two are counted apart, yet one is part of the other
        table["harvest_above"] = table["harvest_above"].clip(upper=table["harvest"])
    return replace(drawn, table=table)


def _check_readable(drawn: Simulation) -> None:
    try:
        read_table(drawn.table)
    except InputError as error:
        raise InputError(
            f"The simulated table could not be read back: {error}\n"
            "Choose other values, or try another seed."
        ) from error


def _check_names(spec: Spec) -> None:
    """The reader gives some headers a meaning of its own, so a model's column may not survive."""
    plain = {"brood_year": [1990, 1991], "spawners": [900, 800], "recruits": [2000, 3000]}
    for name in (*spec.covariates.columns, *(index.column for index in spec.observation.indices)):
        try:
            kept = name not in TAKEN and name in read_table(pd.DataFrame(plain | {name: 1.5})).frame
        except InputError:
            kept = False
        if not kept:
            raise InputError(
                f'A column called "{name}" has another meaning in a table. '
                "Rename it in the model file."
            )
