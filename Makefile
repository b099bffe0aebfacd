# `make run` and `make test` need only Python 3.11 to 3.14. They create .venv from the pinned versions.
PYTHON ?= python3
CORES ?= 8
BIN := .venv/bin

.PHONY: run reproduce test coverage lint install

run: install
	$(BIN)/snakemake --cores $(CORES) $(if $(CONFIG),--configfile "$(CONFIG)")

# Runs the default experiment, or finishes it, and compares it with the published run.
reproduce: install
	$(BIN)/snakemake --cores $(CORES)
	$(BIN)/setupsched compare docs/evidence/default results/default --same

test: install
	$(BIN)/python -m pytest -q -n 2 --dist worksteal

coverage: install
	$(BIN)/python -m pytest -q -n 2 --cov --cov-report=term-missing:skip-covered --cov-report=html

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports --no-cache

install: .venv/compiled

# Fills numba's cache, so that the first `solve` does not wait for it.
.venv/compiled: .venv/installed
	@echo "Compiling the kernels, which takes about a minute."
	$(BIN)/python -m setupsched.cli.compiling
	touch $@

.venv/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 15) or sys.exit("Python 3.11 to 3.14 is needed. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@
