PYTHON ?= python3
BIN := .venv/bin
PYTEST := PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses 2 --dist loadfile
EXTRAS := cluster,explorer,dev

.PHONY: install reproduce test test-slow lint bench tutorial check-package constraints

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: run make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[$(EXTRAS)]'
	@touch $@

reproduce: install
	$(BIN)/stochorizon reproduce --out results

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test: lint
	$(PYTEST) -m "not slow"

test-slow: install
	$(PYTEST) -m slow

bench: install
	$(BIN)/python -m benchmarks

tutorial: install
	$(BIN)/python -c "import nbclient, nbformat as n; p = 'docs/tutorial.ipynb'; n.write(nbclient.execute(n.read(p, 4), record_timing=False), p)"

check-package: install
	bash .ci/check-package

constraints: install
	sed -n 1p constraints.txt > constraints.new
	$(BIN)/pip freeze --exclude-editable >> constraints.new
	mv constraints.new constraints.txt
