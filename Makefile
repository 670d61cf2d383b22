# Needs only make and Python 3.11 to 3.13. Choose another Python with `make PYTHON=python3.12`,
# and pass options on with ARGS, as in `make run ARGS="--paths 1000000"`.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
# Many tests start a new Python, which is far quicker with bytecode kept, and with no threads of BLAS.
PYTEST := PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal
# `make run` runs this preset, unless ARGS starts with another source.
SOURCE = $(if $(filter-out -%,$(firstword $(ARGS))),,product)

.PHONY: run dashboard test test-slow check bench

run: $(VENV)/installed.stamp
	$(BIN)/lifepool run $(SOURCE) $(ARGS)

dashboard: $(VENV)/dashboard.stamp
	$(BIN)/lifepool dashboard $(ARGS)

# The tests compile what they import, which is far less than all that is installed.
test: INSTALL += --no-compile
test: $(VENV)/dev.stamp
	$(PYTEST) -m "not slow" $(ARGS)

test-slow: $(VENV)/dev.stamp
	$(PYTEST) -m slow $(ARGS)

check: $(VENV)/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/basedpyright --pythonpath $(BIN)/python
	$(BIN)/lint-imports

bench: $(VENV)/dev.stamp
	$(BIN)/python -m benchmarks $(ARGS)

$(VENV)/created.stamp:
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/installed.stamp: pyproject.toml constraints.txt $(VENV)/created.stamp
	$(INSTALL) -e .
	@touch $@

$(VENV)/dashboard.stamp: pyproject.toml constraints.txt $(VENV)/created.stamp
	$(INSTALL) -e '.[dashboard]'
	@touch $@ $(VENV)/installed.stamp

$(VENV)/dev.stamp: pyproject.toml constraints.txt $(VENV)/created.stamp
	$(INSTALL) -e '.[dev,dashboard,cluster]'
	@touch $@ $(VENV)/dashboard.stamp $(VENV)/installed.stamp
