# Each target builds .venv on first use. Set PYTHON to choose the interpreter.
BIN := .venv/bin

.PHONY: demo test quick docs lint lowest bench calibration tables notebooks

demo: .venv/.has-base
	$(BIN)/bayes-ss report --example insulating-fluid

test: lint docs
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile -q -rfEs --durations 5

# The tests that compile nothing and are each quick.
quick: .venv/.has-test
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile -q -rfE -m "not slow"

# The manual as a site, in site/. A broken link is a warning, and any warning fails the build.
docs: .venv/.has-test
	rm -rf site docs/api
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs --doctree-dir site/.doctrees . site

lint: .venv/.has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The tests with every dependency at its lower bound. Set TESTS to run only some.
lowest: .venv-lowest/.has-test
	.venv-lowest/bin/pytest -n auto --maxprocesses 4 --dist loadfile -q -rfE $(TESTS)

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

# pip compiles to bytecode on one core, which takes longer than the install itself. Like pip,
# this passes over files that do not compile.
define install
	$(BIN)/pip install --quiet --disable-pip-version-check --no-compile --editable '$(1)'
	$(BIN)/python -m compileall -qq -j 0 .venv/lib 2>/dev/null || true
	touch $@
endef

.venv/.has-base: pyproject.toml | $(BIN)/pip
	$(call install,.)

.venv/.has-%: pyproject.toml | $(BIN)/pip
	$(call install,.[$*])

.venv-lowest/.has-test: pyproject.toml
	python=$$(sh .ci/find-python) && "$$python" -m venv --clear $(@D)
	sed -n '/^dependencies/,/^]/s/ *"\(.*\)>=\(.*\)",/\1==\2/p' pyproject.toml > $(@D)/pins.txt
	$(@D)/bin/pip install --quiet --disable-pip-version-check --no-compile \
		--constraint $(@D)/pins.txt --editable '.[test]'
	touch $@
