PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

BENCHMARKS ?= cost latency memory scale replication report monte_carlo variation honest_intervals install kills

.PHONY: demo test lint bench install

demo: .venv/installed
	$(BIN)/zerospan demo

# Most tests wait on a line or a socket, so more workers than cores pay off.
test: .venv/installed-dev
	$(BIN)/pytest --numprocesses 5 --dist worksteal

# All of them take about three quarters of an hour. For some: make bench BENCHMARKS="cost latency"
bench: .venv/installed-dev
	@set -e; for name in $(BENCHMARKS); do echo "== $$name"; $(BIN)/python benchmarks/$$name.py; done

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

install: .venv/installed

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "zerospan needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	@touch $@ .venv/installed
