# Every target needs only Python 3.11 or later, and sets up .venv when it has to.
PYTHON ?= python3
BIN := .venv/bin
# The tests and benchmarks run several processes at once, and BLAS threads would fight over the cores.
ONE_THREAD := OPENBLAS_NUM_THREADS=1

# Each file goes to one process, so that its servers and browser start once.
PYTEST := pytest --numprocesses auto --maxprocesses 4 --dist loadfile
DENO := DENO_NO_UPDATE_CHECK=1 $(BIN)/deno

# The release that `make bench` measures beside today's code, with its own packages.
RELEASE := 12d6fc3

.PHONY: run test quick newest lint browser bench load tex image screenshots pins

# `make run FLAGS="--port 8000"` passes flags on.
run: .venv/has-container
	$(BIN)/raa1 serve $(FLAGS)

test: lint browser
	$(ONE_THREAD) $(BIN)/$(PYTEST) $(FLAGS)

# The tests that start no server and no browser.
quick: .venv/has-test
	$(BIN)/ruff check .
	$(ONE_THREAD) $(BIN)/$(PYTEST) --quiet -m "not slow" $(FLAGS)

# The newest packages that pyproject.toml allows. They need a later Python: `make newest PYTHON=python3.13`.
newest: browser
	$(PYTHON) -m venv --clear .venv-newest
	.venv-newest/bin/pip install --quiet --disable-pip-version-check --editable '.[test]'
	$(ONE_THREAD) .venv-newest/bin/$(PYTEST) tests/app tests/browser/test_internals.py tests/browser/test_explorer.py

# mypy must see app/ under the name that it is installed by. deno.json lists the scripts that are not checked.
lint: .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@mkdir -p build/types && ln -sfn ../../app build/types/raa1_app
	MYPYPATH=build/types $(BIN)/mypy -p raa1 -p raa1_app
	$(DENO) lint --permit-no-files
	$(DENO) check assets

browser: .venv/has-test
	$(BIN)/python -m tests.browser.install

# These two take about half an hour together, and want an otherwise idle machine.
# `make bench ONLY="solver explorer"` runs some of the modules in tests/benchmarks.
bench: browser build/released/$(RELEASE)
	$(BIN)/pip install --quiet --constraint requirements/test.txt --editable '.[bench]'
	$(ONE_THREAD) $(BIN)/python -m tests.benchmarks $(ONLY)

load: .venv/has-test
	$(ONE_THREAD) $(BIN)/python -m tests.benchmarks $(or $(ONLY),load busy_class live_room)

build/released/$(RELEASE):
	rm -rf $(@D) && mkdir -p $(@D)
	git archive $(RELEASE) | tar --extract --directory $(@D)
	$(MAKE) --directory $(@D) .venv/has-test
	echo $(RELEASE) | tee $(@D)/COMMIT > $@

# TeX includes a saved figure and plots saved data. On Debian:
# apt-get install --no-install-recommends texlive-latex-recommended texlive-pictures poppler-utils
tex: .venv/has-test
	$(ONE_THREAD) $(BIN)/pytest tests/tex.py

# Builds the Dockerfile and runs the image, with no container engine. Needs root, buildah and debootstrap.
image: .venv/has-test
	$(BIN)/python -m tests.image

screenshots: browser
	$(BIN)/python -m tests.screenshots

# After a change to the dependencies in pyproject.toml. Needs uv.
PIN := uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate
pins:
	$(PIN) --extra test --output-file requirements/test.txt
	$(PIN) --constraint requirements/test.txt --output-file requirements/container.txt

.venv/has-%: requirements/%.txt pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --requirement $< --editable .
	@touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("raa1 needs Python 3.11 or later: name one with PYTHON=")'
	$(PYTHON) -m venv .venv
