"""Printed and computed figures side by side."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_sr.reporting.blocks import Block, Bullets, Paragraph, Section, Table
from bayes_sr.reporting.cells import formatted
from bayes_sr.support.output import file_name
from bayes_sr.support.shipped import DATA

SIDE_BY_SIDE = "Printed beside computed."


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

    def table(self, title: str, formats: dict[str, str], shown: bool = False) -> Section:
        """A table of the columns in `formats`, which folds away unless `shown`."""
        frame = self.printed.index.to_frame().astype(str).rename(columns=label)
        show = {}
        for column, spec in formats.items():
            for side, source in (("printed", self.printed), ("computed", self.computed)):
                frame[name := f"{label(column)}, {side}"] = source[column].astype(float)
                show[name] = formatted(spec)
        return Section(title, [Table.of(SIDE_BY_SIDE, frame, show)], folded=not shown)


def label(column: str) -> str:
    symbols = {"ln_alpha": "ln α", "beta": "β", "r_squared": "r²", "u_msy": "Umsy", "msy": "MSY"}
    return symbols.get(column) or column.replace("s_msy", "Smsy").replace("_", " ").capitalize()


def chapter(title: str, blocks: list[Block]) -> Section:
    return Section(title, blocks, anchor=file_name(title))


def figures(*rows: tuple[str, str, str]) -> Table:
    frame = pd.DataFrame(rows, columns=["Figure", "Printed", "Computed"])
    return Table.of("Figures from the report's text.", frame)


def paragraphs(*texts: str) -> list[Block]:
    return [Paragraph(text) for text in texts]


def points(*texts: str) -> Bullets:
    return Bullets(texts)
