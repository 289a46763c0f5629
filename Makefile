PYTHON ?= python3
BIN := .venv/bin
comma := ,
IN_PARALLEL := --numprocesses 2 --dist loadfile --no-loadscope-reorder

.PHONY: demo check test test-2026 test-lowest lint references bench bench-gds bench-cyclestats bench-scale bench-cluster bench-ledger bench-files bench-trace bench-cases

demo: .venv/.with-report
	$(BIN)/loopwise demo $(ARGS)

# Compiled first: hundreds of commands are started, and Python may be set to keep no bytecode.
test: .venv/.with-test
	$(BIN)/python -m compileall -q algorithms cli connectors plugin
	$(BIN)/pytest $(IN_PARALLEL) $(ARGS)

# For the quick loop: lint, and the tests that need no server.
check: lint
	$(MAKE) test ARGS="-m 'not database and not own_server' $(ARGS)"

test-2026: .venv/.with-test
	LOOPWISE_TEST_NEO4J=2026 $(BIN)/pytest $(IN_PARALLEL) -m database $(ARGS)

# Every dependency of the package at its lower bound, in an environment of its own.
test-lowest: $(BIN)/pip
	$(PYTHON) -m venv --clear .venv/lowest
	$(BIN)/python scripts/lowest_versions.py > .venv/lowest/pins.txt
	.venv/lowest/bin/pip install --quiet --constraint .venv/lowest/pins.txt '.[local,report,dask,test]'
	.venv/lowest/bin/pytest $(IN_PARALLEL) $(ARGS)

lint: .venv/.with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict

references: .venv/.with-test
	$(BIN)/python scripts/write_references.py

bench: .venv/.with-bench
	$(BIN)/python -m benchmarks $(or $(ARGS),rings detection betweenness weighted sampled errors ends connector loops centrarank frames report first_run)

bench-cyclestats: .venv/.with-bench
	$(BIN)/python -m benchmarks cyclestats internet propagation odd_graphs

bench-trace: .venv/.with-bench
	$(BIN)/python -m benchmarks trace trace_database

bench-gds bench-scale bench-cluster bench-ledger bench-files bench-cases: .venv/.with-bench
	$(BIN)/python -m benchmarks $(@:bench-%=%)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Loopwise needs Python 3.11 or later. Try: make PYTHON=python3.12 $(MAKECMDGOALS)"; exit 1; }
	$(PYTHON) -m venv .venv

.venv/.with-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[local,report$(if $(filter-out report,$*),$(comma)dask$(comma)$*)]'
	@touch $@
