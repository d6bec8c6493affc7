"""Pareto-smoothed importance weights (Vehtari and others, 2024).

The numbers are ArviZ's, and a test holds them so. Every fit needs them, to find suspect values,
and importing ArviZ takes as long as sampling one stock.
"""

import numpy as np
from scipy.special import boxcox, log_softmax, softmax


def pareto_smoothed(log_ratios: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Normalised log weights by (point, draw), and each point's k: NaN where no tail fits."""
    logs = log_ratios - log_ratios.max(axis=1, keepdims=True)
    length = int(min(logs.shape[1] / 5, 3 * logs.shape[1] ** 0.5))
    survival = 1 - (np.arange(length) + 0.5) / length
    shapes = np.empty(len(logs))
    for point, own in enumerate(logs):
        largest = np.argsort(own)[-length - 1 :]
        floor, tail = np.exp(own[largest[0]]), largest[1:]
        shapes[point], scale = _generalised_pareto(np.exp(own[tail]) - floor)
        if np.isfinite(shapes[point]):
            own[tail] = np.minimum(np.log(floor + scale * boxcox(1 / survival, shapes[point])), 0)
    return log_softmax(logs, axis=1), shapes


def _generalised_pareto(excess: np.ndarray) -> tuple[float, float]:
    """Shape and scale of rising values, by Zhang and Stephens (2009), whose θ is −shape/scale."""
    count = len(excess)
    steps = np.arange(30 + int(count**0.5)) + 0.5
    quartile = excess[int(count / 4 + 0.5) - 1]
    grid = 1 / excess[-1] + (1 - np.sqrt(len(steps) / steps)) / (3 * quartile)
    best = np.log1p(-np.outer(grid, excess)).mean(axis=1)
    theta = softmax(count * (np.log(-grid / best) - best - 1)) @ grid
    shape = np.log1p(-theta * excess).mean()
    return (count * shape + 5) / (count + 10), -shape / theta  # as if ten more values said 0.5
