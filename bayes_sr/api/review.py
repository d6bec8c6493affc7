"""Review a goal: an old fit beside a new one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Unpack

import pandas as pd

from bayes_sr.api.inputs import findings_of, opened, paths_among
from bayes_sr.assessment.choices import Choices, ReportOptions, goal_settings
from bayes_sr.assessment.memo import stacked
from bayes_sr.assessment.review import review_table, reviews_of
from bayes_sr.inference.batch import Batch
from bayes_sr.reporting.blocks import Document
from bayes_sr.reporting.review import FILES, review_document
from bayes_sr.reporting.writers import Formats
from bayes_sr.reporting.writers.html import to_html
from bayes_sr.reporting.writers.text import to_text
from bayes_sr.results import Fit
from bayes_sr.support.errors import check_seed
from bayes_sr.support.keywords import spelled_out
from bayes_sr.support.output import refuse_overwrite, staged, write_csv

TABLES = ("review.csv", "revisions.csv")


@dataclass(frozen=True, eq=False, repr=False)
class Review:
    """Public: `table` (as in review.csv), `revisions`, `html` and `converged`.

    Print it for the finding.
    """

    table: pd.DataFrame
    revisions: pd.DataFrame
    converged: bool  # both fits, and those between them
    _document: Document

    @cached_property
    def html(self) -> str:
        return to_html(self._document)

    def __repr__(self) -> str:
        return to_text(self._document)


@spelled_out
def review(
    old: Fit | str | Path,
    new: Fit | str | Path,
    *,
    stock: str | None = None,
    seed: int = 1,
    figures: bool = False,
    format: str | Sequence[str] | None = None,
    template: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    **options: Unpack[ReportOptions],
) -> Review:
    """Set an old fit beside a new one, say whether the goal should stand, and why it moved.

    Both are judged by one rule: that of the goal's options, as in `goals`, or else the one that
    `new` saved. `range` is the goal in force. If more than one thing changed, the old model is
    fitted again once or twice, from `seed`. With `out`, review.html, review.csv and revisions.csv
    are written to that folder. `format`, `template` and `figures` are as in `report`.
    docs/goal-review.md explains them.
    """
    check_seed(seed)
    formats = Formats(format, template, out, figures)
    then, now = opened(old), opened(new)
    inputs = [now, *paths_among(old, new, options.get("history")), *formats.inputs]
    findings = findings_of(now, stock, Choices(goal_settings(now.spec.goal, **options)))
    if out is not None:
        refuse_overwrite([Path(out, name) for name in (*TABLES, *formats.names(FILES))], inputs)
    reviews, left_out = reviews_of(then, findings, seed, Batch(workers, scheduler))
    table = stacked((one.new.stock, review_table(one)) for one in reviews)
    changes = dict.fromkeys(one.bridge.data for one in reviews)  # pooled stocks share theirs
    revisions = pd.concat([each.revisions for each in changes], ignore_index=True)
    document = review_document(reviews, left_out, table.copy())
    if out is not None:
        with staged(out, inputs) as folder:
            formats.write(document, folder)
            for name, rows in zip(TABLES, (table, revisions), strict=True):
                write_csv(rows, folder / name)
    return Review(table, revisions, all(one.bridge.converged for one in reviews), document)
