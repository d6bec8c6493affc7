"""The two simulation studies behind `bayes-sr calibrate`."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from bayes_sr.checks.calibration import Calibration, Kind, calibrate, fixed_model
from bayes_sr.checks.calibration_spawner_error import Experiment, experiment
from bayes_sr.inference.batch import Batch
from bayes_sr.model.spec import load_spec
from bayes_sr.reporting.evidence import calibration_page, spawner_error_page
from bayes_sr.support.output import staged, write_csv


def calibrate_intervals(
    kinds: Sequence[Kind],
    simulations: int,
    years: int,
    sampler: dict[str, int],
    seed: int,
    batch: Batch,
    out: Path,
) -> list[Calibration]:
    spec = fixed_model(**sampler)
    found = [calibrate(spec, kind, simulations, years, seed, batch) for kind in kinds]
    with staged(out) as folder:
        write_csv(pd.concat([each.coverage() for each in found]), folder / "calibration.csv")
        write_csv(pd.concat([each.fits for each in found]), folder / "calibration-fits.csv")
        (folder / "calibration.html").write_text(calibration_page(found, seed), encoding="utf-8")
    batch.clear()
    return found


def calibrate_spawner_error(
    simulations: int, years: int, sampler: dict[str, int], seed: int, batch: Batch, out: Path
) -> Experiment:
    spec = load_spec("ricker-ar1").changed(sampler=sampler)
    found = experiment(spec, simulations, years, seed, batch)
    with staged(out) as folder:
        write_csv(found.summary(), folder / "spawner-error.csv")
        write_csv(found.goals, folder / "spawner-error-goals.csv")
        html = spawner_error_page(found, seed)
        (folder / "spawner-error.html").write_text(html, encoding="utf-8")
    batch.clear()
    return found
