"""The decision tree of Pestal et al. (2023). Its thresholds are not the metrics' benchmarks."""

from dataclasses import dataclass

import numpy as np

from bayes_sr.decisions.rapid_status.metrics import tidied

RED, AMBER, GREEN, DEFICIENT = STATUSES = ("red", "amber", "green", "data deficient")


@dataclass(frozen=True)
class Node:
    status: str
    confidence: str
    reason: str


_SMALL = "spawners are under 10,000"
_BLIND = "there are no benchmarks to go by"
NODES = {
    3: Node(RED, "high", "spawners are under 1,500"),
    23: Node(RED, "high", f"{_SMALL}, and under the lower benchmark"),
    22: Node(AMBER, "high", f"{_SMALL}, though not under the lower benchmark"),
    21: Node(RED, "medium", f"{_SMALL}, and under 79% of their long-term average"),
    20: Node(AMBER, "medium", f"{_SMALL}, though at least 79% of their long-term average"),
    19: Node(RED, "high", "spawners are under the lower benchmark"),
    36: Node(GREEN, "high", "spawners are at least 10% above the upper benchmark"),
    37: Node(AMBER, "high", "spawners reach the lower benchmark, but not 10% above the upper"),
    16: Node(DEFICIENT, "", "there are too few recent or past counts for a benchmark or a trend"),
    17: Node(RED, "medium", f"{_BLIND}, and spawners are under 79% of their long-term average"),
    33: Node(RED, "medium", f"{_BLIND}, and spawners have lately fallen by more than 70%"),
    64: Node(GREEN, "low", f"{_BLIND}, but spawners are at least 233% of their long-term average"),
    65: Node(AMBER, "low", f"{_BLIND}, and the trends show neither a steep fall nor a large rise"),
}


@dataclass(frozen=True, eq=False)
class Metrics:
    """Arrays that broadcast to (draw, year), with NaN for what is missing or not accepted."""

    absolute: np.ndarray  # the generation's geometric mean
    abundance: np.ndarray  # what is set against the benchmarks: that, or a dominant year's count
    lower: np.ndarray
    upper: np.ndarray
    long_trend: np.ndarray
    percent_change: np.ndarray


def nodes(metrics: Metrics) -> np.ndarray:
    """The first node that applies. A comparison with NaN is false, so a missing metric passes."""
    small, trend = metrics.absolute < 10_000, metrics.long_trend
    under, reached = metrics.abundance < metrics.lower, metrics.abundance >= metrics.lower
    tests = {
        3: metrics.absolute < 1_500,
        23: small & under,
        22: small & reached,
        21: small & (trend < 79),
        20: small & (trend >= 79),
        19: under,
        36: metrics.abundance >= tidied(1.1 * metrics.upper),
        37: reached,
        16: np.isnan(trend),  # also a small stock with no trend, which DFO's package leaves out
        17: trend < 79,
        33: metrics.percent_change < -70,
        64: trend >= 233,
    }
    return np.select(np.broadcast_arrays(*tests.values()), list(tests), 65)


def having(status: str, found: np.ndarray) -> np.ndarray:
    return np.isin(found, [number for number, node in NODES.items() if node.status == status])
