PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin

.PHONY: run install test lint openapi docs gallery clients benchmark validate

# Serve, and send an example through HTTP once the service is ready.
run: .venv/installed
	@( sleep 2; while kill -0 $$$$ 2>/dev/null; do \
	     no_proxy=127.0.0.1 $(BIN)/python -c \
	       'import urllib.request as r; r.urlopen("http://127.0.0.1:$(PORT)/readyz")' 2>/dev/null \
	     && exec $(BIN)/cfobe run examples/standard.json --url http://127.0.0.1:$(PORT); \
	     sleep 0.5; \
	   done ) & exec $(BIN)/cfobe serve --port $(PORT)

install: .venv/installed

# Many tests mostly wait for other processes, hence more test workers than cores.
test: .venv/installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 3 --dist worksteal -ra

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/check-jsonschema --builtin-schema vendor.compose-spec docker-compose.yml

openapi: .venv/installed
	$(BIN)/python openapi/export.py

docs: .venv/installed-dev
	$(BIN)/python docs/update_reference.py
	$(BIN)/python docs/update_outputs.py

gallery: .venv/installed
	cd examples/gallery && for script in *.py; do \
	  echo "== $$script" && ../../$(BIN)/python $$script || exit 1; \
	done

clients: .venv/installed-dev
	PATH="$(CURDIR)/$(BIN):$$PATH" sh openapi/generate-clients.sh clients

benchmark: .venv/installed-dev
	$(BIN)/python -m benchmarks $(CASES)

validate: .venv/installed-dev
	$(BIN)/python -m benchmarks.paper --save build/figures

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "cfobe needs Python 3.11 or later; name one with PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable '.[dev]'
	@touch $@ .venv/installed
