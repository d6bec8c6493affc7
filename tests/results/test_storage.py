"""Saved fits. The files in formats/ are permanent: every later release must open them whole."""

from dataclasses import replace
from pathlib import Path

import h5netcdf
import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_sr
from bayes_sr.results import storage

FORMATS = Path(__file__).parent / "formats"


@pytest.fixture
def saved(sockeye_fit, tmp_path):
    sockeye_fit.save(tmp_path / "fit.nc")
    return tmp_path / "fit.nc"


@pytest.mark.parametrize("name", ["coho_fit", "pooled_fit"])
def test_a_fit_reads_back_whole(name, request, tmp_path):
    fit = request.getfixturevalue(name)
    fit.save(tmp_path / "fit.nc")
    again = bayes_sr.load(tmp_path / "fit.nc")
    xr.testing.assert_identical(again.tree, fit.tree)
    pd.testing.assert_frame_equal(again.table.frame, fit.table.frame, check_dtype=False)
    assert (again.spec, again.run, again.table.notes) == (fit.spec, fit.run, fit.table.notes)


def test_covariates_of_the_years_left_out_are_saved():
    table = bayes_sr.check("skeena-sockeye")
    others = pd.DataFrame({"species": "", "stock": "", "year": [1900, 1901], "sst": [9.5, np.nan]})
    again = storage.table_from(storage.table_to(replace(table, other_years=others)))
    pd.testing.assert_frame_equal(again.other_years, others)


def test_arviz_opens_it_and_it_holds_only_numbers_and_text(saved, sockeye_fit):
    import arviz

    opened = arviz.from_netcdf(saved, engine="h5netcdf")
    np.testing.assert_array_equal(opened.posterior["beta"], sockeye_fit.posterior["beta"])
    with h5py.File(saved) as file:
        names = []
        file.visit(names.append)
        kinds = [file[name].dtype for name in names if isinstance(file[name], h5py.Dataset)]
    assert kinds and all(kind.kind in "fiub" or h5py.check_string_dtype(kind) for kind in kinds)


@pytest.mark.parametrize("name", ["1-pymc-5", "1-pymc-6"])
def test_a_fit_of_format_1_from_either_stack_gives_what_it_gave(name, command, tmp_path):
    path = FORMATS / f"{name}.nc"
    fit = bayes_sr.load(path)
    assert fit.run["versions"]["pymc"].startswith(name[-1])
    assert fit.spec.name == "ricker-ar1" and fit.table.frame.year.min() == 1956
    keys = ["quantity", "basis"]
    then = pd.read_csv(FORMATS / f"{name}.csv", keep_default_na=False).set_index(keys)
    now = fit.summary().set_index(keys).loc[then.index]
    numbers = ["median", "lower", "upper"]
    np.testing.assert_allclose(now[numbers], then[numbers], rtol=1e-5)
    for verb in ("goals", "forecast"):
        assert command(verb, path, "--out", tmp_path).status == 3  # it has too few draws
        assert len(pd.read_csv(tmp_path / f"{verb}.csv"))


def newer(path):
    with h5netcdf.File(path, "r+") as file:
        file.attrs["bayes_sr_format"] = 2


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (newer, "format 2 is newer"),
        (lambda path: path.write_bytes(path.read_bytes()[:100_000]), "cut off or damaged"),
        (lambda path: path.write_bytes(bytes(4096) + path.read_bytes()[4096:]), "checksum"),
        (lambda path: path.write_bytes(b""), "not a saved fit"),
        (lambda path: path.write_text("year,spawners\n"), "not a saved fit"),
        (lambda path: xr.Dataset({"x": 1}).to_netcdf(path, engine="h5netcdf"), "not from bayes-sr"),
        (Path.unlink, "no such file"),
    ],
)
def test_a_file_that_is_not_a_whole_fit_gets_a_clear_error(saved, command, spoil, words):
    spoil(saved)
    ran = command("goals", saved)
    assert ran.status == 2
    assert "fit.nc" in ran.err and words in ran.err
