PYTHON ?= python3
BIN := .venv/bin
PAPER := ackley guillin holder piccioni m0 test2n frame

.PHONY: reproduce test test-lowest lint bench mutants figures schema

# Each target installs the extra that it needs, once, into .venv.
.PRECIOUS: .venv/%.installed
.venv/%.installed: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@

reproduce: .venv/plot.installed
	$(BIN)/msls run $(PAPER:%=configs/%.yaml) --out results/paper --workers -1 --quiet
	$(BIN)/msls table results/paper --compare --format markdown > results/tables.md
	$(BIN)/msls report results/paper --out results/report.html
	$(BIN)/msls table results/paper --compare

test: lint
	sh tests/system-packages.sh
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadgroup

# The tests again, with the lowest version of each package that msls itself asks for.
# They are installed last, because PyNite asks for a newer NumPy than the tests need of it.
# pandas 3 does not run with the lowest NumPy.
test-lowest: .venv/test.installed
	$(BIN)/uv pip compile --quiet --resolution lowest-direct --no-deps --extra all pyproject.toml \
		--python $(BIN)/python > .venv/lowest.txt
	$(PYTHON) -m venv --clear .venv/lowest
	.venv/lowest/bin/python -m pip install --quiet --editable ".[test]" "pandas<3"
	.venv/lowest/bin/python -m pip install --quiet --no-warn-conflicts --requirement .venv/lowest.txt
	OPENBLAS_NUM_THREADS=1 .venv/lowest/bin/pytest --numprocesses 2 --dist loadgroup

lint: .venv/test.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	@# Only the table of kinds and the public API may name the package of structures.
	! grep -rnE --include='*.py' --include='*.html' --exclude-dir=structures '\bstructures[./]' ohsaki_ms \
		| grep -vE '^ohsaki_ms/(kinds|__init__)\.py:'

# make bench ONLY="search frames" runs some of the benchmarks.
bench: .venv/bench.installed
	$(BIN)/python -m benchmarks $(ONLY)

# How many small faults the tests notice. make mutants SEED=2 takes another sample.
mutants: .venv/mutants.installed
	$(BIN)/python -m mutation --seed $(or $(SEED),1)

# The figures that the README and the docs show.
figures: .venv/all.installed
	$(BIN)/msls run configs/ackley.yaml configs/office.yaml --out results/shown --quiet
	$(BIN)/msls report results/shown --figures results/shown/figures --figure-format png
	mkdir -p results/figures
	cp $(patsubst %,results/shown/figures/%.png,ackley-discoveries office-model office-designs) results/figures
	$(BIN)/msls analyze configs/portal.yaml --design IPE400,IPE400 --diagrams results/figures/portal-diagrams.png
	$(BIN)/msls enough tests/data/restarts/kmeans-iris.csv --value inertia --figure results/figures/waterfall.png
	$(BIN)/msls audit $(patsubst %,configs/%.yaml,$(wordlist 1,5,$(PAPER))) --figure results/figures/rules.png > /dev/null

schema: .venv/plot.installed
	$(BIN)/msls schema > docs/config.schema.json
