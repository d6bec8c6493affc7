"""List the shipped models."""

import pandas as pd

from bayes_sr.model.spec import load_spec, shipped_models


def models() -> pd.DataFrame:
    """The shipped models: `name`, `description`, and the `path` of a file to copy and edit."""
    rows = [
        (name, load_spec(name).description, str(path)) for name, path in shipped_models().items()
    ]
    return pd.DataFrame(rows, columns=["name", "description", "path"])
