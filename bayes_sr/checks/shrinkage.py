"""How far pooling moved each stock from its separate fit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_sr.decisions.seen import SHORT_SERIES

ESTIMATES = ["ln_alpha", "s_msy", "goal"]


@dataclass(frozen=True, eq=False)
class Shrinkage:
    """`ESTIMATES` by stock label. Smsy is on the uncorrected basis."""

    pooled: pd.DataFrame
    alone: pd.DataFrame  # NaN where the separate fit could not be made
    converged: np.ndarray  # the separate fit
    broods: np.ndarray  # with both spawners and recruits
    least_squares: bool  # stands in for separate fits where the saved fit holds none

    @property
    def short(self) -> np.ndarray:
        return self.broods < SHORT_SERIES

    @property
    def unfitted(self) -> list[str]:
        return self.alone.index[self.alone["ln_alpha"].isna()].tolist()

    @property
    def doubtful(self) -> list[str]:
        """Those whose separate fit was made, but did not converge."""
        return self.alone.index[self.alone["ln_alpha"].notna() & ~self.converged].tolist()

    def pairs(self, name: str) -> np.ndarray:
        """(alone, pooled) by stock. With no surplus there are no fish to compare: that is NaN."""
        values = np.column_stack([self.alone[name], self.pooled[name]])
        return values if name == "ln_alpha" else np.where(values > 0, values, np.nan)

    def moves(self) -> pd.DataFrame:
        """For short and for long series, the median size of the moves, whichever way they went."""
        ln_alpha, goal = self.pairs("ln_alpha"), self.pairs("goal")
        moved = pd.DataFrame(
            {
                "short": self.short,
                "ln_alpha": np.abs(ln_alpha[:, 1] - ln_alpha[:, 0]),
                "goal": np.abs(goal[:, 1] / goal[:, 0] - 1),
            }
        )
        kinds = moved[self.converged].dropna(subset="ln_alpha").groupby("short")
        return kinds.median().assign(stocks=kinds.size()).sort_index(ascending=False)
