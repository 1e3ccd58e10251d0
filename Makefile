PYTHON ?= $(shell for name in python3.11 python3.12 python3.13; do $$name -c '' 2>/dev/null && echo $$name && exit; done; echo python3)
BIN := .venv/bin
PROFILE ?= $(or $(ECGLIB_PROFILE),quick)
LAB_FOLDER ?= my-notebooks
TEST_OUT ?= $(CURDIR)/build/test

# The lock file names versions that were never built for Intel Macs, nor for macOS before 14. There pip takes the
# newest wheels that fit.
PLATFORM = $(shell $(BIN)/python -c 'import platform as p; print(p.system(), p.machine(), p.mac_ver()[0], sep="-")')
INTEL_MAC = $(filter Darwin-x86_64-%,$(PLATFORM))
OLD_MAC = $(filter $(foreach version,10 11 12 13,Darwin-arm64-$(version).%),$(PLATFORM))
VERSIONS = $(if $(INTEL_MAC)$(OLD_MAC),--prefer-binary,--constraint requirements.lock)
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check $(VERSIONS) --editable

# JupyterLab would otherwise ask PyPI about its extensions, and offer to fetch news and to look for updates.
LAB_PRIVACY := --LabApp.extension_manager=readonly --LabApp.news_url=None
LAB_PRIVACY += --LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate

# A target for each notebook, so that `make --jobs=2 test` keeps both cores busy to the end.
NOTEBOOK_TESTS := $(addprefix test-,$(sort $(wildcard notebooks/*.ipynb)) $(sort $(wildcard notebooks/detectors/*.ipynb)))

.PHONY: run test test-library test-notebooks $(NOTEBOOK_TESTS) lint lab reference stale notebook-diffs publish bench site
.PHONY: test-full test-teaching test-released test-browser test-colab

run: .venv/.installed
	$(BIN)/ecglib reproduce --profile $(PROFILE) $(NOTEBOOKS)

test: lint stale test-library test-notebooks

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

# Students work on copies, and a copy that is already there is left alone.
lab: .venv/.installed
	@$(BIN)/python -m ecglib.models.runtimes
	@$(BIN)/ecglib handout "$(LAB_FOLDER)" $(NOTEBOOKS)
	PATH="$(abspath $(BIN)):$$PATH" ECGLIB_PROFILE=$(PROFILE) $(BIN)/jupyter lab "$(LAB_FOLDER)" $(LAB_PRIVACY) $(LAB_OPTIONS)

reference: .venv/.installed
	$(BIN)/ecglib reproduce --profile reference --out build/reference $(NOTEBOOKS)

stale: .venv/.installed
	@$(BIN)/python -m ecglib.course._stale

notebook-diffs:
	git config diff.notebook.textconv '"$(PYTHON)" tools/notebook_as_text.py'

publish: .venv/.installed
	$(BIN)/python -m ecglib.course.publish build/reference
	$(BIN)/python tools/syllabus.py

bench: .venv/.installed
	$(INSTALL) '.[bench]'
	$(BIN)/python benchmarks/run.py docs/benchmarks.md

site: .venv/.installed
	$(INSTALL) '.[site]'
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs . build/site/html --doctree-dir build/site/doctrees
	@cp build/site/html/README.html build/site/html/index.html
	@echo "Open build/site/html/index.html. The slides are in build/site/html/slides."

test-full: .venv/.installed
	ECGLIB_OFFLINE=1 $(BIN)/pytest -m 'slow and not browser'

test-teaching: .venv/.installed
	ECGLIB_OFFLINE=1 $(BIN)/pytest -m 'not slow' tests/course/test_teaching.py tests/course/test_assignments.py tests/course/test_grading.py

test-released: .venv/.installed
	ECGLIB_OFFLINE=1 ECGLIB_STRICT=1 $(BIN)/python tests/released/run_notebooks.py --out build/released $(NOTEBOOKS)

test-browser: .venv/.installed
	$(INSTALL) '.[browser,site]'
	ECGLIB_OFFLINE=1 $(BIN)/pytest -m browser

test-colab: .venv/.installed
	ECGLIB_OFFLINE=1 $(BIN)/python tests/hosted/run_as_on_colab.py --out build/colab $(NOTEBOOKS)

.venv/bin/pip:
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 13))' 2>/dev/null || { \
		echo "This course needs Python 3.11, 3.12 or 3.13, but '$(PYTHON) --version' says: $$($(PYTHON) --version 2>&1)"; \
		echo "Install one of them, or name it: make PYTHON=/path/to/python3.13"; exit 1; }
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml requirements.lock | .venv/bin/pip
	@echo "Installing the packages into .venv (about 3 GB, a few minutes)"
	@$(if $(INTEL_MAC),echo "TensorFlow is left out: it has no current version for Intel Macs. See docs/running.md.")
	@$(if $(OLD_MAC),echo "Before macOS 14 some versions differ from the reference runs'. See docs/running.md.")
	$(INSTALL) '.[dev]'
	@$(BIN)/python -m ecglib.models.runtimes
	@touch $@
