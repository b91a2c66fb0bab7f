PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

DONOR := simulate-donor --age 65 --tips 200 --seed 48 \
  --clone 5,0.22,name=DNMT3A --clone 32,0.36,name=TET2 --clone 48,0.75,name=JAK2 \
  -o donor.nwk --sheet donor.csv --truth donor.truth.csv

.PHONY: demo test test-r test-browser lint docs figures bench accuracy

demo: $(VENV)/.has-core
	$(BIN)/feller $(DONOR)
	$(BIN)/feller clones donor.nwk --mutations --early human --samples donor.csv --label driver --plot donor.png
	$(BIN)/feller report donor.nwk --mutations --early human --samples donor.csv --label driver -o donor.html

test: $(VENV)/.has-test
	$(BIN)/pytest -q -n auto --maxprocesses 4

# The page of feller report, in the Chromium that is on the PATH or is named by CHROMIUM.
test-browser: $(VENV)/.has-browser
	$(BIN)/pytest -q tests/browser/in_chromium.py

# R CMD check, with testthat and the examples, and then the manual's R against the checked package.
test-r: $(VENV)/.has-core
	set -e; root=$$PWD; scratch=$$(mktemp -d); trap 'rm -rf "$$scratch"' EXIT; cd "$$scratch"; \
	export RETICULATE_PYTHON="$(abspath $(BIN)/python)" LC_ALL=C.UTF-8; \
	R CMD build "$$root/r"; \
	R CMD check --no-manual feller_*.tar.gz || { tail -n 60 feller.Rcheck/tests/*.Rout*; exit 1; }; \
	grep -q "^Status: OK" feller.Rcheck/00check.log; \
	"$$RETICULATE_PYTHON" -m feller $(DONOR); \
	cp -r "$$root/examples" .; \
	R_LIBS="$$scratch/feller.Rcheck" Rscript "$$root/tests/run_r_examples.R" "$$root"/README.md "$$root"/docs/*.md

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

docs: $(VENV)/.has-docs
	$(BIN)/mkdocs build --strict

# The pictures of donors in the manual, by the commands that it shows. It needs Chromium.
figures: $(VENV)/.has-browser
	PATH="$(abspath $(BIN)):$$PATH" PYTHONPATH=. python benchmarks/figures.py

# The last table sets a donor beside release 0.3. DONOR_FILES may name a real tree and its sheet.
bench: $(VENV)/.has-bench
	$(BIN)/python -m compileall -q src
	PYTHONPATH=. $(BIN)/python benchmarks/speed.py
	PYTHONPATH=. $(BIN)/python benchmarks/speed_donors.py
	PYTHONPATH=. $(BIN)/python benchmarks/speed_stem_cells.py
	PYTHONPATH=. $(BIN)/python benchmarks/speed_against.py c5bd6a3 $(DONOR_FILES)

# RSIMPOP_FILE may name donors that rsimpop made.
RSIMPOP_FILE ?= $(wildcard ../shared/reference/rsimpop.jsonl.gz)
accuracy: $(VENV)/.has-core
	$(BIN)/python benchmarks/accuracy.py
	PYTHONPATH=. $(BIN)/python benchmarks/accuracy_counts.py
	PYTHONPATH=. $(BIN)/python benchmarks/accuracy_clones.py
	PYTHONPATH=. $(BIN)/python benchmarks/accuracy_pool.py
	PYTHONPATH=. $(BIN)/python benchmarks/accuracy_history.py
	PYTHONPATH=. $(BIN)/python benchmarks/accuracy_stem_cells.py $(RSIMPOP_FILE)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e "$(if $(filter core,$*),.,.[$*])"
	@touch $@
