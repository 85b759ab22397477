# `make run` and `make test` need only Python 3.11 or later: they set up .venv themselves.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: types

# mypy must see app/ under the name that it is installed by.
types:
	@mkdir -p build/types && ln -sfn ../../app build/types/raa1_app
	MYPYPATH=build/types $(BIN)/mypy -p raa1 -p raa1_app

.PHONY: image load

# Builds the Dockerfile and runs the image, with no container engine. Needs root, buildah and debootstrap.
image:
	$(BIN)/python -m tests.image

# A class on the lab server. It takes about five minutes, and wants an otherwise idle machine.
load:
	$(BIN)/python -m tests.benchmarks.load
