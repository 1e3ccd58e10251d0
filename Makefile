PYTHON ?= $(shell for name in python3.11 python3.12 python3.13; do $$name -c '' 2>/dev/null && echo $$name && exit; done; echo python3)
BIN := .venv/bin
PROFILE ?= $(or $(ECGLIB_PROFILE),quick)
TEST_OUT ?= $(CURDIR)/build/test

# The lock file names versions that were never built for Intel Macs.
INTEL_MAC = $(filter darwin-x86_64,$(shell $(BIN)/python -c 'import platform, sys; print(f"{sys.platform}-{platform.machine()}")'))
INSTALL = $(BIN)/python -m pip install --quiet $(if $(INTEL_MAC),,--constraint requirements.lock) --editable

# A target for each notebook, so that `make --jobs=2 test` keeps both cores busy to the end.
NOTEBOOK_TESTS := $(addprefix test-,$(sort $(wildcard notebooks/*.ipynb)) $(sort $(wildcard notebooks/detectors/*.ipynb)))

.PHONY: run test test-library test-notebooks $(NOTEBOOK_TESTS) lint lab reference publish bench site
.PHONY: test-full test-released test-browser

run: .venv/.installed
	$(BIN)/ecglib reproduce --profile $(PROFILE) $(NOTEBOOKS)

test: lint test-library test-notebooks

test-library: .venv/.installed
	ECGLIB_OFFLINE=1 $(BIN)/pytest

test-notebooks: $(NOTEBOOK_TESTS)

$(NOTEBOOK_TESTS): test-%: .venv/.installed
	ECGLIB_OFFLINE=1 ECGLIB_PROFILE=quick ECGLIB_UNATTENDED=1 ECGLIB_STRICT=1 ECGLIB_OUT="$(TEST_OUT)" \
		$(BIN)/pytest --quiet --nbmake --nbmake-timeout=1200 $*

lint: .venv/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Students work on copies, and a copy that is already there is left alone. JupyterLab opens no link out of their folder.
lab: .venv/.installed
	@mkdir -p my-notebooks
	@[ -e my-notebooks/glossary.md ] || cp docs/glossary.md my-notebooks
	@for notebook in notebooks/*.ipynb; do \
		[ -e "my-$$notebook" ] || sed 's|(\.\./docs/glossary\.md)|(glossary.md)|' "$$notebook" > "my-$$notebook"; done
	ECGLIB_PROFILE=$(PROFILE) $(BIN)/jupyter lab my-notebooks $(LAB_OPTIONS)

reference: .venv/.installed
	$(BIN)/ecglib reproduce --profile reference --out build/reference $(NOTEBOOKS)

publish: .venv/.installed
	$(BIN)/python -m ecglib.course.publish build/reference

bench: .venv/.installed
	$(INSTALL) '.[bench]'
	$(BIN)/python benchmarks/run.py docs/benchmarks.md

site: .venv/.installed
	$(INSTALL) '.[site]'
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs . build/site/html --doctree-dir build/site/doctrees
	@cp build/site/html/README.html build/site/html/index.html
	@echo "Open build/site/html/index.html"

test-full: .venv/.installed
	ECGLIB_OFFLINE=1 $(BIN)/pytest -m 'slow and not browser'

test-released: .venv/.installed
	ECGLIB_OFFLINE=1 ECGLIB_STRICT=1 $(BIN)/python tests/released/run_notebooks.py --out build/released $(NOTEBOOKS)

test-browser: .venv/.installed
	$(INSTALL) '.[browser]'
	ECGLIB_OFFLINE=1 $(BIN)/pytest -m browser

.venv/bin/pip:
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 13))' 2>/dev/null || { \
		echo "This course needs Python 3.11, 3.12 or 3.13, but '$(PYTHON) --version' says: $$($(PYTHON) --version 2>&1)"; \
		echo "Install one of them, or name it: make PYTHON=/path/to/python3.13"; exit 1; }
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml requirements.lock | .venv/bin/pip
	@echo "Installing the packages into .venv (about 3 GB, a few minutes)"
	@$(if $(INTEL_MAC),echo "TensorFlow is left out: it has no current version for Intel Macs. See docs/running.md.")
	$(INSTALL) '.[dev]'
	@touch $@
