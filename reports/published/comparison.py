"""Printed and computed figures side by side."""

from dataclasses import dataclass
from html import escape

import numpy as np
import pandas as pd

from bayes_sr.reporting.page import table
from bayes_sr.support.shipped import DATA


def printed(folder: str, number: int, keys: int = 1) -> pd.DataFrame:
    return pd.read_csv(DATA / folder / f"printed-table-{number}.csv", index_col=list(range(keys)))


@dataclass(frozen=True)
class Comparison:
    """Two frames with the same index. Only the computed frame's columns are compared."""

    printed: pd.DataFrame
    computed: pd.DataFrame

    def difference(self, column: str) -> pd.Series:
        """Computed less printed, wherever a figure is printed."""
        return (self.computed[column] - self.printed[column])[self.printed[column].dropna().index]

    def relative(self, column: str) -> pd.Series:
        return self.difference(column) / self.printed[column].dropna()

    def beyond(self, column: str, share: float = 0, amount: float = 0) -> list:
        """The rows that differ by more than a share of the printed figure plus an amount."""
        allowed = amount + share * self.printed[column].dropna().abs()
        within = self.difference(column).abs() <= allowed + 1e-12
        return list(within.index[~within])

    def worst(self, *columns: str) -> float:
        return max(np.max(np.abs(self.relative(column).to_numpy())) for column in columns)

    def html(self, summary: str, formats: dict[str, str], shown: bool = False) -> str:
        """A table of the columns in `formats`, which folds away unless `shown`."""
        frame = self.printed.index.to_frame().astype(str).rename(columns=label)
        show = {}
        for column, spec in formats.items():
            for side, source in (("printed", self.printed), ("computed", self.computed)):
                frame[name := f"{label(column)}, {side}"] = source[column].astype(float)
                show[name] = f"{{:{spec}}}".format
        state = " open" if shown else ""
        return f"<details{state}><summary>{escape(summary)}</summary>{table(frame, show)}</details>"


def label(column: str) -> str:
    symbols = {"ln_alpha": "ln α", "beta": "β", "r_squared": "r²", "u_msy": "Umsy", "msy": "MSY"}
    return symbols.get(column) or column.replace("s_msy", "Smsy").replace("_", " ").capitalize()


def figures(*rows: tuple[str, str, str]) -> str:
    return table(pd.DataFrame(rows, columns=["Figure", "Printed", "Computed"]))


def paragraphs(*texts: str) -> str:
    return "".join(f"<p>{escape(text)}</p>" for text in texts)


def points(*texts: str) -> str:
    return "<ul>" + "".join(f"<li>{escape(text)}</li>" for text in texts) + "</ul>"
