# Each target builds .venv on first use. Set PYTHON to choose the interpreter.
BIN := .venv/bin

.PHONY: demo test lint bench calibration tables notebooks

demo: .venv/.has-base
	$(BIN)/bayes-ss report --example insulating-fluid

test: lint
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile -q -rfEs --durations 5

lint: .venv/.has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.has-bench
	$(BIN)/python -m tests.benchmarks

calibration: .venv/.has-test
	$(BIN)/python -m tests.calibration

tables: .venv/.has-test
	$(BIN)/python -m tests.published

notebooks: .venv/.has-test
	$(BIN)/python notebooks/refresh.py

$(BIN)/pip:
	python=$$(sh .ci/find-python) && "$$python" -m venv --clear .venv

.venv/.has-base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/.has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@
