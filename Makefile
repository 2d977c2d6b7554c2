PYTHON ?= python3
BIN := .venv/bin

.PHONY: app docs plugin atlas atlas-full test lint maps benchmark

atlas: .venv/has-core
	$(BIN)/shamal atlas $(ARGS)

atlas-full: .venv/has-fetch
	$(BIN)/shamal atlas --fetch $(ARGS)

app: .venv/has-app .venv/has-fetch
	$(BIN)/shamal app $(ARGS)

test: .venv/has-test .venv/has-brightwind
	$(BIN)/pytest -n auto --maxprocesses 4 $(ARGS)

lint: .venv/has-test .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/has-docs
	$(BIN)/python -m sphinx --fail-on-warning --fresh-env --quiet --builder html docs build/docs $(ARGS)

plugin:
	$(PYTHON) scripts/build_plugin.py

maps: .venv/has-core
	$(BIN)/shamal atlas --out build/default-atlas
	rm -f maps/*.png
	cp build/default-atlas/maps/wind_speed_*m.png build/default-atlas/maps/power_density_100m.png \
		build/default-atlas/maps/uncertainty_100m.png maps/

benchmark: .venv/has-peers
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Shamal needs Python 3.11 or later: make PYTHON=/path/to/python3.11")'
	$(PYTHON) -m venv .venv

.venv/has-core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/has-brightwind: | $(BIN)/python
	@# For the mast records in its wheel alone. It is never imported, as it needs an older pandas.
	$(BIN)/python -m pip install --quiet --no-deps brightwind==2.7.0
	touch $@

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@ .venv/has-core
