VENV ?= .venv
DEMO ?= demo
CHROOTS ?= /var/tmp/busroute-chroots
CONDA_ENVS ?= .conda
PYTHON = $(VENV)/bin/python

# The libraries of the official QGIS 3 for macOS. conda-forge's nearest to SciPy 1.5.1 is 1.5.2.
OLDEST = scripts/in-conda.sh $(CONDA_ENVS)/oldest \
	"python=3.9 numpy=1.20.1 scipy=1.5.2 pandas=1.3.3" requirements-core.txt
QGIS344 = scripts/in-conda.sh $(CONDA_ENVS)/qgis344 \
	"qgis=3.44.7 numpy=2 scipy pandas=3 plotly" requirements-test.txt
SHORT_OLDEST = $(addprefix tests/core/,workflows analysis journeys/test_by_hand.py \
	search/test_faults.py test_integers.py test_libraries.py)
SHORT_QGIS344 = tests/gui/test_workbench.py tests/layers/test_road_schemas.py \
	tests/algorithms/test_gtfs_lines.py \
	tests/algorithms/test_chain.py::test_the_model_gives_the_routes_of_planroute

export QT_QPA_PLATFORM ?= offscreen

.PHONY: demo test lint package install wheel bench casestudy docs pot test-debian13 test-fresh \
	test-quick test-core test-oldest test-qgis344 test-platforms test-monkey mutants setup setup-test

# The tests run in two processes, whose own threads would only compete for the cores.
test test-quick test-core test-oldest test-qgis344 test-platforms mutants: \
	export OPENBLAS_NUM_THREADS = 1

demo: setup  ## Plan a route on the sample city, and leave a project and a report in demo/
	$(PYTHON) -m busroute_plugin $(DEMO)

test: lint  ## Run every check and test
	$(PYTHON) -m pytest -n 2 --dist loadgroup $(ARGS)

test-quick: setup-test  ## While working: most of the core, and one test of every other file
	$(PYTHON) -m pytest -q -n 2 --dist loadfile --quick $(ARGS)

test-core: setup-test  ## Test the core alone, without QGIS
	$(PYTHON) -m pytest -n 2 -p no:pytest_qgis tests/core $(ARGS)

test-oldest:  ## Test the core on the oldest libraries, from conda-forge
	$(OLDEST) python -m pytest -n 2 tests/core $(ARGS)

test-qgis344:  ## Test the tools and the workbench on QGIS 3.44, from conda-forge
	$(QGIS344) python -m pytest -n 2 --dist loadgroup --ignore tests/core $(ARGS)

test-platforms:  ## Run a short part of those two, each with a whole plan
	$(OLDEST) python -m pytest -q $(SHORT_OLDEST)
	$(QGIS344) python -m pytest -q $(SHORT_QGIS344)

test-monkey: setup-test  ## Make 600 random moves in a real QGIS window
	BUSROUTE_MONKEY_SEEDS=6 $(PYTHON) -m pytest tests/gui/test_workbench_window.py -k random_moves

mutants: setup-test  ## Put faults into the core one at a time, and list those that no test sees
	$(PYTHON) -m pip install -q -c $(VENV)/constraints.txt "cosmic-ray==8.9.0"
	$(PYTHON) -m tests.mutation --processes 2 $(ARGS)

lint: setup-test
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	MYPYPATH=$(VENV)/numpy-types $(PYTHON) -m mypy
	$(PYTHON) -m bandit -q -r busroute_plugin

package:  ## Write the zip to dist/
	python3 scripts/package.py

install:  ## Put the plugin in the default QGIS profile, or in PROFILE
	python3 scripts/package.py --install $(if $(PROFILE),"$(PROFILE)")

wheel: setup-test  ## Write a wheel to dist/
	$(PYTHON) -m build --wheel

bench: setup-test  ## Measure speed and quality, and rewrite the tables of docs/benchmarks.md
	$(PYTHON) -m tests.benchmarks $(ARGS)

casestudy: setup-test  ## Compare with real lines, and rewrite the tables of docs/case-study.md
	$(PYTHON) -m tests.benchmarks.casestudy $(ARGS)

docs: setup  ## Rewrite the reference tables of the docs from the code
	$(PYTHON) -m scripts.reference

pot: setup-test  ## Write the template for translators to dist/
	mkdir -p dist
	find busroute_plugin -name '*.py' | sort | xgettext -f - -L Python -ktr --from-code=UTF-8 -o dist/busroute.pot

test-debian13:  ## As root: run the tests on QGIS 3.40 with NumPy 2
	CHROOT_DATA="$${BUSROUTE_DATA:-../shared/data}" scripts/in-chroot.sh trixie $(CHROOTS)/trixie test

test-fresh:  ## As root: run the demo and the tests on a bare Debian 12
	scripts/in-chroot.sh bookworm $(CHROOTS)/bookworm demo test

setup:
	@scripts/setup.sh run $(VENV)

setup-test:
	@scripts/setup.sh test $(VENV)
