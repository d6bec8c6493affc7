"""Draws in; goals, policies, status and forecasts out. Plain NumPy."""
