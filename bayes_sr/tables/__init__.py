"""Any file or DataFrame in, one validated tidy table out."""

from bayes_sr.tables.read import read_frame, read_table
from bayes_sr.tables.table import Note, Stock, Table

__all__ = ["Note", "Stock", "Table", "read_frame", "read_table"]
