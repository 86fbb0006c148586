# Each target sets up what it needs in .venv. PYTHON must be 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet
CATALOGUES := jupyterlab-language-pack-fr-FR==4.4.post3 wagtail==7.0 django==5.2

.PHONY: demo test lint clean

demo: .venv/has-demo build/demo/catalogues
	$(BIN)/python benchmarks/demo.py build/demo

test: .venv/has-dev
	$(BIN)/python -m pytest

lint: .venv/has-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

clean:
	rm -rf .venv build

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("smtlib needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/has-%: pyproject.toml | $(BIN)/python
	$(PIP) install --no-compile --editable '.[$*]'
	touch $@

build/demo/catalogues: | $(BIN)/python
	$(PIP) install --no-deps --no-compile --upgrade --target $@.partial $(CATALOGUES)
	mv $@.partial $@
