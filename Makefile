PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PROLOG := swipl --on-error=status --on-warning=status -q -p library=prolog

.PHONY: demo test lint wheel setup swipl

# SWI-Prolog's pack_install runs these targets, the first by default. The pack needs no building.
ifdef SWIPL_PACK_VERSION
.PHONY: all check install clean distclean
all check install clean distclean:
	@:
endif

demo: setup
	@mkdir -p build
	$(BIN)/pyprob train grammars/english.mrg --method loglinear --grammar grammars/english.pl -o build/english.model
	printf '%s\n' 'kim saw a man with a telescope' 'kim saw a man with a beard' | $(BIN)/pyprob parse build/english.model --nbest 2

test: setup
	$(MAKE) --jobs=2 --no-print-directory lint wheel
	$(PROLOG) -g "expand_file_name('tests/prolog/*.plt', Files), load_files(Files, []), run_tests" -t halt
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(PROLOG) -g "use_module(library(pyprob/service)), use_module(library(pyprob/lfg)), check" -t halt

wheel: setup
	PYTHON=$(BIN)/python sh scripts/check-install.sh wheel

setup: swipl $(VENV)/installed

swipl:
	@sh scripts/install-swipl.sh

$(VENV)/installed: pyproject.toml
	@echo "Installing pyprob and its Python dependencies in $(VENV)"
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pyprob needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@
