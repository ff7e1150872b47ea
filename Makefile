PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed
# One worker for each core, so the idle threads of matrix products would only spin.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4
CHAPTERS := $(wildcard notebooks/*.py)
# Not under _build, which `book` clears while nbval may be running.
NBVAL := .pytest_cache/nbval

# Tools that start other tools, such as a notebook kernel, must find this environment first.
export PATH := $(abspath $(BIN)):$(PATH)
export JUPYTER_PREFER_ENV_PATH := 1

.PHONY: book pdf test unit site nbval installed bench becker calibrate contracts lint notebooks lab lock clean
.NOTPARALLEL:

book: $(READY)
	rm -rf _build
	$(BIN)/jupyter-book build . --warningiserror --nitpick --keep-going

# Prints the last build with Chromium. It builds the book first only if there is none.
pdf: $(READY)
	test -f _build/html/index.html || $(MAKE) book
	$(BIN)/python tools/print_book.py

# The book keeps little more than one core busy, so the tests that do not read it run beside it.
test: $(READY)
	$(MAKE) unit nbval & $(MAKE) book site; built=$$?; wait $$! && exit $$built

unit: $(READY)
	$(PYTEST) --dist worksteal

# Skips, and says so, if there is no Chromium. It reads the last build.
site: $(READY)
	$(PYTEST) --dist loadfile -m site -rs tests/site tests/chapters/test_power.py

nbval: $(READY)
	rm -rf $(NBVAL)
	$(BIN)/python tools/quick_notebooks.py $(NBVAL)
	NUMBA_NUM_THREADS=1 $(PYTEST) --dist loadfile --nbval-lax --nbval-current-env $(NBVAL)/*.ipynb

installed: $(READY)
	$(BIN)/pytest -m installed tests/test_installed.py tests/chapters/test_other_parameters.py

bench: $(READY)
	$(BIN)/python -m pip install --quiet --constraint requirements.lock --editable ".[benchmark]"
	$(BIN)/python benchmarks/run.py

# Measures the rows that lack figures. ROWS=--fresh starts again, and ROWS="symmetric-5-100 ..." names rows.
becker: $(READY)
	$(BIN)/python benchmarks/becker.py $(ROWS)

calibrate: $(READY)
	$(BIN)/python tools/calibrate.py

contracts: $(READY)
	$(BIN)/python tools/sweep_contracts.py

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

notebooks: $(READY)
	$(BIN)/jupytext --sync $(CHAPTERS)

lab: notebooks
	$(BIN)/jupyter lab notebooks

# Needs uv. It keeps the pinned versions that still fit; delete the file first to take the newest.
lock:
	uv pip compile pyproject.toml --extra book --extra cluster --extra pdf --group dev --universal --python-version 3.11 \
		--no-annotate --custom-compile-command "make lock" --quiet --output-file requirements.lock

clean:
	rm -rf _build

$(READY): pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --no-deps --requirement requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	$(BIN)/python -m pip check
	touch $@
