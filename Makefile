PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python
PROJECTS := pyproject.toml tempavg_core/pyproject.toml $(wildcard plugins/*/pyproject.toml contrib/*/pyproject.toml)

.PHONY: demo test lint packaging lowest benchmark

demo: $(VENV)/.product
	$(BIN)/tempavg demo

test: $(VENV)/.dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist loadfile

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

packaging: $(BIN)/uv
	bash .ci/packaging $(abspath $(BIN))

lowest: $(BIN)/uv
	bash .ci/lowest $(abspath $(BIN))

benchmark: $(VENV)/.peers
	PYTHONPATH=tests $(BIN)/python -m benchmarks $(PARTS)

$(BIN)/uv:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet uv

$(VENV)/.product: $(BIN)/uv $(PROJECTS)
	$(INSTALL) -e .
	touch $@

$(VENV)/.%: $(VENV)/.product
	$(INSTALL) -e . -e "plugins/regions[gis]" --group $*
	touch $@
