"""Every example in the core's docstrings runs, and prints what it shows."""

import doctest
import importlib
import inspect
import pkgutil

import pytest

import raa1

MODULES = [importlib.import_module(found.name) for found in pkgutil.walk_packages(raa1.__path__, "raa1.")]
WITH_EXAMPLES = [module for module in MODULES if ">>> " in inspect.getsource(module)]


def test_the_modules_with_examples_are_found():
    assert {"raa1.theory.minimax", "raa1.simulation.histories", "raa1.theory.closed_forms"} <= {
        module.__name__ for module in WITH_EXAMPLES
    }


@pytest.mark.parametrize("module", WITH_EXAMPLES, ids=lambda module: module.__name__)
def test_examples(module):
    failed, attempted = doctest.testmod(module)
    assert attempted
    assert not failed
