PYTHON ?= python3
BIN := .venv/bin
NEEDS_PYTHON := import sys; sys.version_info >= (3, 11) or sys.exit('tvgraver needs Python 3.11 or later. Name one, as in: make run PYTHON=python3.12')
PYTEST := $(BIN)/python -m pytest --numprocesses auto --dist loadgroup
KERNEL_TESTS := solvers denoising
NEWEST_PYTHON := 3.15
# A program that runs Python 3.11 for Windows under Wine, and the folder in which it installs that.
WINE_PYTHON ?= ../shared/tools/windows-python
export WINDOWS_PYTHON ?= $(HOME)/.cache/windows-python

.PHONY: run test quick bounds oldest newest windows lint lint-js

run: .venv/has-app
	$(BIN)/tvgraver compile
	$(BIN)/tvgraver app

test: .venv/has-test
	$(BIN)/tvgraver compile
	$(PYTEST)

quick: .venv/has-test
	$(BIN)/tvgraver compile
	$(PYTEST) -m "not slow"

bounds: .venv/has-test
	NUMBA_BOUNDSCHECK=1 $(BIN)/tvgraver compile
	NUMBA_BOUNDSCHECK=1 $(PYTEST) $(addprefix tests/,$(KERNEL_TESTS))

# Runs the tests with every line of requirements.txt at its lower bound.
oldest: .venv/has-test .venv/has-uv
	$(BIN)/uv venv --quiet --clear --python $(PYTHON) .venv/oldest
	$(BIN)/uv pip compile --quiet --python .venv/oldest --resolution lowest-direct --no-deps \
		--output-file .venv/oldest/bounds.txt requirements.txt
	$(BIN)/uv pip install --quiet --python .venv/oldest --constraints .venv/oldest/bounds.txt \
		--editable ".[test]"
	.venv/oldest/bin/tvgraver compile
	.venv/oldest/bin/python -m pytest --numprocesses auto --dist loadgroup

# Runs the quick tests with the newest Python, and the newest libraries that it can install.
newest: .venv/has-newest
	.venv/newest/bin/python -m tvgraver compile
	.venv/newest/bin/python -m pytest --numprocesses auto --dist loadgroup -m "not slow"

windows: .venv/has-test .venv/has-windows
	$(BIN)/python -m tests.check_windows $(WINE_PYTHON)

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lint-js: node_modules
	npm run --silent lint

node_modules: package.json
	npm install --silent --no-package-lock --no-audit --no-fund
	touch $@

# A .venv that an older Python made is made again.
.venv/has-python:
	@$(PYTHON) -c "$(NEEDS_PYTHON)"
	@$(BIN)/python -c "$(NEEDS_PYTHON)" 2>/dev/null || $(PYTHON) -m venv --clear .venv
	@touch $@

.venv/has-app: pyproject.toml requirements.txt | .venv/has-python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/has-test .venv/has-lint: .venv/has-%: pyproject.toml requirements.txt | .venv/has-python
	$(BIN)/python -m pip install --quiet --editable ".[test,$*]"
	touch $@

.venv/has-uv: | .venv/has-python
	$(BIN)/python -m pip install --quiet uv
	touch $@

.venv/has-newest: pyproject.toml requirements.txt
	micromamba create --quiet --yes --prefix "$(CURDIR)/.venv/newest" --channel conda-forge \
		python=$(NEWEST_PYTHON)
	$(BIN)/uv pip install --quiet --python .venv/newest --editable ".[test]"
	touch $@

# The first call of $(WINE_PYTHON) installs the app's libraries, but not all that the tests import.
# Later builds of rpds-py, which the notebook tests need, load a library that Wine 8 lacks.
.venv/has-windows: pyproject.toml requirements.txt
	$(WINE_PYTHON) --version
	$(BIN)/uv pip install --quiet --target "$(WINDOWS_PYTHON)/python/Lib/site-packages" \
		--python-platform windows --python-version 3.11 --requirements pyproject.toml --extra test \
		rpds-py==0.18.0
	touch $@

.venv/has-newest .venv/has-windows: | .venv/has-uv
