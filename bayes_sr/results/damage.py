"""Signs of damage in a fit with no checksum. Each is something that no sampler could have left."""

import json
import re
from math import prod
from pathlib import Path

import h5py
import numpy as np
import xarray as xr

from bayes_sr.results.seal import Damaged
from bayes_sr.tables import Table, limits

NEVER_ZERO = {"ln_alpha", "sigma", "sigma_marginal"}
NEVER_NEGATIVE = {"sigma", "sigma_marginal", "spawners", "harvest", "recruits", "run_at_age"}
BLANK_RUN = 8
ABSURD = -1e20  # a vague prior can give a huge scale, but only stray bytes give a huge negative


def check_layout(file: bytes, path: Path) -> None:
    """HDF5 keeps text in heaps, and loops for ever on one whose objects have lost their sizes."""

    def number(at: int, size: int) -> int:
        return int.from_bytes(file[at : at + size], "little")

    for heap in re.finditer(b"GCOL\x01\0\0\0", file):
        at, end = heap.start() + 16, heap.start() + number(heap.end(), 8)
        while at + 16 <= min(end, len(file)) and number(at, 2):
            at += 16 + -(-number(at + 8, 8) // 8) * 8
        if at > end or (at + 16 <= end and at + number(at + 8, 8) != end):  # the last is free space
            raise Damaged("its text cannot be read")
    # h5netcdf prints a traceback of its own when it fails here.
    with h5py.File(path, "r") as opened:
        dict(opened.attrs)


def check_content(tree: xr.DataTree, table: Table) -> None:
    numbers = table.frame.select_dtypes("number").to_numpy(float)
    years = table.frame[table.year_column].to_numpy()
    repeated = table.frame.duplicated(["species", "stock", table.year_column]).any()
    if repeated or years.min() < 0 or np.ptp(years) > limits.YEARS or (numbers < ABSURD).any():
        raise Damaged("its table has impossible numbers")
    labels = {stock.label for stock in table.stocks}
    for node in tree.subtree:
        texts = [node.attrs[name] for name in ("model", "run") if name in node.attrs]
        texts += list(node.dataset["priors"].values) if "priors" in node.data_vars else []
        for text in texts:
            json.loads(text)
        for name, index in node.indexes.items():
            rising = index.is_monotonic_increasing or index.dtype.kind not in "iu"
            if not (index.is_unique and rising) or (name == "stock" and set(index) - labels):
                raise Damaged(f"{node.path} has lost its {name} labels")
        if node.name == "convergence" and not (node.dataset["max_r_hat"].values > 0).all():
            raise Damaged("it has lost its diagnostics")
        if node.name in ("posterior", "log_prior", "sample_stats", "suspects"):
            for name, variable in node.data_vars.items():
                if variable.dtype.kind == "f" and not _could_be_draws(node, str(name)):
                    raise Damaged(f"{node.path}/{name} holds values that cannot be draws")


def _could_be_draws(node: xr.DataTree, name: str) -> bool:
    values = np.asarray(node[name].values)
    if name in NEVER_ZERO and node.name != "log_prior" and (values == 0).any():
        return False
    if node.name == "posterior" and name in NEVER_NEGATIVE and (values < 0).any():
        return False
    if node.name in ("posterior", "suspects") and (values[np.isfinite(values)] < ABSURD).any():
        return False
    if node.name == "posterior" and name == "beta" and "s_max" in node.data_vars:
        return not (abs(values * node["s_max"].values - 1) > 1e-6).any()
    # A draw that stays in one regime has no drift at all.
    if (name in ("regime_high", "drift") and "regime_high" in node.data_vars) or values.ndim < 2:
        return True
    if node.name == "suspects":  # its draws lie along each row
        return not any(_has_gap(row[:, None]) for row in values if name in ("beta", "correction"))
    return not _has_gap(values.reshape(prod(values.shape[:2]), -1))


def _has_gap(by_draw: np.ndarray) -> bool:
    """Whether many numbers in a row are 0, or are NaN, among the cells that other draws fill."""
    for blank in (by_draw == 0, np.isnan(by_draw)):
        places = np.flatnonzero(blank[:, ~blank.all(axis=0)])
        if (places[BLANK_RUN:] - places[:-BLANK_RUN] == BLANK_RUN).any():
            return True
    return False
