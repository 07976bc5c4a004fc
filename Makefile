PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test bench lint screenshots compiled servers

demo: $(VENV)/.installed
	$(BIN)/rungwise demo

test: compiled servers
	$(BIN)/pytest -n auto --dist worksteal

servers:
	sh tests/install-servers.sh

# BENCH names folders that hold base.L5X, ours.L5X and theirs.L5X; without it they are generated.
bench: $(VENV)/.installed-bench compiled
	$(BIN)/python -m tests.benchmarks.large_projects $(BENCH)
	$(BIN)/python -m tests.benchmarks.shapes
	$(BIN)/python -m tests.benchmarks.startup

screenshots: $(VENV)/.installed-dev
	$(BIN)/python -m docs.images.screenshots

# An editable install is not compiled, and where Python may not write bytecode every process would do it again.
compiled: $(VENV)/.installed-dev
	$(BIN)/python -m compileall -q service

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/.installed

$(VENV)/.installed-bench: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[bench]'
	touch $@
