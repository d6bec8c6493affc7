"""Sizes far above real use. Past them a file is refused before it can exhaust the machine."""

BYTES = 100_000_000  # also after unpacking a workbook
CELLS = 20_000_000
COLUMNS = 1_000
STOCKS = 5_000
YEARS = 500  # from the first to the last
AGE = 20
FISH = 1e15
WORKBOOK_SECONDS = 120
