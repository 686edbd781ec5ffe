PYTHON ?= python3
CORES ?= 8
BIN = .venv/bin

.PHONY: figures test lint docs

figures: .venv/pipeline-installed
	$(BIN)/python -m snakemake --cores $(CORES)

test: .venv/dev-installed
	$(BIN)/python -m pytest

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/python -m snakemake --lint

docs: .venv/pipeline-installed
	$(BIN)/python -m bosevca.study.config.reference

.venv/pipeline-installed: envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "bosevca needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r envs/requirements.txt -e .
	touch $@

.venv/dev-installed: .venv/pipeline-installed envs/requirements-dev.txt
	$(BIN)/python -m pip install --quiet -r envs/requirements-dev.txt
	touch $@
