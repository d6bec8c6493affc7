"""The goal rules, one to a file. A new one needs only its place in `RULES`."""

from bayes_sr.decisions.rules.expected_yield import ExpectedYield
from bayes_sr.decisions.rules.risk import Risk
from bayes_sr.decisions.rules.rule import Rule
from bayes_sr.model.goal_settings import GoalSettings
from bayes_sr.support.errors import InputError, suggest

RULES: dict[str, type[Rule]] = {rule.name: rule for rule in (Risk, ExpectedYield)}
PERCENTILE = "percentile"  # needs no fit: see decisions/percentile.py


def rule_of(settings: GoalSettings) -> Rule:
    """The rule that the settings name, with its own defaults for what they leave out."""
    if settings.rule == PERCENTILE:
        raise InputError(
            "The percentile rule is for a table of spawner counts alone, and this one has more.\n"
            f"Choose from {', '.join(RULES)}, or assess a table of only years and spawners."
        )
    if settings.rule not in RULES:
        raise InputError(
            f'There is no goal rule "{settings.rule}". {suggest(settings.rule, RULES)}'
        )
    rule = RULES[settings.rule]
    used = {name for name in ("basis", "share", "chance") if getattr(rule, name) is not None}
    return rule(**settings.model_dump(include=used, exclude_none=True))
