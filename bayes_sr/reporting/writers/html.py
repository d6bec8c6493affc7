"""A document as one page that needs no network. All text is escaped."""

import base64
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from html import escape

import jinja2
from markupsafe import Markup

from bayes_sr import __version__
from bayes_sr.reporting.blocks import (
    Block,
    Box,
    Bullets,
    Contents,
    Document,
    Figure,
    FigureNames,
    Heading,
    Lead,
    Media,
    Note,
    Paragraph,
    Preformatted,
    Section,
    Table,
    Warning,
    Widget,
    listed_in_contents,
)
from bayes_sr.reporting.cells import (
    Code,
    Download,
    Emphasis,
    Flagged,
    Link,
    Strong,
    Text,
    spans,
    value_of,
)
from bayes_sr.support.output import printable

FILTER_FROM = 10  # rows of a sortable table
WIDTHS = {"wide": 7, "widest": 11}  # a table's class, from so many columns
TAGS = {Strong: "strong", Emphasis: "em", Code: "code"}


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bayes_sr.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def to_html(document: Document) -> str:
    page = _Page()
    with document.reading():
        body = Markup("\n".join(page.blocks(document.body.blocks, 2, document.prefix)))
    frame = _templates().get_template("page.html")
    return printable(
        frame.render(title=document.title, body=body, scripts=page.scripts, version=__version__)
    )


def fragment(blocks: Iterable[Block], level: int = 2) -> str:
    """For another page to hold. Its top headings are of this `level`."""
    return printable("\n".join(_Page().blocks(list(blocks), level, "")))


def write(document: Document, template: object = None) -> bytes:
    return to_html(document).encode()


class _Page:
    def __init__(self) -> None:
        self.scripts = {"page.js": None}
        self.names = FigureNames()
        self.tables = 0

    def blocks(self, blocks: Sequence[Block], level: int, prefix: str) -> Iterator[str]:
        for block in blocks:
            match block:
                case Section() if block.media & Media.PAGE and block.blocks:
                    yield from self.section(block, level, prefix + block.prefix)
                case Heading():
                    yield _heading(block.text, level)
                case Paragraph():
                    look = {Lead: ' class="lead"', Note: ' class="small"'}.get(type(block), "")
                    yield f"<p{look}>{_text(block.text)}</p>"
                case Bullets() if block.items:
                    yield f"<ul>{''.join(f'<li>{_text(item)}</li>' for item in block.items)}</ul>"
                case Box() if block.blocks:
                    yield f'<div class="{"warning" if isinstance(block, Warning) else "answer"}">'
                    yield from self.blocks(block.blocks, level, prefix)
                    yield "</div>"
                case Preformatted():
                    yield f"<pre>{escape(block.text)}</pre>"
                case Table():
                    yield from self.table(block)
                case Figure():
                    yield _figure(block, self.names.take(prefix + block.name))
                case Widget():
                    self.scripts[block.script] = None
                    yield _templates().get_template(block.template).render(block.values)
                case Contents():
                    yield _contents(blocks, level)

    def section(self, section: Section, level: int, prefix: str) -> Iterator[str]:
        within = list(self.blocks(section.blocks, level + bool(section.title), prefix))
        place = f' id="{escape(section.anchor)}"' if section.anchor and section.title else ""
        only = {Media.SCREEN: ' class="screen"', Media.PRINT: ' class="paper"'}
        look = only.get(section.media & Media.PAGE, "")
        if section.folded:
            yield f"<details{place}{look}><summary>{_heading(section.title, level)}"
            yield f'<span class="small">{_text(section.summary)}</span></summary>'
            yield from (*within, "</details>")
            return
        if section.title:
            within.insert(0, _heading(section.title, level, place))
        yield from (f"<div{look}>", *within, "</div>") if look and within else within

    def table(self, table: Table) -> Iterator[str]:
        self.tables += 1
        named, looks = f'aria-labelledby="table-{self.tables}"', []
        looks += ["sortable"] if table.sortable else []
        looks += [look for look, fewest in WIDTHS.items() if len(table.columns) >= fewest]
        yield f'<div class="table"><p class="caption" id="table-{self.tables}">'
        yield f"{escape(table.caption)}</p>"
        if table.sortable and len(table.rows) >= FILTER_FROM:
            yield _templates().get_template("filter.html").render()
        yield f'<div class="scroll" role="group" tabindex="0" {named}>'
        yield f'<table class="{" ".join(looks)}" {named}><thead><tr>'
        sides = [' class="n"' if column.format else "" for column in table.columns]
        for column, side in zip(table.columns, sides, strict=True):
            words = escape(column.heading)
            words = f"<button>{words}</button>" if table.sortable else words
            yield f'<th scope="col"{side}>{words}</th>' if column.heading else "<td></td>"
        yield "</tr></thead><tbody>"
        for row, texts in zip(table.rows, table.shown(), strict=True):
            cells = []
            for i, (cell, text, side) in enumerate(zip(row, texts, sides, strict=True)):
                if table.sortable and (value := value_of(cell)) is not None:
                    side += f' data-value="{min(max(value, -1e300), 1e300):.10g}"'
                tag, scope = ("td", "") if i else ("th", ' scope="row"')
                cells.append(f"<{tag}{scope}{side}>{_text(text)}</{tag}>")
            yield f"<tr>{''.join(cells)}</tr>"
        yield "</tbody></table></div>"
        if table.note:
            yield f'<p class="small">{_text(table.note)}</p>'
        yield "</div>"


def _heading(text: str, level: int, place: str = "") -> str:
    return f"<h{min(level, 6)}{place}>{escape(text)}</h{min(level, 6)}>"


def _text(text: Text) -> str:
    parts = []
    for span in spans(text):
        words = escape(span.text, quote=isinstance(span, Download))
        if isinstance(span, Link):
            words = f'<a href="#{escape(span.anchor)}">{words}</a>'
        elif isinstance(span, Download):
            content = _inline("text/plain;charset=utf-8", span.content.encode())
            words = f'<a download="{words}" href="{content}">{words}</a>'
        elif isinstance(span, Flagged):
            words = f'<span class="flag" title="In goals.csv: {escape(span.code)}">{words}</span>'
        elif tag := TAGS.get(type(span)):
            words = f"<{tag}>{words}</{tag}>"
        parts.append(words)
    return "".join(parts)


def _inline(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def _figure(figure: Figure, name: str) -> str:
    source = _inline("image/svg+xml", figure.image("svg"))
    return _templates().get_template("figure.html").render(figure=figure, name=name, source=source)


def _contents(blocks: Iterable[Block], level: int) -> str:
    sections = listed_in_contents(blocks, Media.SCREEN)
    links = " ".join(f"<li>{_text(Link(one.title, one.anchor))}</li>" for one in sections)
    # A page has one landmark for finding its way, not one for each stock.
    tag, role = ("div", ' role="group"') if level > 2 else ("nav", "")
    return f'<{tag} class="contents screen"{role} aria-label="Contents"><ul>{links}</ul></{tag}>'
