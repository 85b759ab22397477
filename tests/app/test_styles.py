"""A browser drops a declaration that reads an undefined variable, and says nothing."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def undefined_variables(text):
    declared = re.findall(r"(--[\w-]+)\s*:", text) + re.findall(r'setProperty\("(--[\w-]+)"', text)
    return set(re.findall(r"var\(\s*(--[\w-]+)", text)) - set(declared)


def test_an_undefined_variable_is_found():
    text = 'a { --ink: red; color: mix(var(--ink), var(--in), var(--share)) } setProperty("--share", 1)'
    assert undefined_variables(text) == {"--in"}


def test_every_css_variable_is_defined():
    patterns = ("assets/css/*.css", "assets/js/*.js", "assets/*.html", "app/**/*.py")
    text = "\n".join(path.read_text(encoding="utf-8") for each in patterns for path in ROOT.glob(each))
    assert "var(--ink)" in text
    assert undefined_variables(text) == set()
