PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
COMPILED := $(shell find kernel -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi' -o -name '*.h')

.PHONY: demo test lint benchmark install clean

demo: install
	$(BIN)/lanematch demo $(ARGS)

# The service's tests wait a good deal, so three processes suit two cores.
test: $(VENV)/.test
	$(BIN)/python -m pytest -n 3 --dist loadfile $(ARGS)

# cython-lint looks for pycodestyle on the path.
lint: $(VENV)/.lint $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" cython-lint $(filter-out %.h,$(COMPILED))
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(VENV)/.benchmark
	$(BIN)/python -m benchmarks.searches $(ARGS)

install: $(VENV)/.installed

$(VENV)/.created:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("lanematch needs Python 3.11 or newer. Try: make PYTHON=python3.11 $(MAKECMDGOALS)")'
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/.installed: $(VENV)/.created pyproject.toml setup.py constraints.txt $(COMPILED)
	@echo "Installing the dependencies and compiling the kernel. This takes a minute or two."
	$(INSTALL) -e .
	@touch $@

# An extra's packages are read from pyproject.toml, so that the kernel is not compiled again.
$(VENV)/.test $(VENV)/.lint $(VENV)/.benchmark: $(VENV)/.%: $(VENV)/.installed
	$(INSTALL) $$($(BIN)/python -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["$*"])')
	@touch $@

clean:
	rm -rf .venv build dist *.egg-info
	find kernel -name '*.so' -delete
