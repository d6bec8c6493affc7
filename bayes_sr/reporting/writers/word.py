"""A document as a Word memo. Every look comes from a named style, so a template can change it."""

import datetime
import hashlib
import io
import math
import re
from collections import Counter
from collections.abc import Sequence
from copy import deepcopy
from html import escape
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any

from docx.enum.section import WD_ORIENT
from docx.oxml import parse_xml
from docx.oxml.ns import qn
from docx.section import Section as Page
from docx.shared import Emu, Inches, Length

from bayes_sr import __version__
from bayes_sr.reporting.blocks import (
    Block,
    Box,
    Bullets,
    Contents,
    Document,
    Figure,
    Heading,
    Lead,
    Media,
    Note,
    Paragraph,
    Preformatted,
    Reference,
    Section,
    Table,
    Warning,
    listed_in_contents,
)
from bayes_sr.reporting.cells import Code, Emphasis, Flagged, Link, Strong, Text, plain, spans
from bayes_sr.reporting.writers.word_tables import POINTS, Widths, broken
from bayes_sr.reporting.writers.word_template import Blank, W
from bayes_sr.support.output import printable

DEEPEST = 4  # heading
SPAN_STYLES = {Strong: "Strong", Flagged: "Strong", Emphasis: "Emphasis", Code: "Command"}
PARAGRAPH_STYLES = {Note: "Note", Reference: "Bibliography"}
FIGURE_SCALE = 0.8  # figures are drawn for a screen
SQUEEZED = 0.75  # the most that a table's text shrinks before its page is turned on its side
KEPT_TOGETHER = 14  # the most rows of a table that is kept on one page


def write(document: Document, template: Path | None = None) -> bytes:
    memo = _Memo(Blank(template), document)
    memo.paragraph("Title", memo.runs(document.title))
    memo.blocks(document.body.blocks, 1, "")
    memo.paragraph("Note", memo.runs(f"Made with bayes-sr {__version__}."))
    about = memo.word.core_properties
    about.title, about.author, about.comments = _legal(document.title)[:255], "", ""
    about.last_modified_by, about.revision = "bayes-sr", 1
    about.created = about.modified = datetime.datetime.now(datetime.UTC)
    buffer = io.BytesIO()
    memo.word.save(buffer)
    return buffer.getvalue()


class _Memo:
    """Writes XML as text: python-docx's own calls take seconds for a table of many rows."""

    def __init__(self, blank: Blank, document: Document) -> None:
        self.word, self.bullets = blank.word, blank.bullets
        self.styles = {name: escape(own) for name, own in blank.styles.items()}
        self.page = self.word.sections[-1]
        self.counts: Counter[str] = Counter()
        self.after_table = False
        self.opening: Any = None  # the latest heading
        sections = (x for x in document.walk(Media.WORD) if isinstance(x, Section) and x.title)
        self.anchors = {section.anchor for section in sections if section.blocks}

    def add(self, xml: str) -> Any:
        element = parse_xml(xml)
        self.page._sectPr.addprevious(element)
        self.after_table = xml.startswith("<w:tbl")
        return element

    def paragraph(self, style: str, runs: str, properties: str = "") -> Any:
        if self.after_table and style in ("Normal", "Answer", "Warning", "Caption", "ListBullet"):
            properties += '<w:spacing w:before="160"/>'  # a table has no space after it of its own
        start = f'<w:p {W}><w:pPr><w:pStyle w:val="{self.styles[style]}"/>{properties}</w:pPr>'
        return self.add(f"{start}{runs}</w:p>")

    def runs(self, text: Text, properties: str = "", in_table: bool = False) -> str:
        runs = []
        for span in spans(text):
            linked = isinstance(span, Link) and span.anchor in self.anchors
            style = "Hyperlink" if linked else SPAN_STYLES.get(type(span))
            style = None if in_table and isinstance(span, Flagged) else style
            look = f'<w:rStyle w:val="{self.styles[style]}"/>' if style else ""
            lines = escape(_legal(span.text), quote=False).split("\n")
            words = "<w:br/>".join(f'<w:t xml:space="preserve">{line}</w:t>' for line in lines)
            run = f"<w:r><w:rPr>{look}{properties}</w:rPr>{words}</w:r>"
            if linked and isinstance(span, Link):
                run = f'<w:hyperlink w:anchor="{_bookmark(span.anchor)}">{run}</w:hyperlink>'
            runs.append(run)
        return "".join(runs)

    def blocks(self, blocks: Sequence[Block], level: int, box: str) -> None:
        for block, following in zip_longest(blocks, blocks[1:]):
            match block:
                case Section() if Media.WORD in block.media and block.blocks:
                    if block.title:
                        self.heading(block.title, level, block.anchor, box)
                    self.blocks(block.blocks, level + bool(block.title), box)
                case Heading():
                    self.heading(block.text, level, "", box)
                case Lead():
                    self.paragraph(box or "Normal", self.runs(block.text, '<w:sz w:val="24"/>'))
                case Paragraph() if plain(block.text):
                    style = box or PARAGRAPH_STYLES.get(type(block), "Normal")
                    keep = "<w:keepNext/>" * isinstance(following, Figure | Table | Preformatted)
                    self.paragraph(style, self.runs(block.text), keep)
                case Bullets():
                    bullet = (
                        f'<w:numPr><w:ilvl w:val="0"/><w:numId w:val="{self.bullets}"/></w:numPr>'
                    )
                    bullet *= box == "Answer"  # each warning is a paragraph under its own heading
                    for item in block.items:
                        self.paragraph(box or "ListBullet", self.runs(item), bullet)
                case Box():
                    kind = "Warning" if isinstance(block, Warning) else "Answer"
                    self.blocks(block.blocks, level, kind)
                case Preformatted():
                    for part in block.text.strip("\n").split("\n\n"):
                        self.paragraph("Listing", self.runs(part))
                case Table():
                    self.table(block)
                case Figure():
                    self.figure(block)
                case Contents() if level == 1:
                    self.contents(listed_in_contents(blocks, Media.WORD))

    def heading(self, text: str, level: int, anchor: str, box: str) -> None:
        runs = self.runs(Strong(text) if box else text)
        if anchor:
            self.counts["bookmark"] += 1
            number = f'w:id="{10_000 + self.counts["bookmark"]}"'  # clear of any in a header
            start = f'<w:bookmarkStart {number} w:name="{_bookmark(anchor)}"/>'
            runs = f"{start}{runs}<w:bookmarkEnd {number}/>"
        self.opening = self.paragraph(box or f"Heading{min(level, DEEPEST)}", runs)

    def contents(self, sections: Sequence[Section]) -> None:
        """A field that Word can update. Only Word knows the page numbers, so it has none."""
        self.paragraph("TOCHeading", self.runs("Contents"))
        start, end = _field(r'TOC \o "1-1" \h \n')
        for position, section in enumerate(sections, start=1):
            link = self.runs(Link(section.title, section.anchor))
            self.paragraph(
                "TOC1", start * (position == 1) + link + end * (position == len(sections))
            )

    def caption(self, kind: str, text: str, properties: str = "") -> None:
        """Numbered by a field, so that Word renumbers it and offers it for cross-references."""
        self.counts[kind] += 1
        start, end = _field(rf"SEQ {kind} \* ARABIC")
        number = start + self.runs(str(self.counts[kind])) + end
        self.paragraph(
            "Caption", self.runs(f"{kind} ") + number + self.runs(f". {text}"), properties
        )

    def figure(self, figure: Figure) -> None:
        picture = self.word.part.new_pic_inline(io.BytesIO(figure.image("png")))
        width, height = _room(self.page)
        scale = min(
            FIGURE_SCALE, width / picture.extent.cx, (height - Inches(1.2)) / picture.extent.cy
        )
        size = picture.graphic.graphicData.pic.spPr
        size.cx = picture.extent.cx = Emu(round(scale * picture.extent.cx))
        size.cy = picture.extent.cy = Emu(round(scale * picture.extent.cy))
        picture.docPr.set("id", str(10_000 + self.counts["Figure"]))
        picture.docPr.set("name", _legal(figure.name))
        picture.docPr.set("descr", _legal(figure.alt))
        self.paragraph("Figure", "").add_r().add_drawing(picture)
        self.caption("Figure", figure.caption)

    def table(self, table: Table) -> None:
        shown, room = table.shown(), Emu(_room(self.page)[0]).twips
        needs = Widths.of(table, shown)
        sideways = (
            SQUEEZED * sum(needs.least) > room and _paper(self.page)[0] < _paper(self.page)[1]
        )
        if sideways:
            self.end_page(turned=False)
            room = Emu(_room(self.page, turned=True)[0]).twips
        # Set smaller if nothing else will fit, or if a little smaller keeps intervals on a line.
        columns = zip(table.columns, needs.least, needs.wanted, strict=True)
        scale = min(1, room / sum(high if x.format else low for x, low, high in columns))
        scale = scale if scale >= SQUEEZED else min(1, room / sum(needs.least))
        full_size = needs.fitted(math.ceil(room / scale))
        widths = [int(scale * width) for width in full_size]
        size = f'<w:sz w:val="{max(10, round(2 * POINTS * scale))}"/>' * (scale < 1)
        shown = [list(map(broken, cells, table.columns, full_size)) for cells in shown]

        def row(cells: Sequence[Text], style: str, keep: bool) -> str:
            heads = style == "TableHeading"
            xml = f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' * heads}</w:trPr>"
            for cell, column, width in zip(cells, table.columns, widths, strict=True):
                low = '<w:vAlign w:val="bottom"/>' * heads
                look = "<w:keepNext/>" * keep + '<w:jc w:val="right"/>' * bool(column.format)
                xml += (
                    f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{low}</w:tcPr><w:p><w:pPr>'
                    f'<w:pStyle w:val="{self.styles[style]}"/>{look}</w:pPr>'
                    f"{self.runs(cell, size, in_table=True)}</w:p></w:tc>"
                )
            return f"{xml}</w:tr>"

        self.caption("Table", table.caption, "<w:keepNext/>")
        kept = len(shown) - (not table.note) if len(shown) <= KEPT_TOGETHER else 2
        grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
        self.add(
            f'<w:tbl {W}><w:tblPr><w:tblStyle w:val="{self.styles["MemoTable"]}"/>'
            f'<w:tblW w:w="{sum(widths)}" w:type="dxa"/><w:tblLayout w:type="fixed"/>'
            '<w:tblLook w:val="0420" w:firstRow="1" w:noVBand="1"/>'
            f'<w:tblCaption w:val="{escape(_legal(table.caption)[:255])}"/></w:tblPr>'
            f"<w:tblGrid>{grid}</w:tblGrid>"
            + row([column.heading for column in table.columns], "TableHeading", False)
            + "".join(row(cells, "TableText", i < kept) for i, cells in enumerate(shown))
            + "</w:tbl>"
        )
        if table.note:
            self.paragraph("Note", self.runs(table.note))
        if sideways:
            self.end_page(turned=True)

    def end_page(self, turned: bool) -> None:
        """End a section of pages, which lie on their side if `turned`."""
        layout = deepcopy(self.page._sectPr)
        if turned:
            layout.orientation = WD_ORIENT.LANDSCAPE
            layout.page_width, layout.page_height = reversed(_paper(self.page))
        start = self.page._sectPr
        if not turned and self.opening in list(islice(start.itersiblings(preceding=True), 2)):
            start = self.opening  # a heading, and any paragraph under it, go with their table
        before = start.getprevious()
        if not before.tag.endswith("}p"):
            start.addprevious(before := self.paragraph("Note", ""))
        if not turned and before.xpath("w:pPr/w:sectPr"):
            return  # the page before lies on its side too, and has been ended
        before.set_sectPr(layout)
        # A letterhead, and the start of the page numbers, belong to the first section alone.
        for first_only in self.page._sectPr.xpath("w:titlePg | w:type"):
            self.page._sectPr.remove(first_only)
        for numbers in self.page._sectPr.xpath("w:pgNumType"):
            numbers.attrib.pop(qn("w:start"), None)


def _paper(page: Page) -> tuple[Length, Length]:
    return page.page_width or Inches(8.5), page.page_height or Inches(11)


def _room(page: Page, turned: bool = False) -> tuple[int, int]:
    """The width and height within the margins."""
    width, height = reversed(_paper(page)) if turned else _paper(page)
    margins = page.left_margin, page.right_margin, page.top_margin, page.bottom_margin
    left, right, top, bottom = (Inches(1) if x is None else abs(x) for x in margins)
    return width - left - right, height - top - bottom


def _field(instruction: str) -> tuple[str, str]:
    """What goes before a field's present value, and what after."""
    begin, separate, end = (
        f'<w:r><w:fldChar w:fldCharType="{part}"/></w:r>' for part in ("begin", "separate", "end")
    )
    code = f'<w:r><w:instrText xml:space="preserve"> {instruction} </w:instrText></w:r>'
    return begin + code + separate, end


def _bookmark(anchor: str) -> str:
    """Word allows 40 letters and digits. The underscore hides it."""
    return f"_{hashlib.sha256(anchor.encode()).hexdigest()[:16]}"


def _legal(text: str) -> str:
    """Without the characters that XML cannot hold."""
    return re.sub("[\ufffe\uffff]", "\ufffd", printable(text))
