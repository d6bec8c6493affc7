import numpy as np
import pytest
from scipy import optimize

from bayes_sr.classical_methods.moving_means import moving_mean_points, moving_means
from bayes_sr.classical_methods.other_curves import fit_beverton_holt, fit_depensatory, fit_power

S = np.geomspace(300, 30_000, 40)
CURVES = [
    (fit_beverton_holt, lambda s, a, b: np.exp(a) * s / (1 + b * s), {"ln_alpha": 2, "beta": 4e-4}),
    (fit_power, lambda s, a, b: np.exp(a) * s**b, {"ln_scale": 5, "exponent": 0.5}),
    (
        fit_depensatory,
        lambda s, a, b, d: s * np.exp(a - b * s) * s / (s + d),
        {"ln_alpha": 2, "beta": 1e-4, "d": 3000},
    ),
]


@pytest.mark.parametrize(("fit", "curve", "truth"), CURVES)
def test_fits_and_optima_match_a_general_search(fit, curve, truth):
    r = curve(S, *truth.values()) * np.exp(np.random.default_rng(0).normal(0, 0.2, len(S)))
    start = np.array(list(truth.values()))
    found = optimize.least_squares(
        lambda p: np.log(curve(S, *(p * start)) / r), np.ones(len(start))
    )
    values = fit(S, r).values
    assert [values[name] for name in truth] == pytest.approx(found.x * start, rel=1e-3)
    assert values["sigma"] == pytest.approx(np.sqrt(2 * found.cost / (len(S) - len(start))))
    grid = np.arange(0.01, 30_000)
    recruits = curve(grid, *(found.x * start))
    assert values["s_msy"] == pytest.approx(grid[np.argmax(recruits - grid)], rel=2e-3)
    assert values["msy"] == pytest.approx(np.max(recruits - grid), rel=2e-3)
    if fit is not fit_power:
        assert values["u_max"] == pytest.approx(np.max(1 - grid / recruits), rel=1e-3)


def test_the_test_for_depensation_has_its_level_and_some_power():
    rng = np.random.default_rng(1)
    ricker = S * np.exp(1.5 - 1e-4 * S + rng.normal(0, 0.3, (150, len(S))))
    p = np.array([fit_depensatory(S, r).values["p_depensation"] for r in ricker])
    assert 0.1 < np.mean(p < 0.2) < 0.3
    assert fit_depensatory(S, ricker[0] * S / (S + 3000)).values["p_depensation"] < 0.001


@pytest.mark.parametrize("fit", [fit_beverton_holt, fit_power])
@pytest.mark.parametrize(("exponent", "reason"), [(-0.2, "do not rise"), (1.2, "do not fall")])
def test_a_curve_that_cannot_follow_the_data_has_no_optimum(fit, exponent, reason):
    fitted = fit(S, 5e3 * (S / 3e3) ** exponent)
    assert reason in fitted.problem
    assert "s_msy" not in fitted.values


def test_moving_means_rank_by_spawners():
    means = moving_means([6, 1, 2, 3, 4, 5, 7, np.nan], [14, 3, 6, 9, 10, 12, 5, 99])
    assert means.to_numpy() == pytest.approx(np.array([[3, 8, 5], [4, 10.2, 6.2], [5, 10, 5]]))
    expected = {"s_msy": 4, "msy": 6.2, "u_msy": 6.2 / 10.2, "u_max": 5 / 8}
    assert moving_mean_points(means) == pytest.approx(expected)
