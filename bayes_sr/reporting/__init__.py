"""Figures and HTML from finished results. Computes no statistics."""
