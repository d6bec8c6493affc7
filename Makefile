PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST ?= .venv-lowest
WINE ?= .venv-wine
# Each test process samples on its own; more threads would only compete with them.
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
PYTEST := -m pytest -q -n 2 --dist worksteal
# For other versions of the libraries: tests that between them use every one.
CORE := tests/api/test_assessing.py tests/api/test_to_arviz.py tests/checks/test_pareto.py \
	tests/cli/test_starting.py tests/inference/test_batch.py tests/reporting/test_excel.py \
	tests/reporting/test_word.py tests/results tests/tables tests/test_arguments.py \
	tests/web/test_data.py tests/web/test_server.py

.PHONY: demo test test-core test-lowest validate lint platforms wine reports studies

demo: $(VENV)/.installed
	$(BIN)/bayes-sr assess skeena-coho --out out

test: $(VENV)/.dev
	$(ONE_THREAD) $(BIN)/python $(PYTEST) $(ARGS)

test-core: $(VENV)/.dev
	$(ONE_THREAD) $(BIN)/python $(PYTEST) $(CORE) $(ARGS)

test-lowest: $(LOWEST)/.lowest
	$(ONE_THREAD) $(LOWEST)/bin/python $(PYTEST) $(CORE) $(ARGS)

validate: $(VENV)/.dev
	$(ONE_THREAD) $(BIN)/python $(PYTEST) -m validate $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

platforms: $(VENV)/.dev
	$(BIN)/python .ci/platforms.py

wine: $(VENV)/.dev
	UV=$(BIN)/uv bash .ci/wine $(WINE)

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

# The tools come second, so that only what users install is at its lowest.
$(LOWEST)/.lowest: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet uv
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct \
		--only-binary :all: --requirements pyproject.toml --extra cluster
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --compile-bytecode --editable '.[dev]'
	touch $@
