import numpy as np
import pytest

from bayes_sr.curves import Curve
from bayes_sr.decisions.yields import extinction_rate


@pytest.mark.parametrize("family", ["ricker", "beverton-holt"])
def test_a_stock_dies_out_above_one_less_one_over_alpha(family):
    curve = Curve.of(family, np.log([0.5, 2, 5]), [1e-2, 1e-4, 1e-7])
    assert extinction_rate(curve) == pytest.approx([0, 0.5, 0.8], abs=1e-6)


def test_a_depensatory_stock_lasts_just_under_its_rate_and_not_just_over():
    curve = Curve.of("depensatory", 1.5, 1e-4, 0.2)

    def after_many_generations(rate):
        spawners = 10_000.0
        for _ in range(500):
            spawners *= (1 - rate) * np.exp(1.5 - 1e-4 * spawners) * spawners / (spawners + 2000)
        return spawners

    (rate,) = extinction_rate(curve)
    assert after_many_generations(rate - 0.01) > 1000 > 1 > after_many_generations(rate + 0.01)
