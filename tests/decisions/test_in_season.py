import math

import pytest

from bayes_sr import InputError
from bayes_sr.decisions.in_season import River


def test_kadowakis_targets_for_skeena_coho():
    river = River(catch=3000 + 1000, fish_per_unit=543)
    assert river.at_mouth(33_000) == 37_000
    assert round(river.index_units(33_000)) == 68


@pytest.mark.parametrize("given", [(-1, None), (math.nan, None), (0, 0), (0, math.inf)])
def test_impossible_numbers_are_refused(given):
    with pytest.raises(InputError, match="not possible"):
        River(*given)
