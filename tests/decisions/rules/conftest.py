import numpy as np
import pandas as pd
import pytest

from bayes_sr.tables import Stock


@pytest.fixture
def counted():
    def make(spawners, cv=np.nan, kind="spawners", **others):
        frame = pd.DataFrame({"spawners": spawners, "spawners_cv": cv, **others})
        return Stock("coho", "Creek", "", kind, frame.set_axis(frame.index + 1990))

    return make
