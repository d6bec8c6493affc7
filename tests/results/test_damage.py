"""A damaged fit is refused, and a sound one never is."""

import hashlib
import shutil
from pathlib import Path

import h5netcdf
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import bayes_sr
from bayes_sr import Fit, InputError
from bayes_sr.results.seal import LENGTH, Damaged, is_sealed

FORMATS = Path(__file__).parent / "formats"
PLAIN, SEALED = FORMATS / "1-pymc-5.nc", FORMATS / "1-checksum.nc"


def overwritten(content, at, patch):
    return (content[:at] + patch + content[at + len(patch) :])[: len(content)]


def test_the_last_line_is_the_sha_256_of_the_rest(tmp_path):
    bayes_sr.load(PLAIN).save(tmp_path / "fit.nc")
    for path in (tmp_path / "fit.nc", SEALED):
        content, line, _ = path.read_bytes().rsplit(b"\n", 2)
        assert line.decode() == f"bayes-sr sha256 {hashlib.sha256(content).hexdigest()}"
        xr.testing.assert_identical(bayes_sr.load(path).tree, bayes_sr.load(PLAIN).tree)


@given(st.data(), st.sampled_from([1, 512, 4096]), st.sampled_from([b"\0", b"\xff", b"x"]))
def test_any_overwritten_stretch_fails_the_checksum(data, size, byte):
    content = SEALED.read_bytes()
    ends = st.integers(0, 64) | st.integers(len(content) - 2 * LENGTH, len(content) - 1)
    damaged = overwritten(content, data.draw(st.integers(0, len(content) - 1) | ends), byte * size)
    if damaged != content:
        with pytest.raises(Damaged):
            is_sealed(damaged)


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("path", [PLAIN, SEALED], ids=["no checksum", "checksum"])
@pytest.mark.parametrize("noise", [False, True], ids=["zeros", "noise"])
def test_every_lost_block_of_4_kb_is_caught(path, noise, tmp_path):
    content, rng = path.read_bytes(), np.random.default_rng(0)
    for at in range(2048 * noise, len(content), 4096):
        patch = rng.bytes(4096) if noise else bytes(4096)
        (tmp_path / "fit.nc").write_bytes(overwritten(content, at, patch))
        with pytest.raises(InputError, match="cut off or damaged"):
            bayes_sr.load(tmp_path / "fit.nc")


def test_a_heap_that_would_hang_hdf5_is_refused(tmp_path):
    content = PLAIN.read_bytes()
    (tmp_path / "fit.nc").write_bytes(overwritten(content, content.index(b"GCOL") + 16, bytes(16)))
    with pytest.raises(InputError, match="its text cannot be read"):
        bayes_sr.load(tmp_path / "fit.nc")


@pytest.mark.parametrize("name", ["ln_alpha", "beta", "phi", "spawners", "residual"])
def test_zeros_among_the_draws_of_a_full_fit_with_no_checksum_give_no_goal(
    sockeye_fit, command, tmp_path, name
):
    content = bytes(sockeye_fit.tree.to_netcdf(engine="h5netcdf"))
    at = content.index(sockeye_fit.posterior[name].values[1].tobytes()[:64])
    (tmp_path / "fit.nc").write_bytes(overwritten(content, at, bytes(512)))
    ran = command("goals", tmp_path / "fit.nc")
    assert (ran.status, ran.out) == (2, "") and "cannot be draws" in ran.err


def test_other_readers_notice_damaged_draws_too(sockeye_fit, tmp_path):
    sockeye_fit.save(tmp_path / "fit.nc")
    content = (tmp_path / "fit.nc").read_bytes()
    at = content.index(sockeye_fit.posterior["beta"].values[0].tobytes()[:64])
    (tmp_path / "fit.nc").write_bytes(overwritten(content, at, bytes(512)))
    with pytest.raises(OSError, match="read data"):
        xr.load_dataset(tmp_path / "fit.nc", group="posterior", engine="h5netcdf")


def test_a_sound_fit_that_another_program_has_written_opens(coho_fit, pooled_fit, tmp_path):
    for fit in (pooled_fit, Fit.stack([coho_fit, coho_fit], [0.5, 0.5])):
        fit.tree.to_netcdf(tmp_path / "copy.nc", engine="h5netcdf")
        xr.testing.assert_identical(bayes_sr.load(tmp_path / "copy.nc").tree, fit.tree)
    with h5netcdf.File(shutil.copy(SEALED, tmp_path), "r+") as file:
        file.attrs["note"] = "for the board"
    assert bayes_sr.load(tmp_path / SEALED.name).tree.attrs["note"] == "for the board"
