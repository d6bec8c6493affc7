"""Compiled models on disk, keyed by structure and library versions, and never by data."""

import hashlib
import json
import logging
import os
import stat
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

import platformdirs

from bayes_sr.inference.native.kernel import Kernel, processor
from bayes_sr.model.layout import Layout
from bayes_sr.model.quiet import import_pymc
from bayes_sr.support.scratch import replacing, scratch_in

log = logging.getLogger("bayes_sr")
_loaded: dict[str, Kernel] = {}


def kernel_for(layout: Layout, meanwhile: Callable[[], None] | None = None) -> Kernel:
    """`meanwhile` is called only if the model has to be compiled."""
    key = cache_key(layout)
    if key not in _loaded and not _recall(key, folder := private_folder()):
        often = "once" if folder else "on every run, as the cache folder cannot be used"
        log.info("Compiling this kind of model. It takes a few seconds, and happens %s.", often)
        import_pymc()
        import pytensor

        from bayes_sr.inference.native.compiler import compile_model
        from bayes_sr.model.build import build

        with pytensor.config.change_flags(traceback__limit=0):  # or each node records its stack
            _loaded[key] = compile_model(build(layout), meanwhile)
        if folder:
            _write(folder / key, key, _loaded[key])
    return _loaded[key]


def is_compiled(key: str) -> bool:
    return key in _loaded or _recall(key, private_folder())


def _recall(key: str, folder: Path | None) -> bool:
    if folder and (kernel := _read(folder / key, key)):
        _loaded[key] = kernel
    return key in _loaded


def cache_key(layout: Layout) -> str:
    """Code for an axis of length 1 serves no longer one, so those are named."""
    single = sorted(dim for dim, labels in layout.coords.items() if len(labels) == 1)
    axes = {name: [n == 1 for n in x.shape] for name, x in layout.data.items() if 1 in x.shape}
    described = json.dumps([layout.structure, single, axes, _toolchain()])
    return hashlib.sha256(described.encode()).hexdigest()[:32]


@cache
def _toolchain() -> list[str]:
    """Everything besides the structure that the machine code depends on, our source included."""
    package = Path(__file__).parents[2]
    folders = ("curves/*.py", "model/**/*.py", "inference/native/*.py")
    sources = [path for pattern in folders for path in package.glob(pattern)]
    source = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(sources))).hexdigest()
    return [source, sys.platform, *processor(), *map(version, ("pymc", "pytensor", "llvmlite"))]


def private_folder() -> Path | None:
    """The cache folder, if this user alone can write to it: what it holds gets executed."""
    base = os.environ.get("BAYES_SR_CACHE") or platformdirs.user_cache_dir("bayes-sr", False)
    folder = Path(base, "compiled")
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
        if sys.platform != "win32":
            open_to_others = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
            if status.st_uid != os.getuid() or open_to_others:
                return None
        with scratch_in(folder):  # only a try tells: os.access ignores Windows's permissions
            return folder
    except OSError:
        return None


def _seal(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()


def _read(path: Path, key: str) -> Kernel | None:
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    seal, content = stored[:32], stored[32:]
    if seal != _seal(key, content):
        return None
    names, _, code = content.partition(b"\n")
    return Kernel(code, *json.loads(names))


def _write(path: Path, key: str, kernel: Kernel) -> None:
    content = json.dumps([kernel.free, kernel.data, kernel.states]).encode() + b"\n" + kernel.code
    # The cache is only a saving: a full disk, or a file held by another run, stops nothing.
    with suppress(OSError), replacing(path) as draft:
        draft.write_bytes(_seal(key, content) + content)
        draft.chmod(0o600)
