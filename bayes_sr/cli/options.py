"""The arguments and options that several commands share."""

from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, TypedDict, TypeVar

import typer

from bayes_sr.cli.reading import Inputs, headers
from bayes_sr.support.errors import InputError

T = TypeVar("T")


class Kind(StrEnum):
    run = "run"
    brood = "brood"


Input = Inputs
FitFile = Annotated[Path, typer.Argument(metavar="FIT.nc", help="A saved fit.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]
MaybeOut = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Also write the results to this folder.")
]
Seed = Annotated[
    int,
    typer.Option(min=0, max=2**63 - 1, metavar="N", help="The same seed gives the same result."),
]
Model = Annotated[
    str | None,
    typer.Option(metavar="NAME|FILE.toml", help="The model. `bayes-sr models` lists the names."),
]
StockName = Annotated[str | None, typer.Option(metavar="NAME", help="Only this stock.")]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column", metavar="KEY=HEADER", help="Name a column's meaning, as in spawners=Weir."
    ),
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet to read.")]
Ages = Annotated[
    str | None,
    typer.Option(
        metavar="AGES", help="Ages at return for a table that has none: 4, or 4=0.6,5=0.4."
    ),
]
Workers = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Processes for independent fits.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run independent fits on a Dask cluster.")
]
Rule = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="How the goal is set: risk (the default), expected-yield, habitat, or Alaska's "
        "profile, eggers, percentile or lower-bound.",
    ),
]
Basis = Annotated[
    str | None,
    typer.Option(
        "--basis",
        metavar="NAME",
        help="Of the goal: corrected (the default), or uncorrected (that of Alaska's rules).",
    ),
]
Share = Annotated[
    float | None,
    typer.Option(
        metavar="Q", help="A good yield is above this share of MSY: 0.8 for risk, or else 0.9."
    ),
]
Chance = Annotated[
    float | None,
    typer.Option(metavar="P", help="How sure the range must be: 0.8 for risk, 0.9 for profile."),
]
Range = Annotated[
    tuple[float, float] | None,
    typer.Option(
        metavar="LOW HIGH",
        help="The goal now in force, to be judged beside ours. HIGH is inf for a lower bound.",
    ),
]
Interval = Annotated[
    float | None,
    typer.Option(metavar="P", help="The intervals in tables of estimates. [default: 0.9]"),
]
Period = Annotated[
    tuple[int, int] | None, typer.Option(metavar="FIRST LAST", help="Use only these years.")
]
Figures = Annotated[
    bool, typer.Option("--figures", help="Also save each figure as PNG and SVG, in DIR/figures.")
]


class RuleOptions(TypedDict):
    """For a command's `**goal`, under `spelled_out`. See assessment/choices.py too."""

    rule: Rule
    basis: Basis
    share: Share
    chance: Chance
    decline: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="lower-bound: the decline to catch. [default: 0.9]"),
    ]
    consecutive: Annotated[
        int | None,
        typer.Option(metavar="N", help="lower-bound: low counts before action. [default: 3]"),
    ]


class GoalOptions(RuleOptions):
    range: Range
    history: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Past goals: a table of year, goal_lower, goal_upper."),
    ]


class ReportOptions(GoalOptions):
    interval: Interval


def keywords(given: dict[str, Any]) -> dict[str, Any]:
    """A command's `locals()` as the keywords of its function, which has the same names.

    The command's `**goal` holds those of the classes above.
    """
    found = {name: value for name, value in given.items() if name != "goal"} | given.get("goal", {})
    return found | {"columns": headers(found["columns"])} if "columns" in found else found


def pairs(
    option: str, given: list[str] | None, form: str, read: Callable[[str], T]
) -> dict[str, T]:
    """A repeated NAME=VALUE option. `form` shows how to write one."""
    found: dict[str, T] = {}
    for pair in given or []:
        name, _, text = (part.strip() for part in pair.rpartition("="))
        if name in found:
            raise InputError(f'{option} gives "{name}" twice. Keep one.')
        try:
            found[name] = read(text if name else "")
        except ValueError:
            raise InputError(f'{option} "{pair}": write {form}.') from None
    return found
