PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

.PHONY: demo test test-quick test-2026 test-driver-5 lint bench bench-quick bench-scale paper

demo: $(VENV)/.product
	$(BIN)/dcd demo

test: lint test-driver-5
	$(BIN)/pytest -n 2 --dist loadfile

test-quick: lint
	$(BIN)/pytest -m "not neo4j"

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	mvn --batch-mode --quiet --file plugin/pom.xml -Plint compile

# The 5.28 driver goes into a folder of its own, which hides the installed one from these tests.
test-driver-5: $(VENV)/.dev $(VENV)/driver-5/.installed
	PYTHONPATH=$(abspath $(VENV))/driver-5 DCD_TEST_DRIVER=5.28 $(BIN)/pytest -m any_driver

test-2026: $(VENV)/.dev
	DCD_TEST_NEO4J=2026 $(BIN)/pytest -n 2 --dist loadfile -m neo4j

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@

$(VENV)/driver-5/.installed: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --upgrade --target $(@D) 'neo4j-rust-ext==5.28.*'
	touch $@

bench: $(VENV)/.dev
	$(BIN)/python -m benchmarks planted real rich holding advice speed database plugin

bench-quick: $(VENV)/.dev
	$(BIN)/python -m benchmarks --quick planted real rich holding advice speed database plugin

bench-scale: $(VENV)/.dev
	$(BIN)/python -m benchmarks scale updates memory huge

paper: $(VENV)/.dev
	$(BIN)/python -m benchmarks paper
