PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest -n auto --maxprocesses 4

.PHONY: demo test test-slow lint bench bench-spark docs clean

demo: .venv/.base
	$(BIN)/vcptui demo

test: .venv/.test
	$(PYTEST) --dist worksteal $(ARGS)

test-slow: .venv/.slow
	$(PYTEST) --dist loadgroup -m slow $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/.bench
	$(BIN)/python -m compileall -q vcptui
	$(BIN)/python -m benchmarks $(ARGS)

bench-spark: .venv/.slow
	$(BIN)/python -m benchmarks.spark $(ARGS)

docs: .venv/.test
	$(BIN)/python -m docs.generate
	$(BIN)/python -m docs.animate

clean:
	rm -rf .venv benchmarks/data

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "vcptui needs Python 3.11 or later: make PYTHON=...")'
	$(PYTHON) -m venv .venv

# One stamp for each set of extras. The code is compiled ahead, for where Python may not write its caches.
.venv/.%: pyproject.toml constraints.txt hatch_build.py $(wildcard vcptui/kernels/*.py) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.$(if $(filter base,$*),,[$*])'
	$(BIN)/python -m compileall -q vcptui
	touch $@
