PYTHON ?= $(shell python3.11 -c '' 2>/dev/null && echo python3.11 || echo python3)
BIN := .venv/bin
PROFILE ?= $(or $(ECGLIB_PROFILE),quick)

.PHONY: run test test-library test-notebooks lint lab reference publish bench site test-full

run: .venv/.installed
	$(BIN)/ecglib reproduce --profile $(PROFILE) $(NOTEBOOKS)

test: lint test-library test-notebooks

test-library: .venv/.installed
	ECGLIB_OFFLINE=1 $(BIN)/pytest

test-notebooks: .venv/.installed
	ECGLIB_OFFLINE=1 ECGLIB_PROFILE=quick ECGLIB_UNATTENDED=1 ECGLIB_OUT="$(CURDIR)/build/test" \
		$(BIN)/pytest --nbmake --nbmake-timeout=1200 --durations=0 notebooks/*.ipynb

lint: .venv/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Students work on copies, and a copy that is already there is left alone.
lab: .venv/.installed
	@mkdir -p my-notebooks
	@for notebook in notebooks/*.ipynb; do [ -e "my-$$notebook" ] || cp "$$notebook" my-notebooks; done
	ECGLIB_PROFILE=$(PROFILE) $(BIN)/jupyter lab my-notebooks $(LAB_OPTIONS)

reference: .venv/.installed
	$(BIN)/ecglib reproduce --profile reference --out build/reference $(NOTEBOOKS)

publish: .venv/.installed
	$(BIN)/python -m ecglib.course.publish build/reference

bench: .venv/.installed
	$(BIN)/python -m pip install --quiet --editable '.[bench]'
	$(BIN)/python benchmarks/run.py docs/benchmarks.md

site: .venv/.installed
	$(BIN)/python -m pip install --quiet --editable '.[site]'
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs . build/site/html --doctree-dir build/site/doctrees
	@cp build/site/html/README.html build/site/html/index.html
	@echo "Open build/site/html/index.html"

test-full: .venv/.installed
	ECGLIB_OFFLINE=1 $(BIN)/pytest -m slow

.venv/.installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info[:2] != (3, 11))' 2>/dev/null || { \
		echo "This course needs Python 3.11, but '$(PYTHON) --version' says: $$($(PYTHON) --version 2>&1)"; \
		echo "Install Python 3.11, or name it: make PYTHON=/path/to/python3.11"; exit 1; }
	$(PYTHON) -m venv .venv
	@echo "Installing the pinned packages into .venv (about 3 GB, a few minutes)"
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	@touch $@
