"""What the user asks of an assessment. Each is checked when it is made, before any work."""

from dataclasses import dataclass

from bayes_sr.decisions.in_season import River
from bayes_sr.decisions.status import GREEN_SHARE, check_benchmarks


@dataclass(frozen=True)
class Choices:
    range: tuple[float, float] | None = None
    green_share: float = GREEN_SHARE
    status_basis: str = "corrected"
    river: River | None = None

    def __post_init__(self) -> None:
        check_benchmarks(self.green_share, self.status_basis)
