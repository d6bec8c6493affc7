PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Each test process samples on its own; more threads would only compete with them.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n 2 --dist worksteal

.PHONY: demo test validate lint reports studies

demo: $(VENV)/.installed
	$(BIN)/bayes-sr assess skeena-coho --out out

test: $(VENV)/.dev
	$(PYTEST) $(ARGS)

validate: $(VENV)/.dev
	$(PYTEST) -m validate $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

reports: $(VENV)/.installed
	$(BIN)/python reports/published_results.py
	$(BIN)/python reports/examples.py

studies: $(VENV)/.installed
	$(BIN)/bayes-sr calibrate intervals --out reports/studies
	$(BIN)/bayes-sr calibrate spawner-error --out reports/studies

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/.installed
