"""Every method's forecast of every year, each made from the years before it, and their ensemble."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from bayes_sr.decisions.preseason import ENSEMBLE, MODEL, NAIVE, SIBLING
from bayes_sr.decisions.preseason.methods import FEWEST, SIMPLE, Known
from bayes_sr.decisions.preseason.returns import Returns
from bayes_sr.decisions.preseason.skill import MIDDLE, arctangent_error, record, with_intervals

WINDOW = 15  # years of past errors that set weights and intervals
# The model's share of the ensemble until its own hindcasts say otherwise. It uses more of the
# data than any simple method, and a third did best on the stocks kept for choosing.
MODEL_SHARE = 1 / 3
MOST_TIMES = 10  # the largest return so far: one wild extrapolation would rule a mean


@dataclass(frozen=True, eq=False)
class Track:
    """One method's forecasts of one series. Arrays start (steps ahead, year), as in `skill`."""

    quantiles: np.ndarray
    observed: np.ndarray  # by year
    weight: np.ndarray | None = None  # in the ensemble
    line_mean: np.ndarray | None = None  # ADF&G's point forecast from a sibling regression

    @property
    def median(self) -> np.ndarray:
        return self.quantiles[..., MIDDLE]


@dataclass(frozen=True, eq=False)
class Hindcasts:
    """Tracks by method: of the total, and of each age if the returns are by age."""

    returns: Returns
    window: int
    total: dict[str, Track]
    ages: dict[int, dict[str, Track]] = field(default_factory=dict)

    def now(self, values: np.ndarray) -> np.ndarray:
        """For the returns that are wanted, as forecast from the latest one."""
        wanted = self.returns.wanted
        return values[wanted - self.returns.last - 1, wanted]

    def gives(self, method: str) -> bool:
        return method in self.total and bool(np.isfinite(self.now(self.total[method].median)).any())

    def by_age(self, method: str) -> Iterator[tuple[int, str, Track]]:
        """Each age, with the method that forecasts it: the naive one, where `method` cannot."""
        for age, tracks in self.ages.items():
            own = method in tracks and np.isfinite(self.now(tracks[method].median)).any()
            if (used := method if own else NAIVE) in tracks:
                yield age, used, tracks[used]


def hindcasts(
    returns: Returns, window: int = WINDOW, members: Collection[str] = SIMPLE
) -> Hindcasts:
    """`members` are the methods that the ensemble draws on."""
    parts = [_tracks(returns, part, window, members) for part in range(len(returns.parts))]
    if not returns.by_age:
        return Hindcasts(returns, window, parts[0])
    total = {}
    for method in dict.fromkeys(method for tracks in parts for method in tracks):
        own, usual = (np.array([_median(x, name) for x in parts]) for name in (method, NAIVE))
        summed = np.where(np.isnan(own), usual, own).sum(axis=0)
        median = np.where((own > 0).any(axis=0), summed, np.nan)
        total[method] = Track(with_intervals(median, returns.total_logs, window), returns.total)
    ages = {part.age or 0: tracks for part, tracks in zip(returns.parts, parts, strict=True)}
    return Hindcasts(returns, window, total, ages)


def with_model(
    made: Hindcasts, forecasts: Mapping[tuple[int, int], np.ndarray], member: bool
) -> Hindcasts:
    """Add the model's quantiles, by the year of the latest return known and the year forecast.

    As a `member`, its log quantiles are averaged with those of the simple methods' ensemble.
    """
    returns, simple = made.returns, made.total[ENSEMBLE]
    ours = np.full_like(simple.quantiles, np.nan)
    for (known, year), quantiles in forecasts.items():
        ahead = (year - known) // returns.stock.step - 1
        if 0 <= ahead < len(ours):
            ours[ahead, returns.years == year] = quantiles
    if not member:
        return replace(made, total=made.total | {MODEL: Track(ours, returns.total)})
    medians = np.array([ours[..., MIDDLE], simple.median])
    errors = arctangent_error(medians + 0 * medians[::-1], returns.total)  # in the same years
    weight = _weights(medians, errors, made.window, np.array([MODEL_SHARE, 1 - MODEL_SHARE]))[0]
    # A side with no interval borrows the other's, and one with no forecast has no weight.
    both = np.array([ours, simple.quantiles])
    with np.errstate(invalid="ignore"):
        spreads = both / medians[..., None]
    both = np.where(np.isnan(both), medians[..., None] * spreads[::-1], both)
    blend = both[0] ** weight[..., None] * both[1] ** (1 - weight[..., None])
    blend[np.isnan(medians).all(axis=0)] = np.nan
    scale = np.divide(
        blend[..., MIDDLE], simple.median, np.ones_like(weight), where=simple.median > 0
    )

    def shared(tracks: dict[str, Track]) -> dict[str, Track]:
        """The simple methods keep the weight that is left, and the ages still add up."""
        left = {
            method: replace(track, weight=track.weight * (1 - weight))
            for method, track in tracks.items()
            if track.weight is not None
        }
        scaled = tracks[ENSEMBLE].quantiles * scale[..., None]
        return tracks | left | {ENSEMBLE: replace(tracks[ENSEMBLE], quantiles=scaled)}

    total = {ENSEMBLE: Track(blend, returns.total), MODEL: Track(ours, returns.total, weight)}
    ages = {age: shared(tracks) for age, tracks in made.ages.items()}
    return replace(made, total=shared(made.total) | total, ages=ages)


def _tracks(returns: Returns, part: int, window: int, members: Collection[str]) -> dict[str, Track]:
    series, shape = returns.parts[part], (max(returns.reach, 1), len(returns.years))
    medians = {method: np.full(shape, np.nan) for method in SIMPLE}
    line_mean = np.full(shape, np.nan)
    for seen in range(FEWEST, returns.last + 2):
        known = known_after(returns, part, seen, shape[0])
        cells = np.arange(known.steps), seen + np.arange(known.steps)
        if not (series.fish[:seen] > 0).any():  # an age that has yet to be seen
            medians[NAIVE][cells] = 0
            continue
        most = np.log(MOST_TIMES * np.nanmax(series.fish[:seen]))
        for method, predict in SIMPLE.items() if known.steps else ():
            prediction = predict(known)
            medians[method][cells] = np.exp(np.minimum(prediction.log, most))
            if method == SIBLING:
                line_mean[cells] = np.exp(
                    np.minimum(prediction.log + prediction.line_variance / 2, most)
                )
    names = [method for method in SIMPLE if method in members]
    stacked = np.array([medians[method] for method in names]).reshape(-1, *shape)
    weights = _weights(stacked, arctangent_error(stacked, series.fish), window)
    # With no member to forecast this age, the naive method stands in, as it does in a total.
    stand_in = medians[NAIVE] if returns.by_age and names else np.nan
    mean = np.where(weights.any(axis=0), np.nansum(weights * stacked, axis=0), stand_in)
    weight_of = dict(zip(names, weights, strict=True))
    return {
        method: Track(
            with_intervals(median, series.logs, window),
            series.fish,
            weight_of.get(method),
            line_mean if method == SIBLING else None,
        )
        for method, median in ({ENSEMBLE: mean} | medians).items()
        if method == ENSEMBLE or np.isfinite(median).any()
    }


def known_after(returns: Returns, part: int, seen: int, steps: int) -> Known:
    """What a forecaster had once `seen` years had returned. No method is given anything else."""
    series, end = returns.parts[part], min(seen + steps, len(returns.years))
    parents = np.where(np.arange(end) < seen + series.parents_lead, series.parents[:end], np.nan)
    by_age, siblings = {one.age: one for one in returns.parts}, []
    for back in (1, 2) if series.age else ():
        younger = by_age.get((series.age or 0) - back * returns.stock.step)
        if younger is None or (younger.fish[:seen] > 0).sum() < FEWEST:
            break
        siblings.append(np.r_[[np.nan] * back, younger.logs[:seen], [np.nan] * steps][:end])
    return Known(series.logs[:seen], parents, np.reshape(siblings, (-1, end)))


def _weights(
    medians: np.ndarray, errors: np.ndarray, window: int, prior: np.ndarray | None = None
) -> np.ndarray:
    """By method, as 1/MAAPE. One with no record yet is taken to be as good as the others' mean."""
    maape = np.reshape([record(own, window)[0] for own in errors], errors.shape)
    scored = np.isfinite(maape).sum(axis=0)
    usual = np.where(scored, np.nansum(maape, axis=0) / np.maximum(scored, 1), 1)
    weights = np.isfinite(medians) / np.maximum(np.where(np.isnan(maape), usual, maape), 1e-9)
    if prior is not None:
        weights *= prior[:, None, None]
    return weights / np.maximum(weights.sum(axis=0), 1e-300)


def _median(tracks: Mapping[str, Track], method: str) -> np.ndarray:
    return tracks[method].median if method in tracks else np.nan * tracks[ENSEMBLE].median
