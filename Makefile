# Each target sets up what it needs in .venv. Choose the interpreter with `make PYTHON=python3.12 ...`.
PYTHON ?= python3
VENV ?= .venv
JOBS ?= 2
BIN := $(abspath $(VENV))/bin
PY := "$(BIN)/python"
METADATA := settings.ini setup.py pyproject.toml
NOTEBOOKS ?= nbs
# One thread a process, since the processes already fill the cores.
QUIET := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 TQDM_DISABLE=1
RUN_NOTEBOOKS := $(QUIET) $(PY) tools/run_notebooks.py $(NOTEBOOKS) --jobs $(JOBS)
# The oldest release series of each requirement in settings.ini, and the tests that run on them.
LOWEST := $(VENV)-lowest
LOWEST_PINS := $(shell sed -nE '/^requirements = /{s///; s/([^ ]+)>=([0-9.]+)/"\1==\2.*"/g; p;}' settings.ini)
LOWEST_TESTS := tests/base tests/data tests/recording tests/files tests/estimators/test_lazy.py tests/process/test_saving.py tests/package/test_datasets.py

.PHONY: help demo lab test lint current notebooks pytest lowest docs export outputs bench accuracy
.NOTPARALLEL:

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / {printf "make %-10s %s\n", $$1, $$2}' Makefile
	@echo "Do not run nbdev-docs, -preview, -readme or -prepare: they install Quarto, which this site does not use."

demo: $(VENV)/.core ## Segment the embedded data and write the figures
	$(PY) -m hawkes_mrs

lab: $(VENV)/.lab ## Open the tutorial in JupyterLab
	PATH="$(BIN):$$PATH" $(PY) -m jupyterlab nbs/index.ipynb $(if $(filter 0,$(shell id -u)),--allow-root)

test: lint current notebooks pytest ## Run every check: the next four targets

lint: $(VENV)/.dev ## Check style, format, types, layers and private names
	$(PY) -m ruff check .
	$(PY) -m ruff format --check .
	$(PY) -m mypy
	"$(BIN)/lint-imports" --no-cache
	$(PY) tools/private_names.py

current: $(VENV)/.dev ## Check that the package and the README match the notebooks
	$(PY) tools/export.py --check

notebooks: $(VENV)/.dev ## Execute the notebooks, or the files and folders in NOTEBOOKS="a b"
	$(RUN_NOTEBOOKS)

pytest: $(VENV)/.dev ## Run tests/
	@$(QUIET) $(PY) -m pytest -n $(JOBS) --dist worksteal

lowest: $(LOWEST)/.installed ## Run the data, file and saving tests on the lowest declared versions
	@$(QUIET) PYTHONPATH="$(CURDIR)" NUMBA_CACHE_DIR="$(abspath $(LOWEST))/numba" \
		"$(LOWEST)/bin/python" -m pytest -n $(JOBS) --dist worksteal $(LOWEST_TESTS)

export: $(VENV)/.dev ## Format and clean the notebooks, then write the package and the README
	$(PY) -m ruff check --quiet --select I --fix nbs
	$(PY) -m ruff format .
	$(PY) tools/clean.py
	$(PY) tools/export.py

outputs: export ## Execute the notebooks, or those in NOTEBOOKS=..., and save their outputs
	$(RUN_NOTEBOOKS) --save
	$(PY) tools/clean.py
	$(PY) tools/export.py

docs: $(VENV)/.docs ## Build the site in _docs/, or only PAGES="paper/mrs api/segment"
	$(QUIET) $(PY) tools/build_site.py --jobs $(JOBS) $(PAGES)

bench: $(VENV)/.dev ## Measure speed and memory; ROWS="peers growth" chooses some
	$(PY) benchmarks/speed.py $(ROWS)

accuracy: $(VENV)/.dev ## Measure accuracy over many seeds
	$(PY) benchmarks/accuracy.py
	$(PY) benchmarks/real_streams.py
	$(PY) benchmarks/rules.py
	$(PY) benchmarks/networks.py
	$(PY) benchmarks/forecasts.py
	$(PY) benchmarks/backtests.py
	$(PY) benchmarks/alarms.py

$(VENV)/.created:
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or later is needed: make PYTHON=python3.11 ..." if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv "$(VENV)"
	@touch $@

$(VENV)/.lab: EXTRAS := [notebooks,excel]
$(VENV)/.docs: EXTRAS := [notebooks,docs]
$(VENV)/.dev: EXTRAS := [notebooks,dev,docs,excel,dask]
$(VENV)/.core $(VENV)/.lab $(VENV)/.docs $(VENV)/.dev: $(METADATA) $(VENV)/.created
	$(PY) -m pip install --quiet --disable-pip-version-check --editable ".$(EXTRAS)"
	@touch $@

# pandas 2.2 cannot use the time zones of newer releases of dateutil.
$(LOWEST)/.installed: settings.ini
	$(PYTHON) -m venv --clear "$(LOWEST)"
	"$(LOWEST)/bin/python" -m pip install --quiet --disable-pip-version-check --only-binary :all: \
		$(LOWEST_PINS) "python-dateutil<3" pytest pytest-xdist openpyxl xlrd polars
	@touch $@
