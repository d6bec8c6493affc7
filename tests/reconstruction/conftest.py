import numpy as np
import pandas as pd
import pytest

import bayes_sr


@pytest.fixture
def follow():
    """Reconstruct one stock from columns of records, which start in 2000."""

    def run(columns, *steps, seed=0, **keys):
        records = pd.DataFrame(columns)
        if "year" not in records:
            records["year"] = 2000 + np.arange(len(records))
        table = {"spawners": steps[-1]["to"] if steps else "s", "harvest": 0}
        recipe = {"records": records, "step": list(steps), "table": table} | keys
        return bayes_sr.reconstruct(recipe, seed=seed)

    return run
