"""The sheets of an assessment's workbook."""

from collections.abc import Iterator

from bayes_sr.assessment.findings import Findings
from bayes_sr.assessment.memo import memo_tables
from bayes_sr.reporting.blocks import Block, Media
from bayes_sr.reporting.sections import closing_section
from bayes_sr.reporting.sections.methods import own_table
from bayes_sr.reporting.sheets import goal_sheet, input_sheet, sheet

ESTIMATED = (
    "Columns that start counted_ are from the table. The rest are the model's estimates: medians, "
    "with {} intervals in _lower and _upper."
)
# By the name of its file in tables/: each sheet's name and caption, and a note.
SHEETS = {
    "summary": (
        "Parameters",
        "Parameters, and reference points on both bases.",
        "lower and upper bound the {} interval.",
    ),
    "years": ("Yearly estimates", "Spawners, and any harvest and run, by year.", ESTIMATED),
    "broods": ("Brood table", "Spawners and their recruits, by brood year.", ESTIMATED),
    "profiles": (
        "Profiles",
        "At each escapement, the chance of each outcome, and the yield with its {} interval.",
        "",
    ),
    "rules": ("Rules", "The goal that each rule gives.", ""),
    "measure_next": ("Measure next", "What better data would be worth.", ""),
}


@closing_section(0, media=Media.EXCEL)
def workbook(findings: Findings) -> Iterator[Block]:
    yield goal_sheet("Goals", "Each stock's goal, status and warnings.", findings.goals)
    interval = f"{100 * findings.choices.goal.interval:g}%"
    for file, frame in memo_tables(findings).items():
        name, caption, note = SHEETS.get(file, (file, f"As in tables/{file}.csv.", ""))
        yield sheet(name, caption.format(interval), frame, note.format(interval))


@closing_section(90, media=Media.EXCEL)
def as_read(findings: Findings) -> Iterator[Block]:
    yield input_sheet(own_table(findings).frame)
