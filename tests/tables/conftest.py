from pathlib import Path

import pytest

from bayes_sr.tables.read import read_bytes


@pytest.fixture(scope="session")
def files():
    return Path(__file__).with_name("files")


@pytest.fixture(scope="session")
def read():
    """Read a table whose rows are given as lines of text."""
    return lambda *lines, **options: read_bytes("\n".join(lines).encode(), "t.csv", **options)


@pytest.fixture(scope="session")
def said():
    """A table's notes of one level, as one text."""
    return lambda table, level: "\n".join(str(n) for n in table.notes if n.level == level)
