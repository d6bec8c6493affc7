"""Recruitment curves. Each family is one file, which adds itself to FAMILIES when imported."""

from bayes_sr.curves import beverton_holt, depensatory, hockey_stick, power, ricker  # noqa: F401
from bayes_sr.curves.curve import Curve
from bayes_sr.curves.family import FAMILIES, Family

__all__ = ["FAMILIES", "Curve", "Family"]
