"""What the app saves: an analysis's choices, and how each of its runs was made."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError

from bayes_sr.support.errors import InputError
from bayes_sr.support.scratch import replacing
from bayes_sr.support.settings import Settings

FileName = Annotated[str, Field(pattern=r"^[^/\\:.][^/\\:]*$")]


class Record(Settings):
    format: Literal[1] = 1

    def but(self, **changes: Any) -> Self:
        return self.model_copy(update=changes)

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            return cls.model_validate_json(path.read_bytes())
        except (OSError, ValidationError) as error:
            raise InputError(
                f"{path}: this cannot be read. It is damaged, or from a later bayes-sr.\n"
                "Upgrade bayes-sr, or start a new analysis. The results beside it are unharmed."
            ) from error

    def write(self, path: Path) -> None:
        write_whole(path, self.model_dump_json(indent=2).encode())


class Mend(Settings):
    """A cell of a file that the reader refused. Rows and columns count from 0."""

    file: FileName
    sheet: str
    row: int = Field(ge=0)
    column: int = Field(ge=0)
    text: str


class Correction(Settings):
    """A cell of the tidy table, or with no column a year that is left out."""

    stock: str
    year: int
    column: str = ""
    value: float | None = None

    @property
    def place(self) -> tuple[str, int, str]:
        return self.stock, self.year, self.column


class Data(Settings):
    """All that decides the table."""

    example: str | None = None
    files: dict[FileName, str] = Field(default_factory=dict)  # each with its SHA-256
    mends: tuple[Mend, ...] = ()
    columns: dict[str, str] = Field(default_factory=dict)
    sheet: str | None = None
    ages: str | None = None
    corrections: tuple[Correction, ...] = ()
    stock: str | None = None  # the only one to use
    period: tuple[int, int] | None = None


class Choices(Record):
    """analysis.json."""

    name: str
    data: Data = Data()
    model: dict[str, Any] | None = None  # a model file's keys, unless it is the default
    seed: int = 1
    goal: dict[str, Any] = Field(default_factory=dict)  # keywords of `goals`
    in_force: dict[str, list[float]] = Field(default_factory=dict)  # by stock
    typed: dict[str, dict[str, list[str]]] = Field(default_factory=dict)  # each tool's form


class Call(Settings):
    """A public function and its arguments. Paths start from the analysis's folder."""

    verb: str
    inputs: tuple[str | tuple[str, ...], ...]
    keywords: dict[str, Any] = Field(default_factory=dict)
    # What the user changed in the table, and what the reader had said of it before that.
    notes: tuple[dict[str, Any], ...] = ()


class Outcome(Record):
    """app.json, in a run's folder."""

    call: Call
    made_from: str  # a digest of the choices that it rests on
    about: str = ""  # tells it from the analysis's other runs
    state: Literal["running", "done", "failed", "cancelled"] = "running"
    started: float
    text: str = ""  # what the function returned, or why it failed
    notes: tuple[str, ...] = ()


def write_whole(path: Path, content: bytes) -> None:
    try:
        with replacing(path) as draft:
            draft.write_bytes(content)
    except OSError as error:
        raise InputError(
            f"{path}: this cannot be saved ({error.strerror or error}).\n"
            "Free some space, or start the app with another folder: bayes-sr app --out DIR."
        ) from error
