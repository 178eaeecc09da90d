PYTHON ?= python3
# One more than two cores, since tests often wait for a server or for a lease.
PROCESSES ?= 3
VENV := .venv
BIN := $(VENV)/bin
PYTEST := $(BIN)/pytest -n $(PROCESSES) --dist loadfile --no-loadscope-reorder
MAVEN := mvn --batch-mode --quiet

# Or each of the tests' many Python processes would compile the package's source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-quick test-2026 test-driver-5 lint lint-python lint-java server-jars kernels
.PHONY: bench bench-quick bench-scale paper

demo: $(VENV)/.product
	$(BIN)/dcd demo

# The steps of each line run side by side: Maven while pip installs, then Numba during the checks.
test:
	$(MAKE) --jobs $(VENV)/.dev server-jars
	$(MAKE) --jobs kernels lint-python test-driver-5
	$(PYTEST)

test-quick: $(VENV)/.dev
	$(MAKE) --jobs kernels lint
	$(BIN)/pytest -m "not neo4j"

lint: lint-python lint-java

lint-python: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

lint-java:
	$(MAVEN) --file plugin/pom.xml -Plint compile

# After the lint, since two Mavens must not download into one repository at once.
server-jars: lint-java
	$(MAVEN) --file dcd_neo4j/server/distributions/5.26/pom.xml dependency:resolve

kernels: $(VENV)/.dev
	$(BIN)/python -m dcd_neo4j.runs.warming

# The 5.28 driver goes into a folder of its own, which hides the installed one from these tests.
test-driver-5: $(VENV)/.dev $(VENV)/driver-5/.installed
	PYTHONPATH=$(abspath $(VENV))/driver-5 DCD_TEST_DRIVER=5.28 $(BIN)/pytest -m any_driver \
		$$(grep -rl --include='test_*.py' any_driver tests)

test-2026: kernels
	DCD_TEST_NEO4J=2026 $(PYTEST) -m neo4j

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# pip would write the bytecode on one core, and for the libraries' own tests too.
define install
	$(BIN)/python -m pip install --quiet --no-compile --editable '$(1)'
	$(BIN)/python -m compileall -qq -j 0 -x 'site-packages/.*/tests/' $(VENV)/lib || true
	touch $@
endef

$(VENV)/.product: pyproject.toml | $(BIN)/python
	$(call install,.)

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(call install,.[dev])

$(VENV)/driver-5/.installed: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --upgrade --target $(@D) 'neo4j-rust-ext==5.28.*'
	touch $@

bench: $(VENV)/.dev
	$(BIN)/python -m benchmarks score planted real rich holding advice speed shapes database plugin

bench-quick: $(VENV)/.dev
	$(BIN)/python -m benchmarks --quick score planted real rich holding advice speed shapes database plugin

bench-scale: $(VENV)/.dev
	$(BIN)/python -m benchmarks scale updates memory huge

paper: $(VENV)/.dev
	$(BIN)/python -m benchmarks paper
