PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

.PHONY: demo test test-quick test-2026 lint bench bench-quick bench-scale paper

demo: $(VENV)/.product
	$(BIN)/dcd demo

test: lint
	$(BIN)/pytest

test-quick: lint
	$(BIN)/pytest -m "not neo4j"

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

test-2026: $(VENV)/.dev
	DCD_TEST_NEO4J=2026 $(BIN)/pytest -m neo4j

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@

bench: $(VENV)/.dev
	$(BIN)/python -m benchmarks planted real speed database

bench-quick: $(VENV)/.dev
	$(BIN)/python -m benchmarks --quick planted real speed database

bench-scale: $(VENV)/.dev
	$(BIN)/python -m benchmarks scale updates memory huge

paper: $(VENV)/.dev
	$(BIN)/python -m benchmarks paper
