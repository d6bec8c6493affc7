"""`bayes-sr fit`."""

from pathlib import Path

import bayes_sr
from bayes_sr.cli import options
from bayes_sr.cli.app import app, exit_unless_converged, note, say


@app.command()
def fit(
    table: options.Input,
    model: options.Model = None,
    out: options.Out = Path("out"),
    seed: options.Seed = 1,
    stock: options.StockName = None,
    period: options.Period = None,
    interval: options.Interval = None,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    ages: options.Ages = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Fit a model, and write only fit.nc, summary.csv and run.json."""
    result = bayes_sr.fit(**options.keywords(locals()))
    run = result.run
    say(
        f"Fitted {run['model']} to {run['input']}: R-hat up to {run['max_r_hat']:.3f}, "
        f"effective draws down to {run['min_ess_bulk']:,.0f}, divergences {run['divergences']}."
    )
    note(f"Written to {out}. For the goal: bayes-sr goals {out / 'fit.nc'}")
    exit_unless_converged(run)
