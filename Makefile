# The Python that QGIS uses, which may not be the python3 on the PATH.
PYTHON ?= /usr/bin/python3
VENV ?= .venv
# Where `make test-oldest` keeps its libraries. It looks for Python 3.9 unless given PYTHON_OLDEST.
VENV_OLDEST ?= .venv-oldest
# What the targets that test the engine alone run.
TESTS ?= tests/core
DEMO ?= demo
# Where the targets that test in a Debian root keep it.
ROOTS ?= /var/tmp/parkride

.PHONY: help system demo zip test lint docs bench test-newest test-oldest test-narrow \
	test-packages test-qgis-3.40 test-new-machine

help:  ## list these targets
	@sed -n 's/^\([a-z0-9.-]*\):.*## /\1\t/p' Makefile | expand -t 20

system:
	@sh scripts/install-system.sh $(PYTHON)

$(VENV)/.ready: scripts/requirements.txt | system
	$(PYTHON) -m venv --system-site-packages $(VENV)
	$(VENV)/bin/pip install --quiet -r scripts/requirements.txt
	$(VENV)/bin/pip install --quiet --no-deps --editable .
	touch $@

demo: system  ## study the demo city; leaves a map, five reports and a QGIS project in demo/
	@$(PYTHON) -m scripts.demo "$(DEMO)"

zip:  ## write dist/parkride_qgis.zip, which QGIS installs
	@python3 -m scripts.package dist/parkride_qgis.zip

test: $(VENV)/.ready  ## run the tests; ARGS go to pytest
	$(VENV)/bin/pytest $(ARGS)

# mypy needs core/ inside the package, as it ships.
lint: $(VENV)/.ready  ## check style and types
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	@stage=$$(mktemp -d) && trap 'rm -r "$$stage"' EXIT && \
	cp -Rp parkride_qgis pyproject.toml "$$stage" && cp -Rp core "$$stage/parkride_qgis" && \
	mypy=$$(cd $(VENV) && pwd)/bin/mypy && cd "$$stage" && \
	"$$mypy" --cache-dir "$(CURDIR)/.mypy_cache" parkride_qgis

docs: $(VENV)/.ready  ## write docs/algorithms.md and the shipped models anew
	$(VENV)/bin/python -m scripts.models
	$(VENV)/bin/python -m scripts.reference

.venv-bench/.ready: | system
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip install --quiet aequilibrae
	touch $@

# AequilibraE has a Python of its own. ParkRide runs on QGIS's.
AEQUILIBRAE ?= .venv-bench/bin/python

bench: $(if $(filter .venv-bench/%,$(AEQUILIBRAE)),.venv-bench/.ready) | system  ## time ParkRide and its peers; TAPB is tap-b's program, ARGS choose
	@TAPB="$(TAPB)" AEQUILIBRAE="$(AEQUILIBRAE)" $(PYTHON) -m benchmarks $(ARGS)

test-newest: system  ## test the engine, without QGIS, on the newest libraries from PyPI
	$(PYTHON) -m venv .venv-newest
	.venv-newest/bin/pip install --quiet --upgrade --upgrade-strategy eager \
		pytest openpyxl --editable '.[dask,omx]'
	.venv-newest/bin/pytest $(TESTS) $(ARGS)

OLDEST_PYTEST = sh scripts/test-oldest.sh $(VENV_OLDEST) $(ROOTS)/bullseye

test-oldest:  ## test the engine on Python 3.9 and the oldest libraries
	$(OLDEST_PYTEST) $(TESTS) $(ARGS)

test-narrow:  ## the same with 32-bit default integers, as on Windows
	$(OLDEST_PYTEST) --narrow-integers $(TESTS) $(ARGS)

test-packages: $(VENV)/.ready  ## install the wheel, and HEAD through git, and run each
	$(VENV)/bin/pytest -m installs $(ARGS)

test-qgis-3.40:  ## run the tests of HEAD on Debian 13 (as root)
	sh scripts/in-debian.sh trixie $(ROOTS)/trixie 'make test ARGS="$(ARGS)"'

test-new-machine:  ## run the demo and the tests of HEAD on a bare Debian 12 (as root)
	sh scripts/in-debian.sh bookworm $(ROOTS)/bookworm 'make demo test ARGS="$(ARGS)"'
