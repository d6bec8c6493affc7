"""The `Fit`: draws, data and model in one DataTree, and plain NumPy views of it."""

from bayes_sr.results.draws import Productivity, StockDraws
from bayes_sr.results.fitted import Convergence, Fit

__all__ = ["Convergence", "Fit", "Productivity", "StockDraws"]
