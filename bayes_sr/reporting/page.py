"""The frame of every page, and the pieces that go in it. All text is escaped."""

import base64
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup
from matplotlib.figure import Figure

from bayes_sr import __version__
from bayes_sr.reporting.style import image
from bayes_sr.support.rounding import listed, number, percent

# Figures are placed deep inside templates, so what they need to know is not passed down to them.
_files: ContextVar[dict[str, bytes] | None] = ContextVar("files", default=None)
_prefix: ContextVar[str] = ContextVar("prefix", default="")


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bayes_sr.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(listed=listed, number=number, percent=percent)
    environment.globals.update(version=__version__, figure=figure, table=table)
    return environment


def render(template: str, **values: Any) -> Markup:
    """A template of `templates/`. Whole pages extend `base.html`."""
    return Markup(_environment().get_template(template).render(**values))


def page(title: str, sections: Iterable[str]) -> Markup:
    """A whole page from fragments of HTML that are already safe."""
    return render("base.html", title=title, sections=[Markup(part) for part in sections])


def figure(drawn: Figure, caption: str, name: str = "figure") -> Markup:
    """A figure held inside the page, with buttons that save it as `name`.svg or `name`.png."""
    svg, name = image(drawn, "svg"), _prefix.get() + name
    if (files := _files.get()) is not None:
        files |= {f"{name}.svg": svg, f"{name}.png": image(drawn, "png")}
    return render("figure.html", svg=base64.b64encode(svg).decode(), caption=caption, name=name)


@contextmanager
def figure_files(wanted: bool) -> Iterator[dict[str, bytes]]:
    """Yield a dictionary that, if `wanted`, takes the PNG and SVG of each figure placed."""
    files: dict[str, bytes] = {}
    token = _files.set(files if wanted else None)
    try:
        yield files
    finally:
        _files.reset(token)


@contextmanager
def figures_named(prefix: str) -> Iterator[None]:
    """Start the name of each figure placed with `prefix`."""
    token = _prefix.set(prefix)
    try:
        yield
    finally:
        _prefix.reset(token)


def table(
    frame: pd.DataFrame,
    formats: Mapping[str, Callable[[Any], str]] | None = None,
    sortable: bool = False,
    figures: Iterable[str] = (),
) -> Markup:
    """A table. Floats get three significant figures unless `formats` names their column.

    `figures` names columns of text that hold numbers, to be set like them.
    """

    def cell(column: str, value: Any) -> dict[str, Any]:
        if value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
            return {"text": "–", "value": None}
        show = (formats or {}).get(column, number if isinstance(value, float) else lambda x: x)
        return {"text": show(value), "value": value if numeric[column] else None}

    numeric = {column: pd.api.types.is_numeric_dtype(frame[column]) for column in frame}
    rows = [
        [cell(column, value) for column, value in zip(frame.columns, row, strict=True)]
        for row in frame.itertuples(index=False)
    ]
    numeric |= dict.fromkeys(figures, True)
    return render("table.html", numeric=numeric, rows=rows, sortable=sortable)
