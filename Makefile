PYTHON ?= python3
CORES ?= 8
BIN := .venv/bin
EXTRACTS := $(or $(PRACTICE),data/extracts)
# Each worker takes a whole file at a time, in the order that tests/conftest.py gives them.
WORKERS := --numprocesses 2 --dist loadfile --no-loadscope-reorder
# The slow tests of `make lowest`: builds, JupyterLab, the commands, stored files and the statistics.
LOWEST_TESTS := \
	tests/workflow/test_workflow.py::test_results_failures_and_what_was_left_out \
	tests/workflow/test_workflow.py::test_explore_and_correct_in_jupyterlab \
	tests/manuscript/test_own_settings.py \
	tests/workflow/test_command.py \
	tests/compat/test_released.py \
	tests/statistics/test_against_r.py

.PHONY: all test quick lowest lint lab peers bench compare extracts fit passes protocols lock

all: .venv/.ready
	$(BIN)/snakemake --cores $(CORES)

test: .venv/.ready
	$(BIN)/pytest $(WORKERS)

quick: .venv/.ready
	$(BIN)/pytest $(WORKERS) -m "not slow"

# Tests with each dependency at the lowest version that pyproject.toml allows.
lowest: .venv-lowest/.ready
	.venv-lowest/bin/pytest $(WORKERS) --disable-warnings -m "not slow"
	.venv-lowest/bin/pytest $(WORKERS) --disable-warnings -m slow $(LOWEST_TESTS)

lint: .venv/.ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: .venv/.ready
	$(BIN)/jupyter lab notebooks/explore.ipynb --ServerApp.root_dir=.

peers: all .venv-peers/.ready
	$(BIN)/python -m benchmarks.accuracy
	$(BIN)/python -m benchmarks.rehabilitation

bench: all .venv-peers/.ready
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.week
	$(BIN)/python -m benchmarks.alignment

compare: all .venv-peers/.ready
	$(BIN)/python -m benchmarks.release $(JOBS)

# Fetches the public studies and, unless PRACTICE names a folder of extracts, builds those from public files.
extracts: .venv/.ready
	$(BIN)/snakemake --cores $(CORES) --until fetch --config require_all_data=true
	$(if $(PRACTICE),,$(BIN)/python -m fitting.extracts $(EXTRACTS))

passes: extracts
	$(BIN)/python -m benchmarks.short_passes $(EXTRACTS)

protocols: extracts
	$(BIN)/python -m benchmarks.protocols $(EXTRACTS)

fit: extracts
	$(BIN)/python -m fitting.rules $(EXTRACTS)
	$(BIN)/python -m fitting $(EXTRACTS)
	$(BIN)/python -m fitting.head

.venv/.ready: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 14) and "gaitlib needs Python 3.11 to 3.13: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --prefer-binary -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@

.venv-lowest/.ready: requirements.txt pyproject.toml tests/lowest.py
	$(PYTHON) -m venv --clear .venv-lowest
	.venv-lowest/bin/python tests/lowest.py > .venv-lowest/pins.txt
	.venv-lowest/bin/python -m pip install --quiet --prefer-binary --constraint .venv-lowest/pins.txt --editable ".[dev]"
	touch $@

# The peer libraries pin other versions, so they get an environment of their own.
.venv-peers/.ready: benchmarks/requirements.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet --prefer-binary -r $<
	touch $@

# Needs uv. Pins for every platform, without index addresses.
lock:
	uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header --no-annotate \
		pyproject.toml -o requirements.txt
