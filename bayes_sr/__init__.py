"""Bayesian spawner-recruit analysis and escapement goals for salmon.

The names in `__all__` are the public interface. Everything in the submodules is internal.
"""

from importlib import import_module
from typing import Any

__version__ = "0.2.0"

# Each name is imported when first used, so that the command starts at once.
_HOMES = {
    "Fit": "results",
    "InputError": "support.errors",
    "OpenQuestions": "tables",
    "app": "web.server",
    "assess": "api.assess",
    "chart": "api.chart",
    "check": "api.check",
    "classical": "api.classical",
    "compare": "api.compare",
    "datasets": "api.check",
    "estimates": "api.estimates",
    "fit": "api.fit",
    "forecast": "api.forecast",
    "goals": "api.goals",
    "load": "api.fit",
    "models": "api.models",
    "policies": "api.policies",
    "pymc_model": "api.fit",
    "reconstruct": "api.reconstruct",
    "register_curve": "curves.own",
    "report": "api.report",
    "review": "api.review",
    "simulate": "api.simulate",
    "status": "api.status",
    "to_arviz": "api.to_arviz",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bayes_sr' has no attribute {name!r}")
    from bayes_sr.support.arguments import public

    return public(getattr(import_module(f"bayes_sr.{_HOMES[name]}"), name))


def __dir__() -> list[str]:
    return __all__
