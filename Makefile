PYTHON ?= python3
CORES ?= 8
BIN = .venv/bin

.PHONY: figures test lint docs

figures: .venv/pipeline-installed
	$(BIN)/python -m snakemake --cores $(CORES)

# The tests start hundreds of interpreters, which may be set not to keep their bytecode.
test: .venv/dev-installed
	$(BIN)/python -m compileall -q src
	$(BIN)/python -m pytest --numprocesses 2

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/python -m snakemake --lint

docs: .venv/pipeline-installed
	$(BIN)/python -m bosevca.study.config.reference
	$(BIN)/python docs/rule_graph.py
	$(BIN)/python docs/api_reference.py

.venv/pipeline-installed: envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "bosevca needs Python 3.11 or later: make PYTHON=python3.11")'
	@$(PYTHON) -c 'import shutil, sys; sys.exit(sys.version_info >= (3, 14) and not shutil.which("cc") and "Snakemake needs a C compiler from Python 3.14 on: install one, or make PYTHON=python3.13")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r envs/requirements.txt -e .
	touch $@

.venv/dev-installed: .venv/pipeline-installed envs/requirements-dev.txt
	$(BIN)/python -m pip install --quiet -r envs/requirements-dev.txt
	touch $@
