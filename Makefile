PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

.PHONY: demo test test-long test-all lint floors generate notebooks docs bench install clean

demo: $(VENV)/.installed
	$(BIN)/symgrav demo --out demo

test: $(VENV)/.installed-dev
	$(PYTEST) -m "not long"

test-long: $(VENV)/.installed-dev
	$(PYTEST) -m long

test-all: test test-long

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

floors:
	$(PYTHON) -m venv --clear build/floors
	sed -n '/^dependencies/,/^]/s/^ *"\([a-z0-9-]*\)>=\([0-9.]*\).*/\1==\2/p' pyproject.toml > build/floors/pins.txt
	build/floors/bin/python -m pip install --quiet --constraint build/floors/pins.txt . pytest hypothesis
	build/floors/bin/symgrav recover --help > /dev/null
	build/floors/bin/symgrav demo --out build/floors/demo
	build/floors/bin/pytest -q -m "not long" tests/formats/test_dialects.py tests/estimation/test_closed_loop.py

generate: $(VENV)/.installed
	$(BIN)/python -m symgrav.codegen.shipped generated
	$(BIN)/python -m symgrav.settings.page docs/settings.md

notebooks: $(VENV)/.installed-dev
	$(BIN)/python tests/notebook_runner.py notebooks/*.ipynb

docs: $(VENV)/.installed-dev
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs . build/site
	@echo "Open build/site/docs/index.html"

bench: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --only-binary :all: --editable '.[peers]'
	$(BIN)/python -m compileall -q symgrav generated
	$(BIN)/python benchmarks/run.py $(ONLY)

install: $(VENV)/.installed

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	$(BIN)/python -m compileall -q symgrav generated
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --prefer-binary --editable '.[dev]'
	touch $@ $(VENV)/.installed

clean:
	rm -rf $(VENV) build dist demo
