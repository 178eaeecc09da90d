PYTHON ?= python3
# One more than two cores, since tests often wait for a server or for a lease.
PROCESSES ?= 3
VENV := .venv
BIN := $(VENV)/bin
PYTEST := $(BIN)/pytest -n $(PROCESSES) --dist loadfile --no-loadscope-reorder
MAVEN := mvn --batch-mode --quiet

# Or each of the tests' many Python processes would compile the package's source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo docs test test-quick test-2026 test-cypher-25 test-driver-5 test-lowest test-graphrag
.PHONY: lint lint-python lint-java server-jars kernels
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

docs: $(VENV)/.dev
	$(BIN)/mkdocs build --strict --quiet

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
	DCD_TEST_NEO4J=2026 DCD_TEST_CYPHER=5 $(PYTEST) -m neo4j
	DCD_TEST_NEO4J=2026 DCD_TEST_CYPHER=25 $(PYTEST) -m neo4j

# Each file of the library, each procedure, and each kind of run, on one server.
CYPHER_25_TESTS := tests/server/test_fixtures.py tests/runs/worker/test_library.py \
	tests/runs/worker/test_reading.py tests/runs/worker/test_calls.py \
	tests/database/test_drivers.py::test_the_whole_round \
	tests/runs/test_levels.py tests/runs/test_evidence.py tests/runs/test_time.py

test-cypher-25: kernels
	DCD_TEST_NEO4J=2026 DCD_TEST_CYPHER=25 $(BIN)/pytest $(CYPHER_25_TESTS)

# The oldest version of each required package that pyproject.toml allows. TESTS can name fewer.
test-lowest: $(VENV)/lowest/.installed
	NUMBA_CACHE_DIR=$(abspath $(VENV))/lowest/kernels $(VENV)/lowest/bin/pytest $(TESTS)

# GraphRAG pins its own libraries, so it gets an environment of its own, of about 1 GB.
test-graphrag: $(VENV)/.dev $(VENV)/graphrag/.installed
	$(VENV)/graphrag/bin/python tests/support/graphrag_check.py $(BIN)/dcd

$(VENV)/graphrag/.installed:
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --no-compile 'graphrag==3.3.*'
	touch $@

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

# The tools for testing have no lower bounds, so they come second, and may change nothing.
$(VENV)/lowest/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/python -m venv --clear $(@D)
	$(BIN)/uv pip compile --quiet --python $(@D)/bin/python --resolution lowest-direct \
		--no-annotate --output-file $(@D)/lowest.txt pyproject.toml
	$(@D)/bin/python -m pip install --quiet --no-compile --constraint $(@D)/lowest.txt --editable '.[dev]'
	touch $@

BENCHMARKS := score planted real rich holding levels paths properties periods advice speed shapes database plugin

bench: $(VENV)/.dev
	$(BIN)/python -m benchmarks $(BENCHMARKS)

bench-quick: $(VENV)/.dev
	$(BIN)/python -m benchmarks --quick $(BENCHMARKS)

bench-scale: $(VENV)/.dev
	$(BIN)/python -m benchmarks scale updates memory huge

paper: $(VENV)/.dev
	$(BIN)/python -m benchmarks paper
