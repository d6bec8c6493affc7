"""The empty Word file that a memo starts from: an agency's template, or our own styles."""

import io
import logging
import re
import zipfile
from copy import deepcopy
from importlib.resources import files
from pathlib import Path
from typing import Any

import docx
from docx.document import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.parts.numbering import NumberingPart
from docx.shared import Inches

from bayes_sr.support.errors import InputError

log = logging.getLogger("bayes_sr")

W = nsdecls("w")
DOTX = "application/vnd.openxmlformats-officedocument.wordprocessingml.template.main+xml"
LARGEST = 200_000_000  # bytes, unpacked
# What a template's body refers to goes with the body.
OF_THE_BODY = re.compile(r".*/(image|hyperlink|comments\w*|people|chart|oleObject|package|aFChunk)")


class Blank:
    """`styles` gives the id of each of our styles here: a template's may be in any language."""

    def __init__(self, template: Path | None) -> None:
        self.word = _own() if template is None else opened(template)
        if template and _emptied(self.word):
            log.info(
                "%s gives its styles, header and footer. Its text is not copied.", template.name
            )
        self.bullets = _bullets(self.word)
        self.styles = self._styled(replace=template is None)

    def _styled(self, replace: bool) -> dict[str, str]:
        source = files("bayes_sr.reporting").joinpath("templates", "memo-styles.xml").read_bytes()
        theirs = self.word.styles.element
        named = {(style.name_val or "").lower(): style for style in theirs.style_lst}
        taken = {style.styleId for style in theirs.style_lst}
        ids, added = {}, []
        for style in parse_xml(source).findall(qn("w:style")):
            own, same = style.styleId, named.get(style.name_val.lower())
            if same is not None and same.type == style.type and not replace:
                ids[own] = same.styleId
                continue
            if same is not None and replace:
                theirs.remove(same)
            elif same is not None or own in taken:
                style.styleId = f"BayesSr{own}"
                style.name_val += " (bayes-sr)" * (same is not None)
            ids[own] = style.styleId
            added.append(style)
        for style in added:
            for link in style.xpath("w:basedOn | w:next"):
                link.set(qn("w:val"), ids[link.get(qn("w:val"))])
            for number in style.xpath(".//w:numId"):
                number.val = self.bullets
            theirs.append(style)
        return ids


def opened(template: Path) -> Document:
    """Raises InputError unless it is a Word document or template."""
    try:
        with zipfile.ZipFile(template) as source:
            if sum(part.file_size for part in source.infolist()) > LARGEST:
                raise ValueError("too large")
            # python-docx opens no .dotx, which differs from a .docx in this one word.
            copy = io.BytesIO()
            with zipfile.ZipFile(copy, "w") as target:
                for name in source.namelist():
                    content = source.read(name)
                    if name == "[Content_Types].xml":
                        content = content.replace(
                            DOTX.encode(), CONTENT_TYPE.WML_DOCUMENT_MAIN.encode()
                        )
                    target.writestr(name, content)
        word = docx.Document(copy)
        word.element.body.get_or_add_sectPr()
    except OSError as error:
        reason = "there is no such file" if isinstance(error, FileNotFoundError) else error.strerror
        raise InputError(f"--template {template}: {reason}.\nName a Word file.") from error
    except Exception as error:  # a damaged file can raise nearly anything
        raise InputError(
            f"--template {template}: this is not a Word file that can be read.\n"
            "Open it in Word, and save it as .docx or .dotx, with no macros or password."
        ) from error
    return word


def _own() -> Document:
    word = docx.Document()
    page = word.sections[0]
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Inches(1)
    number = f'<w:fldSimple {W} w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>'
    page.footer.paragraphs[0]._p.append(parse_xml(number))
    page.footer.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.CENTER
    # Without this, Word opens the memo in its mode for files from 2010.
    for setting in word.settings.element.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":
            setting.set(qn("w:val"), "15")
    for key, relation in list(word.part.package.rels.items()):
        if relation.reltype == RELATIONSHIP_TYPE.THUMBNAIL:
            del word.part.package.rels[key]
    return word


def _emptied(word: Document) -> bool:
    """Take out the body, but keep the last page's layout. Returns whether there was any text."""
    body: Any = word.element.body
    *earlier, last = body.xpath(".//w:sectPr[not(parent::w:sectPrChange)]")
    # A section inherits each header and footer that it lacks from the one before.
    for section in reversed(earlier):
        for link in section.xpath("w:headerReference | w:footerReference"):
            kind = link.get(qn("w:type"))
            if not any(own.tag == link.tag and own.get(qn("w:type")) == kind for own in last):
                last.insert(0, deepcopy(link))
    had_text = any(text.strip() for text in body.xpath(".//w:t/text()"))
    body.clear_content()
    for key, relation in list(word.part.rels.items()):
        if OF_THE_BODY.fullmatch(relation.reltype):
            del word.part.rels[key]
    return had_text


def _bullets(word: Document) -> int:
    """The number of a new list of bullets."""
    try:
        part = word.part.part_related_by(RELATIONSHIP_TYPE.NUMBERING)
    except KeyError:  # a file that has never had a list
        empty = parse_xml(f"<w:numbering {W}/>")
        where = PackURI("/word/numbering.xml")
        part = NumberingPart(where, CONTENT_TYPE.WML_NUMBERING, empty, word.part.package)
        word.part.relate_to(part, RELATIONSHIP_TYPE.NUMBERING)
    numbering: Any = part.element  # type: ignore[attr-defined]
    free = 1 + max(map(int, numbering.xpath("w:abstractNum/@w:abstractNumId")), default=0)
    definition = parse_xml(
        f'<w:abstractNum {W} w:abstractNumId="{free}"><w:lvl w:ilvl="0"><w:start w:val="1"/>'
        '<w:numFmt w:val="bullet"/><w:lvlText w:val="•"/><w:lvlJc w:val="left"/>'
        '<w:pPr><w:ind w:left="460" w:hanging="280"/></w:pPr></w:lvl></w:abstractNum>'
    )
    numbering.insert(len(numbering.xpath("w:numPicBullet | w:abstractNum")), definition)
    return int(numbering.add_num(free).numId)
