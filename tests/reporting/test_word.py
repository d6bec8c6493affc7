import io
import zipfile

import docx
import pytest
from docx.enum.section import WD_ORIENT
from docx.oxml.ns import qn
from docx.shared import Mm, Pt
from hypothesis import given, settings
from hypothesis import strategies as st

from bayes_sr.reporting.blocks import Bullets, Column, Document, Paragraph, Section, Table
from bayes_sr.reporting.cells import FISH
from bayes_sr.reporting.writers.word import write
from bayes_sr.support.output import printable


def memo(blocks, template=None, title="Memo"):
    return docx.Document(io.BytesIO(write(Document(title, blocks), template)))


def styled(word, name):
    return [paragraph for paragraph in word.paragraphs if paragraph.style.name == name]


def sample():
    table = Table("Goals.", [Column("Stock"), Column("Goal", FISH)], [["Coho", 33_987.0]])
    return [Section("Goals", [Bullets(["One"]), table], anchor="goals")]


def test_the_memo_has_headings_numbered_captions_and_described_figures(coho):
    word = docx.Document(coho.out / "report.docx")
    headings = [paragraph.text for paragraph in styled(word, "Heading 1")]
    assert {"Status", "Methods", "References"} < set(headings) and styled(word, "Heading 2")
    assert [paragraph.text for paragraph in styled(word, "toc 1")] == headings
    assert any("Fleischman" in paragraph.text for paragraph in styled(word, "Bibliography"))
    for kind, count in {"Table": len(word.tables), "Figure": len(word.inline_shapes)}.items():
        captions = [x for x in styled(word, "Caption") if x.text.startswith(kind)]
        wanted = [f"{kind} {number}" for number in range(1, count + 1)]
        assert count > 10 and [caption.text.partition(".")[0] for caption in captions] == wanted
        assert all(f"SEQ {kind}" in caption._p.xml for caption in captions)
    described = word.element.xpath("//wp:docPr/@descr")
    assert len(set(described)) == len(word.inline_shapes) and min(map(len, described)) > 30
    assert all(table.rows[0]._tr.xpath(".//w:tblHeader") for table in word.tables)
    marks = set(word.element.xpath("//w:bookmarkStart/@w:name"))
    assert set(word.element.xpath("//w:hyperlink/@w:anchor")) <= marks


@settings(max_examples=15)
@given(st.text(min_size=1).map(lambda text: f'<w:p/>&"{text}\x00'))
def test_any_text_stays_text(text):
    word = memo(
        [Section(text, [Paragraph(text), Table(text, [Column(text)], [[text]])])], None, text
    )
    wanted = printable(text).replace("\ufffe", "\ufffd").replace("\uffff", "\ufffd")
    assert [paragraph.text for paragraph in word.paragraphs[:3]] == [wanted] * 3
    assert word.tables[0].cell(1, 0).text == wanted


def test_a_table_too_wide_for_the_page_lies_on_its_side_with_its_heading():
    wide = Table("Wide.", [Column("Spawners", FISH)] * 14, [[1e6] * 14])
    word = memo([Paragraph("Before"), Section("Wide", [wide]), Paragraph("After")])
    turns = [WD_ORIENT.PORTRAIT, WD_ORIENT.LANDSCAPE, WD_ORIENT.PORTRAIT]
    assert [page.orientation for page in word.sections] == turns
    assert next(word.sections[1].iter_inner_content()).text == "Wide"
    assert sum(column.width for column in word.tables[0].columns) <= Mm(229)


@pytest.fixture
def agency(tmp_path):
    """As a French Word saves it: its own ids for styles, few of them, and no list."""
    word = docx.Document()
    word.add_paragraph("Confidential draft")
    word.sections[0].header.paragraphs[0].text = "Pêches et Océans"
    word.add_section().page_width = Mm(210)
    word.styles["Heading 1"].font.size, word.styles["Heading 1"].style_id = Pt(31), "Titre1"
    for style in list(word.styles):
        if style.name not in ("Normal", "Heading 1", "Header"):
            style.delete()
    for key, relation in list(word.part.rels.items()):
        if relation.reltype.endswith("/numbering"):
            del word.part.rels[key]
    word.save(tmp_path / "agency.docx")
    return tmp_path / "agency.docx"


def test_a_template_gives_its_styles_page_and_header_but_not_its_text(agency):
    word = memo(sample(), agency)
    (heading,) = styled(word, "Heading 1")
    assert (heading.style.style_id, heading.style.font.size) == ("Titre1", Pt(31))
    (page,) = word.sections
    assert round(page.page_width.mm) == 210 and page.header.paragraphs[0].text == "Pêches et Océans"
    assert "Confidential" not in word.element.xml
    assert styled(word, "Caption")[0].text == "Table 1. Goals."
    used = word.element.xpath("//w:pStyle/@w:val | //w:rStyle/@w:val | //w:tblStyle/@w:val")
    assert set(used) <= {style.style_id for style in word.styles}
    (bullet,) = word.styles["List Bullet"].element.iter(qn("w:numId"))
    assert word.part.numbering_part.element.num_having_numId(bullet.val) is not None


def test_a_dotx_serves_as_a_template(agency):
    dotx = agency.with_suffix(".dotx")
    with zipfile.ZipFile(agency) as source, zipfile.ZipFile(dotx, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"document.main+", b"template.main+"))
    assert styled(memo(sample(), dotx), "Heading 1")[0].style.font.size == Pt(31)


def test_an_earlier_memo_as_the_template_leaves_none_of_its_figures(coho):
    made = write(Document("Memo", sample()), coho.out / "report.docx")
    assert not [name for name in zipfile.ZipFile(io.BytesIO(made)).namelist() if "media" in name]
