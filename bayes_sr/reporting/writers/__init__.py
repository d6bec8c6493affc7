"""Writers turn a Document into files. `Formats` is how a verb asks for them."""

import importlib
from collections.abc import Iterable
from pathlib import Path

from bayes_sr.reporting.blocks import Document, Files
from bayes_sr.support.errors import InputError
from bayes_sr.support.rounding import listed

# Each format's module, which is imported only when that format is asked for.
WRITERS = {"html": "html"}


class Formats:
    """A verb's `format` and `template`. Make it first, so that a mistake costs no fit.

    formats = Formats(format, template, out)
    ...
    with staged(out, [*inputs, *formats.inputs]) as folder:
        formats.write(document, folder)
    """

    def __init__(
        self,
        format: str | Iterable[str] | None = None,
        template: str | Path | None = None,
        out: str | Path | None = None,
    ) -> None:
        self.template = None if template is None else Path(template).expanduser()
        default = ["html", "docx"] if self.template else ["html"]
        self.formats = default if format is None else _named(format)
        if self.template and "docx" not in self.formats:
            raise InputError("--template styles a Word file, so add docx to --format.")
        if out is None and self.formats != ["html"]:
            raise InputError("format= and template= write files. Name their folder with out=.")

    @property
    def inputs(self) -> list[Path]:
        """What must not be written over."""
        return [self.template] if self.template else []

    def names(self, files: Files) -> list[str]:
        return [getattr(files, format) for format in self.formats]

    def write(self, document: Document, folder: Path) -> None:
        for format, name in zip(self.formats, self.names(document.files), strict=True):
            writer = importlib.import_module(f"{__name__}.{WRITERS[format]}")
            with document.reading():
                (folder / name).write_bytes(writer.write(document, self.template))


def _named(format: object) -> list[str]:
    given = format.split(",") if isinstance(format, str) else format
    names = [str(x).strip().lower() for x in given] if isinstance(given, Iterable) else []
    if not names or not set(names) <= WRITERS.keys():
        raise InputError(
            f"--format cannot be {format!r}.\n"
            f"Choose one or more of {listed(WRITERS)}, as in --format html,docx."
        )
    return list(dict.fromkeys(names))
