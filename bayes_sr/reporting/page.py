"""The frame of every page, and the pieces that go in it. All text is escaped."""

import base64
import math
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup
from matplotlib.figure import Figure

from bayes_sr import __version__
from bayes_sr.reporting.style import image
from bayes_sr.rounding import number, percent


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bayes_sr.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=number, percent=percent)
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
    svg = base64.b64encode(image(drawn, "svg")).decode()
    return render("figure.html", svg=svg, caption=caption, name=name)


def table(
    frame: pd.DataFrame,
    formats: Mapping[str, Callable[[Any], str]] | None = None,
    sortable: bool = False,
) -> Markup:
    """A table. Floats get three significant figures unless `formats` names their column."""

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
    return render("table.html", numeric=numeric, rows=rows, sortable=sortable)
