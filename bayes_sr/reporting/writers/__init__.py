"""Writers turn a Document into files. `Formats` is how a verb asks for them."""

import importlib
from collections.abc import Iterable
from pathlib import Path

from bayes_sr.reporting.blocks import Document, Files
from bayes_sr.support.errors import InputError
from bayes_sr.support.rounding import listed

# Each format's module, which is imported only when that format is asked for.
WRITERS = {"html": "html", "docx": "word", "xlsx": "excel"}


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
        figures: bool = False,
    ) -> None:
        """With `figures`, each is also saved as PNG and SVG."""
        self.figures = figures
        if figures and out is None:
            raise InputError("figures=True writes files. Name their folder with out=.")
        self.template = None if template is None else Path(template).expanduser()
        self.formats = formats_asked(format, template)
        if self.template and "docx" not in self.formats:
            raise InputError("--template styles a Word file, so add docx to --format.")
        if out is None and self.formats != ["html"]:
            raise InputError("format= and template= write files. Name their folder with out=.")
        if self.template:
            from bayes_sr.reporting.writers.word_template import opened

            opened(self.template)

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
        if self.figures:
            (folder / "figures").mkdir(exist_ok=True)
            with document.reading():
                for name, figure in document.figures():
                    for kind in ("png", "svg"):
                        (folder / "figures" / f"{name}.{kind}").write_bytes(figure.image(kind))


def formats_asked(format: object, template: object) -> list[str]:
    if format is None:
        return ["html"] if template is None else ["html", "docx"]
    given = format.split(",") if isinstance(format, str) else format
    names = [str(x).strip().lower() for x in given] if isinstance(given, Iterable) else []
    if not names or not set(names) <= WRITERS.keys():
        raise InputError(
            f"--format cannot be {format!r}.\n"
            f"Choose one or more of {listed(WRITERS)}, as in --format html,docx."
        )
    return list(dict.fromkeys(names))
