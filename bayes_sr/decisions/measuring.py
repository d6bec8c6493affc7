"""What doubt about the curve costs in yield, and how much of that more data would win back.

Each draw in turn plays the truth, and gives the counts of the years to come. A regression on those
counts stands in for the new fit, and the goal that it sets is scored on that truth. It is learnt
from other draws, and is cruder than a fit, so it can understate a gain but cannot invent one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayes_sr.curves import Curve
from bayes_sr.decisions.seen import search_bound
from bayes_sr.decisions.yields import highest, reference_points, shares_of_msy
from bayes_sr.model.forward import miscount, recruits_of, returns_of
from bayes_sr.results.draws import StockDraws

# A better count of spawners tells only once their brood is back, so five years hardly show it.
YEARS = (5, 15)
WEIR = 0.05  # the log SD of a good count
MORE_AGED = 4  # times the fish now aged
RECENT = 10  # the coming escapements are like those of these last runs
FUTURES = 16_000
BLOCKS = 20  # of neighbouring draws, for cross-validation and the Monte Carlo error
LEAST_SEEN = 0.15  # of a brood's return. With less, its count is nearly all noise
STEP = 1.25  # the slope of yield is taken over this factor on each side of the goal


@dataclass(frozen=True)
class Programme:
    """How the coming years are measured. Errors are SDs on the log scale."""

    spawners: float
    returns: float  # of a run table's harvest, or of a brood table's recruits
    aged: int = 0  # the effective sample of each year


@dataclass(frozen=True)
class Gain:
    name: str
    years: int
    programme: Programme
    share_of_msy: float  # the yield won back in every later year
    error: float  # its Monte Carlo standard error
    extra: float  # beyond what the same years give when measured as now
    extra_error: float


@dataclass(frozen=True)
class Worth:
    lost: float  # the share of MSY that the best goal is expected to lose, if there is a surplus
    msy: float  # the median, in fish
    gains: tuple[Gain, ...]


@dataclass(frozen=True, eq=False)
class Coming:
    """True fish, with futures along the last axis. Broods are numbered by the table's rows."""

    spawners: np.ndarray  # (step, future)
    harvest: np.ndarray
    by_age: np.ndarray  # (step, age, future): what each step's count will be of
    brood: np.ndarray  # (step, age): whose those fish are
    earlier: np.ndarray  # by brood: its fish that were back already, as estimated now
    share: np.ndarray  # (step, age): the usual share of its brood that each is
    earlier_share: np.ndarray


def programmes(now: Programme) -> Iterator[tuple[str, Programme]]:
    """Those that would differ from the present one."""
    yield "more_years", now
    if now.spawners > 1.2 * WEIR:
        yield "better_count", replace(now, spawners=WEIR)
    if now.aged:
        yield "more_aged", replace(now, aged=MORE_AGED * now.aged)


def worth_of_measuring(
    draws: StockDraws, now: Programme, horizons: Sequence[int] = YEARS, seed: int = 1
) -> Worth | None:
    """On the corrected basis, for a goal by the risk rule. None if no draw has a surplus."""
    points = reference_points(draws.mean_curve)
    goal, kept = highest(shares_of_msy, draws.mean_curve, search_bound(draws))
    if not (viable := float(np.mean(points["msy"] > 0))) or not goal:
        return None
    truths = np.arange(FUTURES) * len(draws) // FUTURES
    curve, msy, gains = draws.mean_curve[truths], points["msy"][truths], []
    for years in horizons:
        coming = _coming(draws, truths, -(-years // draws.stock.step), np.random.default_rng(seed))
        usual = None
        for name, programme in programmes(now):
            # The same luck in counting for each, so that their differences show.
            news = _news(draws, coming, programme, np.random.default_rng([seed, 1]))
            won = _won(curve, msy, goal, news) / viable
            usual = won if usual is None else usual
            gains.append(Gain(name, years, programme, *_mean(won), *_mean(won - usual)))
    return Worth(1 - kept / viable, float(np.median(points["msy"])), tuple(gains))


def _mean(by_block: np.ndarray) -> tuple[float, float]:
    return float(by_block.mean()), float(by_block.std(ddof=1) / np.sqrt(len(by_block)))


def _coming(draws: StockDraws, truths: np.ndarray, steps: int, rng: np.random.Generator) -> Coming:
    parts = [one_future(draws[some], steps, rng) for some in np.array_split(truths, 4)]
    spawners, harvest, by_age = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
    rows, runs = draws.spawners.shape[1], draws.runs
    nothing = np.zeros(rows + steps)
    if runs is None:
        brood = _first_at_sea(draws) + np.arange(steps)[:, None]
        return Coming(spawners, harvest, by_age, brood, nothing, np.ones(brood.shape), nothing)
    lags, usual = np.array(runs.ages) // draws.stock.step, runs.mean_maturity.mean(axis=0)
    past, coming = np.arange(rows)[:, None] - lags, rows + np.arange(steps)[:, None] - lags

    def by_brood(cells: np.ndarray) -> np.ndarray:
        return np.bincount(past[past >= 0], (cells + 0 * past)[past >= 0], len(nothing))

    earlier = by_brood(np.median(runs.run_at_age, axis=0))
    return Coming(spawners, harvest, by_age, coming, earlier, usual + 0 * coming, by_brood(usual))


def _first_at_sea(draws: StockDraws) -> int:
    """Of a brood table: the row after the last whose recruits are known."""
    return int(np.flatnonzero(np.isfinite(draws.stock.column("recruits"))).max(initial=-1)) + 1


def one_future(
    draws: StockDraws, steps: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each draw: spawners, harvest, and the returns that will be counted."""
    nature, recent = draws.onward(steps, rng), draws.spawners[:, -RECENT:]
    aims = recent[np.arange(len(draws)), rng.integers(recent.shape[1], size=(steps, len(draws)))]
    found = nature.fished(lambda step, run: np.minimum(aims[step, :, None] / run, 1))
    harvest, spawners = found[0][..., 0], found[1][..., 0]
    recruits = recruits_of(nature.curve, spawners.T, nature.departure.T).T
    if draws.runs is None:
        at_sea = draws.recruits[:, _first_at_sea(draws) :].T
        return spawners, harvest, np.r_[at_sea, recruits][:steps, None]
    by_age = returns_of(recruits, nature.maturity, nature.lags)
    by_age[: len(nature.at_sea_by_age)] += nature.at_sea_by_age
    return spawners, harvest, by_age[:steps]


def _news(
    draws: StockDraws, coming: Coming, programme: Programme, rng: np.random.Generator
) -> np.ndarray:
    """As (future, feature): how each brood will seem to have done, and that times its spawners."""
    spawners = miscount(coming.spawners, programme.spawners, rng)
    if draws.runs is None:
        counted = miscount(coming.by_age, programme.returns, rng)
    else:
        run = spawners + miscount(coming.harvest, programme.returns, rng)
        shares = (coming.by_age + 1e-300).transpose(0, 2, 1)
        shares = shares / shares.sum(axis=2, keepdims=True)
        if programme.aged:
            aged = rng.multinomial(programme.aged, shares) + 0.5 / shares.shape[2]
            shares = aged / aged.sum(axis=2, keepdims=True)
        counted = run[:, None] * shares.transpose(0, 2, 1)
    known = np.median(draws.spawners, axis=0)
    parents = np.r_[np.broadcast_to(known[:, None], (len(known), spawners.shape[1])), spawners]
    grid = np.geomspace(known.max() / 1e4, 3 * known.max(), 60)
    expected = draws.curve.ln_recruits_per_spawner(grid[None, :]).mean(axis=0)
    lucks, sizes = [], []
    for brood in np.unique(coming.brood[coming.brood >= 0]):
        own, size = coming.brood == brood, np.clip(parents[brood], grid[0], grid[-1])
        if (seen := coming.earlier_share[brood] + coming.share[own].sum()) < LEAST_SEEN:
            continue
        recruits = np.maximum(coming.earlier[brood] + counted[own].sum(axis=0), 1e-300) / seen
        luck = np.log(recruits / size) - np.interp(size, grid, expected)
        luck = np.clip(luck, *np.quantile(luck, [0.002, 0.998])) - luck.mean()
        lucks.append(luck)
        sizes.append((size - size.mean()) / known.mean())
    features = [np.ones(spawners.shape[1]), *lucks, *sizes, *np.square(lucks)]
    for turn, luck in enumerate(lucks):
        # Luck carries over, so a brood's also tells of its neighbours' crowding.
        features += [luck * size for size in sizes[max(turn - 1, 0) : turn + 2]]
    return np.transpose(features)


def _won(curve: Curve, msy: np.ndarray, goal: float, news: np.ndarray) -> np.ndarray:
    """By block: the mean share of MSY that is gained if the goal follows the news."""
    from scipy.optimize import minimize_scalar

    def share(spawners: np.ndarray | float) -> np.ndarray:
        surplus = curve.recruits(spawners + np.zeros(len(curve))) - spawners
        return np.maximum(surplus, 0) / np.where(msy > 0, msy, np.inf)

    # The best goal moves in step with the expected slope of yield at the present one.
    slope, before = share(goal * STEP) - share(goal / STEP), share(goal)
    blocks = np.array_split(np.arange(len(curve)), BLOCKS)
    signal = np.empty(len(curve))
    square, product = news.T @ news, news.T @ slope
    for rows in blocks:
        own = news[rows]
        others = square - own.T @ own, product - own.T @ slope[rows]
        signal[rows] = own @ np.linalg.lstsq(*others, rcond=1e-10)[0]
    signal -= signal.mean()

    def gained(response: float) -> np.ndarray:
        return share(goal * np.exp(np.clip(response * signal, -2, 2))) - before

    response = minimize_scalar(lambda x: -gained(x).mean(), bounds=(0, 20)).x
    return np.array([part.mean() for part in np.array_split(gained(response), BLOCKS)])
