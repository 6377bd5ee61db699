PYTHON ?= python3
BIN := .venv/bin
NEEDS_PYTHON := import sys; sys.version_info >= (3, 11) or sys.exit('tvgraver needs Python 3.11 or later. Name one, as in: make run PYTHON=python3.12')
PYTEST := $(BIN)/python -m pytest --numprocesses auto --dist loadgroup
KERNEL_TESTS := solvers denoising

.PHONY: run test quick bounds oldest lint lint-js

run: .venv/has-app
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
oldest: .venv/has-test
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(PYTHON) .venv/oldest
	$(BIN)/uv pip compile --quiet --python .venv/oldest --resolution lowest-direct --no-deps \
		--output-file .venv/oldest/bounds.txt requirements.txt
	$(BIN)/uv pip install --quiet --python .venv/oldest --constraints .venv/oldest/bounds.txt \
		--editable ".[test]"
	.venv/oldest/bin/tvgraver compile
	.venv/oldest/bin/python -m pytest --numprocesses auto --dist loadgroup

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
	$(BIN)/tvgraver compile
	touch $@

.venv/has-test .venv/has-lint: .venv/has-%: pyproject.toml requirements.txt | .venv/has-python
	$(BIN)/python -m pip install --quiet --editable ".[test,$*]"
	touch $@
