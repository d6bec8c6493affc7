"""How far a fit can be trusted: predictive checks, sensitivity, comparison, calibration."""
