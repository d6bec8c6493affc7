"""Any file or DataFrame in, one validated tidy table out."""

from bayes_sr.tables.grid import Note, TableError
from bayes_sr.tables.questions import Choice, OpenQuestions, Options, Question
from bayes_sr.tables.read import Source, Upload, read_frame, read_table
from bayes_sr.tables.stock import Stock
from bayes_sr.tables.table import Table

__all__ = [
    "Choice", "Note", "OpenQuestions", "Options", "Question", "Source", "Stock", "Table",
    "TableError", "Upload", "read_frame", "read_table",
]  # fmt: skip
