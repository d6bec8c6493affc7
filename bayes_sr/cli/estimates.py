"""`bayes-sr estimates`."""

from pathlib import Path
from typing import Unpack

from bayes_sr.cli import options
from bayes_sr.cli.app import app, finish, say
from bayes_sr.support.keywords import spelled_out


@app.command()
@spelled_out
def estimates(
    fit: options.FitFile,
    out: options.Out = Path("out"),
    stock: options.StockName = None,
    **goal: Unpack[options.ReportOptions],
) -> None:
    """Write the tables that a memo prints, unrounded, from a saved fit."""
    from bayes_sr.api.estimates import FOLDER, find_estimates

    found = find_estimates(fit, stock, out, goal)
    say(f"The tables are in {out / FOLDER}")
    finish(found.converged, "The sampler did not converge, so do not rely on them.")
