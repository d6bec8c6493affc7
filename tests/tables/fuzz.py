"""Fuzz the reader: any bytes must give a sound table that reads back equal, or an InputError.

    pip install atheris
    python tests/tables/fuzz.py CORPUS_FOLDER -max_total_time=600

The folder is filled with the starts of the sample files, and keeps what the fuzzer finds.
"""

import sys
import warnings
from contextlib import suppress
from pathlib import Path


def examine(data):
    import numpy as np
    import pandas as pd

    from bayes_sr.support.errors import InputError
    from bayes_sr.tables.decode import from_bytes
    from bayes_sr.tables.read import plain_frame, read_bytes

    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        with suppress(InputError):
            plain_frame(from_bytes(data, "file"))
        try:
            table = read_bytes(data, "file")
        except InputError:
            return
        frame = table.frame
        assert str(table)
        assert not np.isinf(frame.iloc[:, 3:].to_numpy(dtype=float)).any()
        assert not frame.duplicated(["species", "stock", table.year_column]).any()
        assert not (frame.filter(["spawners", "recruits", "run"]) <= 0).any(axis=None)
        assert not (frame.filter(["harvest"]) < 0).any(axis=None)
        shares = frame.filter(regex=r"^age_\d+$").dropna(how="all")
        assert np.allclose(shares.sum(axis=1, skipna=False), 1)
        again = read_bytes(table.csv().encode(), "again").frame
        core = ["species", "stock", "spawners"]
        known = [part[part["spawners"] > 0][core].reset_index(drop=True) for part in (frame, again)]
        pd.testing.assert_frame_equal(*known)


def main():
    import atheris
    import pandas  # noqa: F401  (imported first, so that it is not instrumented)

    with atheris.instrument_imports(include=["bayes_sr"]):
        import bayes_sr.tables.describe  # noqa: F401
    corpus = Path(sys.argv[1])
    corpus.mkdir(exist_ok=True)
    for sample in Path(__file__).with_name("files").glob("*/*.[ct][sx][vt]"):
        lines = sample.read_bytes().splitlines(keepends=True)
        (corpus / sample.name).write_bytes(b"".join(lines[:4] + lines[4:][-5:]))
    atheris.Setup([*sys.argv, "-max_len=600"], examine)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
