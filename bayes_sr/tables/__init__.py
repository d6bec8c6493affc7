"""Any file or DataFrame in, one validated tidy table out."""

from bayes_sr.tables.grid import Note, TableError
from bayes_sr.tables.read import Source, read_frame, read_table
from bayes_sr.tables.stock import Stock
from bayes_sr.tables.table import Table

__all__ = ["Note", "Source", "Stock", "Table", "TableError", "read_frame", "read_table"]
