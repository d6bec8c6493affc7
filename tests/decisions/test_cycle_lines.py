from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from bayes_sr.decisions.cycle_lines import cycle_lines
from tests.builders import stock_draws

BETAS = np.array([1.41, 2.62, 1.54, 0.83]) / 1e6
CYCLE = [20e3, 400e3, 60e3, 30e3]


def cyclic(ln_alpha=1.79):
    draws = stock_draws(ln_alpha, BETAS.sum(), spawners=CYCLE * 5)
    return replace(draws, delayed=BETAS[None, 1:])


def test_a_lines_benchmarks_are_those_of_its_lowered_ricker_curve():
    line = cycle_lines(cyclic()).dominant
    assert list(line.years) == [1991, 1995, 1999, 2003, 2007]

    def recruits(spawners):
        return spawners * np.exp(1.79 - BETAS @ [spawners, 20e3, 30e3, 60e3])

    s_msy = optimize.minimize_scalar(lambda s: s - recruits(s), bounds=(1, 1e6)).x
    assert line.s_msy == pytest.approx([s_msy])
    assert line.s_gen == pytest.approx([optimize.brentq(lambda s: recruits(s) - s_msy, 1, s_msy)])


def test_a_line_with_no_surplus_has_benchmarks_of_zero():
    lines = {line.years[0]: line for line in cycle_lines(cyclic(1.0)).lines}
    assert (lines[1992].s_msy, lines[1992].s_gen) == (0, 0)  # after the dominant year
    assert lines[1991].s_msy > 0


def test_a_ricker_fit_has_no_lines():
    assert cycle_lines(stock_draws()) is None


def test_future_broods_are_crowded_by_the_three_years_before():
    futures = cyclic().onward(12, np.random.default_rng(0))
    catch, spawners, _ = futures.fished(lambda step, run: 0.4)
    fish, run = np.r_[CYCLE, spawners[:, 0, 0]], (catch + spawners)[:, 0, 0]
    for step in range(8):
        crowding = BETAS @ fish[step + 1 : step + 5][::-1]
        assert run[step + 4] == pytest.approx(fish[step + 4] * np.exp(1.79 - crowding))
