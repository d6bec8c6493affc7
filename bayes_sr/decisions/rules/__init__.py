"""The goal rules, one to a file. A new one needs only its place in `RULES`."""

from dataclasses import fields

from bayes_sr.decisions.rules.eggers import Eggers
from bayes_sr.decisions.rules.expected_yield import ExpectedYield
from bayes_sr.decisions.rules.lower_bound import LowerBound
from bayes_sr.decisions.rules.percentile import Percentile
from bayes_sr.decisions.rules.profile import Profile
from bayes_sr.decisions.rules.risk import Risk
from bayes_sr.decisions.rules.rule import Rule
from bayes_sr.model.goal_settings import GoalSettings
from bayes_sr.model.habitat import HABITAT
from bayes_sr.support.errors import InputError, suggest

RULES: dict[str, type[Rule]] = {
    rule.name: rule for rule in (Risk, ExpectedYield, Profile, Eggers, Percentile, LowerBound)
}
OF_CURVE = {"basis", "share"}  # these mean nothing without a fit


def _takes(rule: type[Rule]) -> set[str]:
    return {field.name for field in fields(rule) if field.default is not None}


def rule_of(settings: GoalSettings) -> Rule:
    """The rule that the settings name, with its own defaults for what they leave out."""
    if settings.rule == HABITAT:
        raise InputError(
            "A goal from habitat alone rests on no fit.\n"
            f"Run `bayes-sr assess` on the table with --rule {HABITAT}, or choose another rule."
        )
    if settings.rule not in RULES:
        raise InputError(
            f'There is no goal rule "{settings.rule}". {suggest(settings.rule, [*RULES, HABITAT])}'
        )
    rule = RULES[settings.rule]
    return rule(**settings.model_dump(include=_takes(rule), exclude_none=True))


def unused(settings: GoalSettings, fitted: bool = True) -> list[str]:
    """The settings given that some rule takes, and theirs does not."""
    used = _takes(type(rule_of(settings))) - (set() if fitted else OF_CURVE)
    others = set().union(*map(_takes, RULES.values())) - used
    return list(settings.model_dump(include=others, exclude_none=True))
