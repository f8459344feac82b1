# Every target builds .venv from the lock file first. ARGS go to Snakemake, or to pytest for `test`.
PYTHON ?= python3
CORES ?= all
VENV := .venv/bin/python
READY := .venv/installed
SNAKEMAKE = $(VENV) -m snakemake $(ARGS) --cores $(CORES)

.PHONY: figures studies notebooks report archive verify redraw recompute reference test bench check lock install
.NOTPARALLEL:

figures: $(READY)
	$(SNAKEMAKE)

studies notebooks reference: $(READY)
	$(SNAKEMAKE) $@

report: $(READY)
	$(SNAKEMAKE) finished
	$(SNAKEMAKE) finished --report results/report.html

archive: $(READY)
	$(SNAKEMAKE) $(if $(filter-out 0,$(WHEELS)),archive_with_wheels,archive)

# An empty folder makes sure that nothing comes from an earlier run.
verify: $(READY)
	rm -rf results/_verify
	$(SNAKEMAKE) --directory results/_verify verify

redraw: $(READY)
	$(SNAKEMAKE) finished --forcerun plot_paper plot_experiment

recompute: $(READY)
	$(SNAKEMAKE) finished --forceall

test: $(READY)
	$(VENV) -m pytest --numprocesses auto --maxprocesses 4 $(ARGS)

bench: $(READY)
	$(VENV) benchmarks/run.py $(ARGS)

# For an unpacked archive. It needs no installation.
check:
	$(PYTHON) workflow/scripts/check_archive.py

lock:
	uv pip compile pyproject.toml --all-extras --universal --generate-hashes --python-version 3.11 \
		--no-annotate --custom-compile-command "make lock" --quiet --output-file requirements.lock

install: $(READY)

# An archive may bring its own wheels, and then needs no network.
PACKAGES = $(if $(wildcard wheels/*.whl),--no-index wheels/*.whl,--require-hashes -r requirements.lock)

$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed; try: make PYTHON=python3.12")'
	@echo "Installing the locked packages into .venv; this takes a minute or two."
	$(PYTHON) -m venv .venv
	$(VENV) -m pip install --quiet --disable-pip-version-check --no-deps $(PACKAGES)
	$(VENV) -m pip install --quiet --disable-pip-version-check --no-deps --no-index --no-build-isolation --editable .
	touch $@
