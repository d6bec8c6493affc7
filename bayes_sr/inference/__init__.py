"""Compile, cache, sample, and run many fits."""
