"""The two simulation studies behind `bayes-sr calibrate`."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from bayes_sr.checks.calibration import Calibration, Kind, calibrate, fixed_model
from bayes_sr.checks.calibration_spawner_error import Experiment, experiment
from bayes_sr.inference.batch import Batch
from bayes_sr.model.spec import load_spec
from bayes_sr.reporting.evidence import calibration_page
from bayes_sr.reporting.spawner_error import spawner_error_page
from bayes_sr.support.ledger import STANDALONE
from bayes_sr.support.output import publish, refuse_overwrite

INTERVALS = ("calibration.csv", "calibration-fits.csv", "calibration.html")
SPAWNER_ERROR = ("spawner-error.csv", "spawner-error-goals.csv", "spawner-error.html")


def calibrate_intervals(
    kinds: Sequence[Kind],
    simulations: int,
    years: int,
    sampler: dict[str, int],
    seed: int,
    batch: Batch,
    out: Path,
) -> list[Calibration]:
    refuse_overwrite([out / name for name in INTERVALS], ())
    spec = fixed_model(**sampler)
    found = [calibrate(spec, kind, simulations, years, seed, batch) for kind in kinds]
    coverage = pd.concat([each.coverage() for each in found])
    contents = coverage, pd.concat([each.fits for each in found]), calibration_page(found, seed)
    publish(out, dict(zip(INTERVALS, contents, strict=True)), STANDALONE)
    batch.clear()
    return found


def calibrate_spawner_error(
    simulations: int, years: int, sampler: dict[str, int], seed: int, batch: Batch, out: Path
) -> Experiment:
    refuse_overwrite([out / name for name in SPAWNER_ERROR], ())
    spec = load_spec("ricker-ar1").changed(sampler=sampler)
    found = experiment(spec, simulations, years, seed, batch)
    contents = found.summary(), found.goals, spawner_error_page(found, seed)
    publish(out, dict(zip(SPAWNER_ERROR, contents, strict=True)), STANDALONE)
    batch.clear()
    return found
