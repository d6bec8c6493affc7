"""Bayesian spawner-recruit analysis and escapement goals for salmon.

The names in `__all__` are the public interface. Everything in the submodules is internal.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Each name is imported when first used, so that the command starts at once.
_HOMES = {
    "Fit": "results",
    "InputError": "errors",
    "assess": "api.assessing",
    "chart": "api.charting",
    "check": "api.reading",
    "classical": "api.least_squares",
    "compare": "api.comparing",
    "datasets": "api.reading",
    "fit": "api.fitting",
    "forecast": "api.deciding",
    "goals": "api.deciding",
    "load": "api.fitting",
    "models": "api.fitting",
    "policies": "api.managing",
    "pymc_model": "api.fitting",
    "reconstruct": "api.reconstructing",
    "report": "api.assessing",
    "simulate": "api.simulating",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bayes_sr' has no attribute {name!r}")
    return getattr(import_module(f"bayes_sr.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
