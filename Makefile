# `make demo` and `make test` set up .venv by themselves.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

# Else each process that a test starts would compile the source anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: findings demo test lint wheel-test offline-test windows-test simulator-test

demo: .venv/.run
	$(BIN)/rig demo

# Many tests wait for a port or a browser, so four workers are quicker than two, even on two cores.
# The workers keep the cores busy, so threads for linear algebra would only wait for each other.
test: .venv/.test
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 4 --dist loadfile --no-loadscope-reorder -rs

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32
	$(BIN)/lint-imports
	$(BIN)/oxlint --deny-warnings rig/console/static

# Writes docs/findings.md again, after a kind of finding was declared or changed.
findings: .venv/.run
	$(BIN)/python tests/support/findings_page.py

wheel-test: .venv/.run
	$(BIN)/python .ci/check_install.py wheel

offline-test: .venv/.run
	$(BIN)/python offline/pack.py build/offline --system linux
	$(BIN)/python .ci/check_install.py build/offline

# Needs Wine and MinGW's linker, which .ci/run installs. A second run reuses build/.
windows-test: .venv/.test
	$(BIN)/python offline/pack.py build/offline --system windows --python 3.11
	$(BIN)/python .ci/windows/set_up.py build/offline
	$(BIN)/python -m pytest -q .ci/windows
	$(BIN)/python .ci/windows/wine.py -q -n 2 --dist loadfile -rsfE --where-the-system-matters

# Against simulators and clients that others wrote. Where the system allows it, they get no network but loopback.
NO_NETWORK = $(shell unshare --net true 2>/dev/null && echo unshare --net || \
	(unshare --net --map-root-user true 2>/dev/null && echo unshare --net --map-root-user))
simulator-test: .venv/.test .venv/.simulators
	RESEAT_SIMULATORS=1 $(NO_NETWORK) $(BIN)/python -m pytest -q -rs tests/simulators

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

.venv/.test .venv/.lint .venv/.simulators: .venv/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable ".[$*]"
	touch $@ .venv/.run
