import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from bayes_sr.inference.native import cache, compiler
from bayes_sr.inference.native.kernel import Density
from bayes_sr.model.build import lay_out
from bayes_sr.model.spec import load_spec
from bayes_sr.tables import read_table
from tests.model.test_density import broods, runs

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")


def layout_of(table, model="ricker-ar1"):
    return lay_out(read_table(table).stocks, load_spec(model))


class Runs:
    """Stands for new processes that share one cache folder. A real compile is replayed."""

    def __init__(self, folder, monkeypatch):
        self.folder, self.compiles, self.layout = folder, 0, layout_of(broods())
        self.kernel = cache.kernel_for(self.layout)
        monkeypatch.setenv("BAYES_SR_CACHE", str(folder))
        monkeypatch.setattr(cache, "_loaded", {})
        monkeypatch.setattr("bayes_sr.model.build.build", lambda layout: None)
        monkeypatch.setattr(compiler, "compile_model", self._compile)

    def _compile(self, model, meanwhile):
        self.compiles += 1
        return self.kernel

    def start(self):
        cache._loaded.clear()
        return cache.kernel_for(self.layout)

    @property
    def files(self):
        return list((self.folder / "compiled").iterdir())


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    return Runs(tmp_path, monkeypatch)


def test_the_second_run_loads_what_the_first_compiled(fresh):
    first, second = (Density(fresh.start(), fresh.layout) for _ in range(2))
    assert fresh.compiles == 1
    assert second.kernel is not first.kernel
    point = np.linspace(-1, 1, first.size)
    np.testing.assert_array_equal(second.with_gradient(point)[1], first.with_gradient(point)[1])


def test_the_key_follows_the_structure_and_not_the_data():
    def key(*arguments):
        return cache.cache_key(layout_of(*arguments))

    firmer = {"priors": {"ln_alpha": {"family": "normal", "mean": 1, "sd": 0.2}}}
    assert key(broods()) == key("skeena-sockeye") == key(broods(), firmer)
    assert key(runs()) == key("skeena-coho")
    assert len({key(runs()), key(broods()), key(broods(), "ricker"), key(broods(), "adfg")}) == 4


def test_a_new_library_version_compiles_again(fresh, monkeypatch):
    fresh.start()
    monkeypatch.setattr(cache, "version", lambda library: "99")
    monkeypatch.setattr(cache, "_toolchain", cache._toolchain.__wrapped__)
    fresh.start()
    assert fresh.compiles == 2


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:-9] + bytes([b[-9] ^ 1]) + b[-8:]],
)
def test_a_damaged_file_is_replaced(fresh, damage):
    fresh.start()
    (file,) = fresh.files
    file.write_bytes(damage(file.read_bytes()))
    assert fresh.start().code == fresh.start().code == fresh.kernel.code
    assert fresh.compiles == 2


def test_readers_never_see_half_of_a_write(fresh):
    fresh.start()
    (file,) = fresh.files

    def write_and_read(_):
        cache._write(file, file.name, fresh.kernel)
        return cache._read(file, file.name).code

    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(write_and_read, range(200))) == {fresh.kernel.code}
    assert fresh.files == [file]


def test_it_works_where_no_folder_can_be_made(fresh):
    (fresh.folder / "compiled").write_text("a file in the way")
    assert fresh.start().code == fresh.start().code == fresh.kernel.code
    assert fresh.compiles == 2


def test_a_folder_that_only_seems_writable_is_tried_once(fresh, monkeypatch):
    """As on Windows, where os.access says yes to a folder whose permissions say no."""
    fresh.start()
    make, tries = os.mkdir, []

    def denied(path, *arguments):
        if Path(path).parent.name == "compiled":
            tries.append(path)
            raise PermissionError(13, "Access is denied")
        make(path, *arguments)

    monkeypatch.setattr(os, "mkdir", denied)
    assert fresh.start().code == fresh.kernel.code
    assert len(tries) == 1 and cache.private_folder() is None


@posix
def test_the_folder_is_private_and_one_open_to_others_is_not_read(fresh):
    fresh.start()
    (file,) = fresh.files
    assert (file.parent.stat().st_mode & 0o777, file.stat().st_mode & 0o777) == (0o700, 0o600)
    file.parent.chmod(0o777)
    fresh.start()
    assert fresh.compiles == 2


def test_another_stock_needs_neither_pymc_nor_a_compiler(tmp_path):
    cache.kernel_for(layout_of(broods()))
    script = (
        "import sys, bayes_sr\n"
        "bayes_sr.fit('skeena-sockeye', {'sampler': {'draws': 50, 'retries': 0}})\n"
        "print(*sorted({'pymc', 'pytensor', 'numba'} & set(sys.modules)), 'fitted')"
    )
    ran = subprocess.run(
        [sys.executable, "-c", script],
        capture_output=True,
        text=True,
        env=os.environ | {"PATH": str(tmp_path)},
        check=True,
    )
    assert ran.stdout.strip() == "fitted"
