"""Rank-normalised R-hat and bulk effective sample size (Vehtari and others, 2021).

The numbers are ArviZ's, and a test holds them so. Importing ArviZ takes as long as sampling one
stock, and it works through the quantities one at a time.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from statistics import NormalDist

import numpy as np

AT_ONCE = 100_000  # draws, over all the quantities in hand
FEWEST_DRAWS = 4


def r_hat_and_ess(values: np.ndarray, cores: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """Of each quantity in `values`, which is (chain, draw, ...). NaN for one that holds a NaN."""
    chains, draws, *shape = values.shape
    flat = values.reshape(chains, draws, -1)
    r_hat, ess = np.full((2, flat.shape[2]), np.nan)
    usable = np.flatnonzero(~np.isnan(flat).any(axis=(0, 1)) & (draws >= FEWEST_DRAWS))
    step, half = max(1, AT_ONCE // (chains * draws)), draws // 2

    def diagnose(start: int) -> None:
        some = usable[start : start + step]
        own = np.moveaxis(flat[..., some], 2, 0).astype(float)
        halves = np.concatenate([own[..., :half], own[..., -half:]], axis=1)
        with np.errstate(all="ignore"):
            bulk = _normal_scores(halves)
            ess[some] = _ess(bulk)
            if chains > 1:
                tails = _normal_scores(abs(halves - np.median(halves, axis=(1, 2), keepdims=True)))
                r_hat[some] = np.fmax(_r_hat(bulk), _r_hat(tails))

    with ThreadPoolExecutor(cores) as threads:  # NumPy lets go of the interpreter as it sorts
        list((threads.map if cores > 1 else map)(diagnose, range(0, len(usable), step)))
    return r_hat.reshape(shape), ess.reshape(shape)


def _normal_scores(values: np.ndarray) -> np.ndarray:
    """Here and below, arrays are (quantity, chain, draw). Ties share their mean rank."""
    rows = values.reshape(len(values), -1)
    count = rows.shape[1]
    order = (np.argsort(rows) + count * np.arange(len(rows))[:, None]).ravel()
    ordered = rows.take(order)
    twice_the_rank = np.tile(np.arange(2, 2 * count + 1, 2), len(rows))
    same = np.r_[False, ordered[1:] == ordered[:-1], False]  # as the one before
    same[::count] = False
    first, last = np.flatnonzero(same[1:] != same[:-1]).reshape(-1, 2).T
    tied = same[1:] | same[:-1]
    twice_the_rank[tied] = np.repeat(first % count + last % count + 2, last - first + 1)
    scores = np.empty(rows.size)
    scores[order] = _by_half_rank(count)[twice_the_rank]
    return scores.reshape(values.shape)


@lru_cache(maxsize=8)
def _by_half_rank(count: int) -> np.ndarray:
    shares = (np.arange(2, 2 * count + 1) / 2 - 3 / 8) / (count + 1 / 4)
    return np.array([np.nan, np.nan, *map(NormalDist().inv_cdf, shares.tolist())])


def _variances(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Within chains, and over all of them."""
    within = scores.var(axis=2, ddof=1).mean(axis=1)
    return within, within * (1 - 1 / scores.shape[2]) + scores.mean(axis=2).var(axis=1, ddof=1)


def _r_hat(scores: np.ndarray) -> np.ndarray:
    within, overall = _variances(scores)
    return np.sqrt(overall / within)


def _ess(scores: np.ndarray) -> np.ndarray:
    quantities, chains, draws = scores.shape
    size = chains * draws
    spectrum = np.fft.rfft(scores - scores.mean(axis=2, keepdims=True), 2 * draws)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    pairs = max(1, (draws - 1) // 2)
    covariance = np.fft.irfft(power)[:, : 2 * pairs] / draws
    within, overall = _variances(scores)
    correlation = 1 - (within[:, None] - covariance) / overall[:, None]
    correlation[:, 0] = 1
    # Geyer's rule: add lags in pairs while those are positive, and let no pair exceed the last.
    sums = correlation[:, ::2] + correlation[:, 1::2]
    stop = np.minimum(np.logical_and.accumulate(sums > 0, axis=1).sum(axis=1), pairs - 1)
    total = np.minimum.accumulate(sums, axis=1).sum(axis=1, where=np.arange(pairs) < stop[:, None])
    each = np.arange(quantities)
    last = correlation[each, 2 * stop]
    time = 2 * total - 1 + np.where(sums[each, stop] >= 0, last, np.maximum(last, 0))
    constant = np.ptp(scores, axis=(1, 2)) == 0
    return np.where(constant, size, size / np.maximum(time, 1 / np.log10(size)))
