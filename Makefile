PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python
PROJECTS := VERSION pyproject.toml tempavg_core/pyproject.toml $(wildcard plugins/*/pyproject.toml contrib/*/pyproject.toml)

.PHONY: demo test lint docs dist packaging lowest benchmark

demo: $(VENV)/.product
	$(BIN)/tempavg demo

test: $(VENV)/.dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist worksteal

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# A warning, such as that of a broken link or anchor, is an error. This also runs the tutorial.
docs: $(VENV)/.docs
	rm -rf build/docs
	OPENBLAS_NUM_THREADS=1 $(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs/site \
		--doctree-dir build/docs/doctrees . build/docs/site
	@echo "Open build/docs/site/index.html"

dist: $(BIN)/uv
	rm -rf dist
	$(BIN)/uv build --quiet --python $(BIN)/python --all-packages --wheel --out-dir build/wheels --clear
	mkdir -p dist/contrib
	mv $(patsubst contrib/%,build/wheels/tempavg_%-*.whl,$(wildcard contrib/*)) dist/contrib
	mv build/wheels/*.whl dist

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
	$(INSTALL) -e . -e "plugins/regions[gis]" $(addprefix -e ,$(wildcard contrib/*)) --group $*
	touch $@
