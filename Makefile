PYTHON ?= python3
BIN := .venv/bin
LOCK := --universal --python-version 3.11 --no-header --no-annotate
# uv is several times quicker. pip is the fallback, for sites whose package mirror only pip knows about.
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
INSTALL = echo "Installing into .venv"; \
	{ $(PIP) uv && $(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python $(1); } || $(PIP) $(1)

.PHONY: run test test-extended install lint bench lock reference

run: install
	$(BIN)/fracrd run

test: install
	$(BIN)/pytest -n 2 --dist worksteal -m "not extended"

test-extended: install
	$(BIN)/pytest -n 2 --dist worksteal -m extended

install: .venv/installed

.venv/installed: requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fracrd needs Python 3.11 or newer: try make PYTHON=python3.11")'
	$(PYTHON) -m venv --clear .venv
	@$(call INSTALL,--no-deps --requirement requirements.lock --editable .)
	touch $@

.venv/peers: .venv/installed
	@$(call INSTALL,--constraint requirements.lock --editable '.[peers]')
	touch $@

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check --line-length 120 Snakefile workflow/rules

# make bench PEERS=1 also installs the peers; ONLY="step accuracy" picks parts.
bench: install $(if $(PEERS),.venv/peers)
	$(BIN)/python -m benchmarks $(ONLY)

lock: install
	$(BIN)/uv pip compile pyproject.toml --extra dev $(LOCK) --output-file requirements.lock

reference: install
	$(BIN)/fracrd schema > docs/study.schema.json
	$(BIN)/fracrd schema --markdown > docs/keys.md
