"""A fit as a NetCDF file: numbers and text only, with a format version."""

import json
from dataclasses import asdict
from pathlib import Path

import pandas as pd
import xarray as xr

from bayes_sr.support.errors import InputError
from bayes_sr.tables import Note, Table
from bayes_sr.tables.kinds import KINDS

FORMAT = 1
LARGE = 2_000_000  # arrays of more numbers are compressed: many stocks leave many gaps
TEXT = ["species", "stock", "region"]


def table_to(table: Table) -> xr.Dataset:
    # Headers are the user's, and need not be legal NetCDF names: they go in a coordinate.
    numbers = table.frame.drop(columns=TEXT)
    about = {
        "kind": table.kind,
        "source": table.source,
        "sha256": table.sha256,
        "notes": [asdict(note) for note in table.notes],
        "meanings": table.meanings,
    }
    return xr.Dataset(
        {
            "numbers": (("row", "column"), numbers.to_numpy(dtype=float)),
            "names": (("row", "part"), table.frame[TEXT].to_numpy(dtype=object)),
        },
        coords={"column": numbers.columns.to_numpy(dtype=object)},
        attrs={"about": json.dumps(about)},
    )


def table_from(stored: xr.Dataset) -> Table:
    about = json.loads(stored.attrs["about"])
    names = pd.DataFrame(stored["names"].values, columns=TEXT).astype(str)
    numbers = pd.DataFrame(stored["numbers"].values, columns=stored["column"].values.tolist())
    year = KINDS[about["kind"]].year_column
    frame = pd.concat([names, numbers.astype({year: int})], axis=1)
    return Table(frame, **about | {"notes": tuple(Note(**note) for note in about["notes"])})


def write(tree: xr.DataTree, path: Path) -> None:
    # Built in memory first: HDF5 can crash the process when the disk fills under it.
    packed = {"zlib": True, "complevel": 1, "shuffle": True}
    encoding = {
        node.path: {name: packed for name, values in node.data_vars.items() if values.size > LARGE}
        for node in tree.subtree
    }
    path.write_bytes(tree.to_netcdf(engine="h5netcdf", encoding=encoding))


def read(path: Path) -> xr.DataTree:
    remedy = "Give the fit.nc that `bayes-sr assess` or `bayes-sr fit` wrote."
    if path.is_dir():
        path = path / "fit.nc"
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. {remedy}")
    try:
        with path.open("rb") as file:
            if file.read(4) != b"\x89HDF":
                raise InputError(f"{path}: this is not a saved fit. {remedy}")
        with xr.open_datatree(path, engine="h5netcdf", decode_times=False) as tree:
            version = tree.attrs.get("bayes_sr_format")
            if version is None:
                raise InputError(f"{path}: this NetCDF file is not from bayes-sr. {remedy}")
            if int(version) > FORMAT:
                raise InputError(
                    f"{path}: format {version} is newer than this bayes-sr reads "
                    f"(format {FORMAT}). Upgrade bayes-sr."
                )
            for group in ("posterior", "constant_data", "convergence", "table"):
                tree[group]
            return tree.load()
    except InputError:
        raise
    except (OSError, KeyError, ValueError, RuntimeError, TypeError) as error:
        raise InputError(
            f"{path}: the file is cut off or damaged ({error}).\n"
            "Copy it again from its source, or repeat the fit."
        ) from error
