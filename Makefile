PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
COMPILED := $(shell find kernel -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi' -o -name '*.h')
# A list from pyproject.toml, as arguments.
listed = $$($(BIN)/python -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))$(1))')

.PHONY: demo test lint benchmark install signatures clean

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

signatures: install
	$(BIN)/python .ci/write_signatures.py

$(VENV)/.created:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("lanematch needs Python 3.11 or newer. Try: make PYTHON=python3.11 $(MAKECMDGOALS)")'
	@echo "Making a virtual environment in $(VENV)."
	@$(PYTHON) -m venv $(VENV)
	@touch $@

# pip would hide the compiler's progress, and compile everything again after any change. So pip
# only links the clone, and the next rule compiles.
$(VENV)/.linked: $(VENV)/.created pyproject.toml constraints.txt
	@echo "Installing the dependencies. This takes about a minute, and depends on the network."
	@$(INSTALL) $(call listed,["build-system"]["requires"])
	@LANEMATCH_BUILT_IN_PLACE=1 $(INSTALL) --no-build-isolation -e .
	@touch $@

$(VENV)/.installed: $(VENV)/.linked setup.py $(COMPILED)
	@echo "Compiling the kernel. The first time, this takes about two minutes on two slow cores."
	@$(BIN)/python setup.py --quiet build_ext --inplace
	@touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.benchmark: $(VENV)/.%: $(VENV)/.linked | $(VENV)/.installed
	@echo "Installing what 'make $*' needs."
	@$(INSTALL) $(call listed,["project"]["optional-dependencies"]["$*"])
	@touch $@

clean:
	rm -rf .venv build dist *.egg-info
	find kernel -name '*.so' -delete
