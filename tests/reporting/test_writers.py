import numpy as np
import pandas as pd
import pytest

from bayes_sr import InputError
from bayes_sr.reporting.blocks import (
    Answer,
    Bullets,
    Column,
    Contents,
    Document,
    Figure,
    Heading,
    Media,
    Paragraph,
    Section,
    Table,
    Warning,
    only,
)
from bayes_sr.reporting.cells import CHANCE, FISH, PERCENT, Interval, Number, Strong
from bayes_sr.reporting.sections import Outline
from bayes_sr.reporting.style import drawing
from bayes_sr.reporting.writers import Formats
from bayes_sr.reporting.writers.html import to_html
from bayes_sr.reporting.writers.text import to_text
from tests.reporting.pages import Page

HOSTILE = '<script>alert("x")</script> & {{ 7 * 7 }} **b**'


def line():
    with drawing(height=1) as figure:
        figure.subplots().plot([0, 1])
    return figure


def never():
    raise AssertionError("this was not needed")


def test_a_table_shows_the_same_cells_on_a_page_and_in_a_terminal():
    rows = [
        ["Coho", Interval(33987.2, 20911.0, 47800.4), 1.0],
        ["Chum", np.nan, Number(1.0, PERCENT, "†")],
    ]
    columns = [Column("Stock"), Column("Goal", FISH), Column("Chance", CHANCE)]
    document = Document("Goals", [Table("Goals.", columns, rows)])
    assert Page(to_html(document)).rows[1:] == [
        ["Coho", "34,000 (20,900 to 47,800)", ">99%"],
        ["Chum", "–", "100% †"],
    ]
    assert to_text(document).splitlines() == [
        "Stock                       Goal  Chance",
        "Coho   34,000 (20,900 to 47,800)    >99%",
        "Chum                           –  100% †",
    ]


def test_a_frame_gives_its_columns_formats_by_type():
    frame = pd.DataFrame(
        {"a": ["x", None], "b": [1234, 5], "c": [0.12345, None], "d": [True, False]}
    )
    assert Table.of("", frame).shown() == [["x", "1,234", "0.123", "yes"], ["–", "5", "–", "no"]]


def test_text_is_never_markup():
    blocks = [
        Heading(HOSTILE),
        Answer(HOSTILE, Bullets([Strong(HOSTILE)])),
        Table(HOSTILE, [Column(HOSTILE)], [[HOSTILE]], note=HOSTILE),
        Figure(HOSTILE, line, HOSTILE, HOSTILE),
    ]
    page = Page(to_html(Document(HOSTILE, [Contents(), Section(HOSTILE, blocks, anchor=HOSTILE)])))
    assert page.text.count(HOSTILE) == 12
    assert [tag for tag, _ in page.tags].count("script") == 1


def test_a_terminal_draws_no_figure_and_works_out_no_section_that_it_does_not_show():
    blocks = [
        Paragraph("Said."),
        Figure("f", never, "", ""),
        Section("", never, media=Media.REPORT),
    ]
    assert to_text(Document("", blocks)) == "Said."


def test_headings_follow_the_nesting_and_empty_boxes_are_left_out():
    inner = Section("B", [Heading("C"), Warning("", Bullets([])), only(Media.WORD, Heading("D"))])
    page = Page(to_html(Document("T", [Section("A", [inner])])))
    assert [tag for tag, _ in page.tags if tag[1:].isdigit()] == ["h1", "h2", "h3", "h4"]
    assert "warning" not in page.values("class")


def test_no_two_figures_save_under_one_name():
    def curves():
        return Figure("curves", line, "", "")

    document = Document("", [curves(), curves(), Section("", [curves()], prefix="coho-")])
    names = ["curves", "curves-2", "coho-curves"]
    assert list(Page(to_html(document)).figures) == names == [x for x, _ in document.figures()]


def test_a_section_declares_its_place_and_when_it_applies():
    section = Outline()

    @section(200, "Late", media=Media.ALL)
    def late(count):
        yield Paragraph(f"{count} fish")

    @section(100, "Early", when=lambda count: count > 5, media=Media.ALL, short=True)
    def early(count):
        yield Paragraph("Many")

    @section(1, under="late", media=Media.ALL)
    def detail(count):
        yield Paragraph("More")

    assert to_text(section.of(9)) == "Early\nMany\n\nLate\n9 fish\nMore"
    assert [one.title for one in section.of(2)] == ["Late"]
    assert [one.anchor for one in section.of(9, "coho-", short=True)] == ["coho-early"]


@pytest.mark.parametrize("format", ["pdf", "", "html,", 3, ["html", "doc"]])
def test_an_unknown_format_is_refused(format, tmp_path):
    with pytest.raises(InputError, match="Choose one or more of html"):
        Formats(format, None, tmp_path)
