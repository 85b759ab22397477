"""The methods that have a name, and so a place in links, menus and comparisons."""

from typing import TypeVar

from raa1.arguments import check_count, check_damping
from raa1.errors import InputError
from raa1.methods.method import Method

Kind = TypeVar("Kind", bound=type[Method])

REGISTRY: dict[str, type[Method]] = {}


def register(kind: Kind) -> Kind:
    """Add a class, all of whose fields have defaults. It may serve as a decorator."""
    REGISTRY[kind.name] = kind
    return kind


def as_method(method: str | Method, m: object = 1, damping: object = 1.0) -> Method:
    """The method that the arguments `method`, `m` and `damping` of a public function stand for."""
    if not isinstance(method, Method) and not (isinstance(method, str) and method in REGISTRY):
        raise InputError(
            f"There is no method {method!r} here: choose one of {', '.join(REGISTRY)}, "
            "or give an object from raa1.methods."
        )
    keywords = {"m": check_count("m", m, 1), "damping": check_damping(damping)}
    if isinstance(method, str):
        default = REGISTRY[method]()
        return default.with_settings(**{key: keywords[key] for key in keywords if key in default.settings})
    for key, value in keywords.items():
        if value != 1:
            raise InputError(f"{method!r} holds its own settings, so {key}={value:g} cannot stand beside it.")
    return method
