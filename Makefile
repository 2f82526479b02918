# make                  build every dataset whose data can be had
# make DATASET=paper    build one, and fail if its data cannot be had
# make CONFIG=my.yaml   use your own settings (also CORES=2)
# make test             lint, check types and run the tests
# make docs             the manual and the reference as a site, in build/docs
# make test-slurm       the tests that need Slurm; WITH_SLURM names a command that starts one
# make simulate         the Monte Carlo study, quickly; FULL=1 for its full size
# make bench            the benchmark of docs/speed.md

# Every pin has wheels for 3.11 to 3.13. On 3.14 one needs a C compiler; 3.15 has no wheels yet.
PYTHON ?= $(shell for last in 13 14; do \
	for python in python3 python3.13 python3.12 python3.11 python3.14 python; do \
	$$python -c "import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, $$last))" 2>/dev/null \
	&& echo $$python && exit; done; done)

# Relative paths and `python -m`, so that a space in the folder's name does no harm.
VENV_PYTHON := .venv/bin/python
INSTALL := $(VENV_PYTHON) -m pip install --quiet --constraint constraints.txt --editable
OPTIONS = $(if $(CONFIG),--config "$$CONFIG") $(if $(CORES),--cores "$$CORES")

.PHONY: all test docs test-slurm simulate bench clean

all: .venv/installed
	@$(VENV_PYTHON) -m thresholdcce run $(if $(DATASET),"$$DATASET") $(OPTIONS)

test: .venv/installed-test
	$(VENV_PYTHON) -m ruff check .
	$(VENV_PYTHON) -m ruff format --check .
	$(VENV_PYTHON) -m mypy
	$(VENV_PYTHON) -c "from importlinter.cli import lint_imports_command as lint; lint()" --no-logo
	@# Where PYTHONDONTWRITEBYTECODE is set, each of hundreds of jobs would compile the source again.
	$(VENV_PYTHON) -m compileall -q src
	$(VENV_PYTHON) -m pytest --numprocesses auto --dist loadfile

# Strictly: a broken link or a malformed docstring fails it.
docs: .venv/installed-docs
	$(VENV_PYTHON) -m sphinx --quiet --fail-on-warning --fresh-env docs build/docs
	@echo "Open build/docs/index.html"

test-slurm: .venv/installed-test .venv/installed-slurm
	$(WITH_SLURM) $(VENV_PYTHON) -m pytest tests/slurm

simulate: .venv/installed
	@$(VENV_PYTHON) -m thresholdcce simulate $(if $(FULL),--full) $(OPTIONS)

bench: .venv/installed-bench
	$(VENV_PYTHON) benchmarks/run.py

# Downloads in data/raw stay: a past snapshot cannot be fetched again.
clean:
	rm -rf build logs .snakemake reports/*/ reports/index.html

.venv/installed: pyproject.toml constraints.txt
	@test -n "$(PYTHON)" || { echo "Python 3.11 to 3.14 is needed. Name one: make PYTHON=..."; exit 1; }
	@echo "Installing into .venv, which takes a minute or two the first time."
	@$(VENV_PYTHON) -m pip --version >/dev/null 2>&1 || "$(PYTHON)" -m venv .venv
	@$(INSTALL) .
	@touch $@

.venv/installed-%: .venv/installed
	$(INSTALL) ".[$*]"
	@touch $@
