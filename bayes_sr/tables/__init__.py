"""Any file or DataFrame in, one validated tidy table out."""

from bayes_sr.tables.table import Note, Stock, Table

__all__ = ["Note", "Stock", "Table"]
