import pytest

from bayes_sr.assessment.review import against, between
from bayes_sr.decisions.goal import find_goal
from bayes_sr.decisions.in_force import RangeChances
from bayes_sr.decisions.rules import LowerBound, Risk
from tests.builders import uncertain_draws

OLD = uncertain_draws(n=400)  # its goal is about 6,100, with a range of 3,700 to 8,700


def scaled(times):
    return uncertain_draws(n=400, beta=OLD.curve.beta / times)


@pytest.mark.parametrize(
    ("times", "bounds", "rule", "finding", "words"),
    [
        (1.05, (4000, 8000), Risk(), "no change", "lies within"),
        (1.0, (4000, 5800), Risk(), "no change", "less than 10% over"),
        (1.6, (4000, 8000), Risk(), "new range", "well over"),
        (1.0, (8000, 12_000), Risk(), "new range", "well under"),
        (0.7, (4000, 9000), Risk(), "new range", "has fallen"),
        (1.0, (4000,), Risk(), "no change", "at its bound"),
        (1.4, (4000,), Risk(), "new range", "has fallen"),
        (1.0, (4000, 8000), LowerBound(), "new type", "a range is in force"),
        (1.0, (100,), LowerBound(), "new range", "over 10%"),
    ],
)
def test_a_goal_in_force(times, bounds, rule, finding, words):
    new = scaled(times)
    chances = (RangeChances.of(draws.mean_curve, bounds, 0.8) for draws in (OLD, new))
    found = against(bounds, find_goal(new, rule), *chances)
    assert found.name == finding and words in found.reason


@pytest.mark.parametrize(
    ("times", "finding"), [(0.85, "new range"), (1.08, "no change"), (1.12, "new range")]
)
def test_with_none_in_force_the_old_goal_stands_for_it(times, finding):
    assert between(find_goal(OLD), find_goal(scaled(times))).name == finding
