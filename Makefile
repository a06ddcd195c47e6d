PYTHON ?= python3
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)
# The tests run two at a time, on matrices too small to gain from threads.
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
# Notebooks and tests share the kernels that they compile.
KEEP_KERNELS := JAX_COMPILATION_CACHE_DIR=$(CURDIR)/.jax_cache JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS=0.05
# Python compiles a module when it is first imported, and most installed ones never are.
INSTALL := -m pip install --quiet --no-compile
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test types notebooks-and-tests test-slow test-lowest export outputs docs bench

demo: .venv/installed  ## Learn a graph from real data, and draw it
	$(BIN)/latentcd discover latentcd_jax/examples/penguins.csv --group species \
		--columns 'sex,bill*,flipper*,body*' --knowledge tools/demo-knowledge.txt --plot demo.png
	@echo "The picture is in demo.png"

test: .venv/installed-dev  ## Lint, types, notebooks and tests
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/python tools/export.py --check
	$(MAKE) --no-print-directory --jobs 2 types notebooks-and-tests

# mypy uses one core, so the notebooks start beside it.
types:
	$(BIN)/mypy

notebooks-and-tests:
	$(ONE_THREAD) $(KEEP_KERNELS) $(BIN)/nbdev-test --n-workers 2
	$(ONE_THREAD) $(KEEP_KERNELS) $(BIN)/pytest -q -n 2 --dist loadgroup

test-slow: .venv/installed-dev  ## The studies, and the checks in other programs
	$(ONE_THREAD) $(BIN)/nbdev-test --n-workers 2 --flags slow --skip-folder-re '^([_.]|benchmarks)'
	$(BIN)/pytest -q -m slow

test-lowest: .peers/lowest/installed  ## The tests with each requirement at its lower bound
	$(ONE_THREAD) .peers/lowest/bin/nbdev-test --n-workers 2
	$(ONE_THREAD) .peers/lowest/bin/pytest -q -n 2 --dist loadgroup

export: .venv/installed-dev  ## Notebooks to modules and README
	$(BIN)/python tools/export.py

outputs: .venv/installed-dev  ## Refresh the stored outputs of NB=nbs/..., slow cells included
	TQDM_DISABLE=1 $(BIN)/nbdev-test $(or $(NB),$(error Name a notebook or folder: make outputs NB=nbs/results/result.ipynb)) \
		--flags slow --save --n-workers 0 --cell-timeout 0
	$(BIN)/python tools/export.py

docs: .venv/installed-dev  ## Build the HTML site in site/
	$(BIN)/python tools/build_site.py

bench: .peers/lingam/installed .peers/others/networks .peers/dowhy/installed  ## Run the peers beside us
	$(MAKE) outputs NB=nbs/benchmarks

.venv/installed: settings.ini setup.py pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python $(INSTALL) --editable .
	touch $@

.venv/installed-dev: settings.ini setup.py pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python $(INSTALL) --editable ".[dev]"
	touch $@ .venv/installed

# Use the oldest Python that we support: later ones have no wheels of these versions.
.peers/lowest/installed: settings.ini
	$(PYTHON) -m venv --clear $(@D)
	grep -Eo '[a-z-]+>=[0-9.]+' $< | grep -v setuptools | sed 's/>=/==/' > $(@D)/bounds.txt
	$(@D)/bin/python $(INSTALL) --constraint $(@D)/bounds.txt --editable ".[dev]"
	touch $@

# lingam pins an old SciPy, so it cannot share an environment.
.peers/%/installed: nbs/benchmarks/peers-%.txt
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --requirement $<
	touch $@

# Only pgmpy's data files are read, and its requirements include PyTorch.
.peers/others/networks: .peers/others/installed
	$(@D)/bin/python -m pip install --quiet --no-deps pgmpy==1.0.0
	touch $@
