PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PROLOG := swipl --on-error=status --on-warning=status -q -p library=prolog
PLUNIT := $(PROLOG) -g "expand_file_name('tests/prolog/*.plt', Files), load_files(Files, []), run_tests" -t halt
PIP_INSTALL := pip install --quiet --disable-pip-version-check
PYTEST := -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

# The tests that are run again under other versions. A new file joins them by its folder: some
# folders mostly exercise Prolog, and the others mostly Python's libraries.
tests_in = $(foreach folder,$1,$(wildcard tests/$(folder)/test_*.py))
VERSIONS := tests/project/test_versions.py tests/workers/test_pickling.py
PROLOG_SLICE := $(filter-out %/test_resuming.py, $(call tests_in,analysis corpus grammar)) \
	$(VERSIONS) tests/cli/test_shell.py $(addprefix tests/models/, \
	dop/test_dop.py generative/test_generative.py test_storage.py test_trust.py)
LIBRARY_SLICE := $(filter-out %_brute_force.py %/test_concurrent.py %/test_damaged_files.py \
	%/test_jobs.py %/test_trust.py %/test_pickling.py, $(call tests_in,annotation cli display forest \
	formats hypergraph models models/* surface workers)) \
	$(VERSIONS) tests/grammar/test_engine.py tests/grammar/test_nltk.py
CONDA := $(CURDIR)/build/conda
LOWEST := build/lowest

.PHONY: demo test test-conda test-lowest lint wheel setup swipl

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
	$(PLUNIT)
	$(BIN)/python $(PYTEST)

# The tests under the SWI-Prolog of conda-forge, which is newer than Debian's.
test-conda: $(VENV)/installed
	sh scripts/with-conda-swipl.sh "$(CONDA)" $(PLUNIT)
	PYPROB_DATA= sh scripts/with-conda-swipl.sh "$(CONDA)" $(BIN)/python $(PYTEST) \
		-k 'not many_parses' $(PROLOG_SLICE)

# The tests under the lowest version that pyproject.toml allows of each Python package.
test-lowest: swipl $(LOWEST)/installed
	PYPROB_DATA= PYTHONPATH="$(CURDIR)" $(LOWEST)/bin/python $(PYTEST) $(LIBRARY_SLICE)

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
	$(BIN)/python -m $(PIP_INSTALL) --editable '.[dev]'
	@touch $@

$(LOWEST)/installed: pyproject.toml scripts/lowest_versions.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) scripts/lowest_versions.py >$(LOWEST)/pins.txt
	$(LOWEST)/bin/python -m $(PIP_INSTALL) --requirement $(LOWEST)/pins.txt
	$(LOWEST)/bin/python -m $(PIP_INSTALL) --no-build-isolation --no-deps .
	@touch $@
