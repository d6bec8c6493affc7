"""The tables that a recipe names, each read once and checked."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_sr.support.errors import InputError, suggest
from bayes_sr.tables import read_frame
from bayes_sr.tables.vocabulary import NAMES

FIRST_YEAR, LAST_YEAR = 1700, 2500


class Files:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._frames: dict[Path | int, pd.DataFrame] = {}

    @property
    def paths(self) -> list[Path]:
        return [key for key in self._frames if isinstance(key, Path)]

    def name(self, source: Any) -> str:
        return "the DataFrame" if isinstance(source, pd.DataFrame) else str(source)

    def read(self, source: Any, *needed: str) -> pd.DataFrame:
        """A table whose `needed` columns are there, with no cell empty."""
        key = id(source) if isinstance(source, pd.DataFrame) else self.folder / source
        if key not in self._frames:
            frame = read_frame(key if isinstance(key, Path) else source)
            self._frames[key] = self._plain(frame, self.name(source))
        frame, name = self._frames[key], self.name(source)
        for column in needed:
            if column not in frame:
                raise InputError(
                    f'{name}: a column "{column}" is needed. Its columns are {", ".join(frame)}.'
                )
            if (empty := frame[column].isna() | frame[column].eq("")).any():
                raise InputError(f"{self.place(source, column, empty)}: fill the empty cell.")
        return frame

    def place(self, source: Any, column: str, bad: Any) -> str:
        """Where the first `bad` cell of a column is."""
        row = self.read(source).attrs["rows"][np.asarray(bad).argmax()]
        return f'{self.name(source)}, row {row}, column "{column}"'

    def numbers(self, source: Any, column: str) -> np.ndarray:
        frame, name = self.read(source), self.name(source)
        if column not in frame:
            raise InputError(f'{name}: there is no column "{column}". {suggest(column, frame)}')
        numbers = pd.to_numeric(frame[column], errors="coerce").to_numpy(float, na_value=np.nan)
        bad = ~np.isfinite(numbers) & (frame[column].notna() & frame[column].ne("")).to_numpy(bool)
        if bad.any():
            raise InputError(
                f"{self.place(source, column, bad)}: "
                f'"{frame[column].iloc[bad.argmax()]}" is not a number.\n'
                "Correct the cell, or empty it if the value is unknown."
            )
        return numbers

    def years(self, source: Any, *within: str) -> np.ndarray:
        """The `year` column, in which no year comes twice for the same `within` columns."""
        frame = self.read(source, "year", *within)
        years = self.numbers(source, "year")
        twice = frame[list(within)].assign(year=years).duplicated().to_numpy()
        odd = (years % 1 != 0) | (years < FIRST_YEAR) | (years > LAST_YEAR)
        for bad, fault in (
            (odd, "is not a year. Write it in full"),
            (twice, "comes twice. Keep one"),
        ):
            if bad.any():
                raise InputError(
                    f"{self.place(source, 'year', bad)}: {years[bad.argmax()]:g} {fault}."
                )
        return years.astype(int)

    @staticmethod
    def _plain(frame: pd.DataFrame, name: str) -> pd.DataFrame:
        headers = [str(header).strip() for header in frame]
        headers = [h.lower() if h.lower() in (*NAMES, "year") else h for h in headers]
        if twice := [header for header in headers if headers.count(header) > 1]:
            raise InputError(f'{name}: two columns are named "{twice[0]}". Rename one.')
        if frame.empty:
            raise InputError(f"{name}: the table has no rows. Check that it is the right file.")
        frame = frame.set_axis(headers, axis=1).reset_index(drop=True)
        return frame.assign(**{key: frame[key].map(_text) for key in NAMES if key in frame})


def _text(cell: Any) -> str:
    if pd.isna(cell):
        return ""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()
