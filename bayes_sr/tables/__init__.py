"""Any file or DataFrame in, one validated tidy table out."""

from bayes_sr.tables.read import Source, read_frame, read_table
from bayes_sr.tables.table import Note, Stock, Table

__all__ = ["Note", "Source", "Stock", "Table", "read_frame", "read_table"]
