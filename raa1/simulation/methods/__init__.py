"""The methods, one in each module. To add one, describe it as a `Method` and list it here.

Each module begins with the textbook step, and says how its own form, which is accurate at any
scale and through every breakdown, follows from that. Throughout, A = I − M and r = x − q(x).
"""

from raa1.arguments import check_method
from raa1.simulation.method import Method
from raa1.simulation.methods import fixed_point, gmres, restarted, windowed

REGISTRY: dict[str, Method] = {
    "fixed-point": fixed_point.METHOD,
    "restarted": restarted.METHOD,
    "windowed": windowed.METHOD,
    "gmres": gmres.METHOD,
}


def method_named(name: str) -> Method:
    """The method of this name, or an InputError that lists the names."""
    check_method(name, tuple(REGISTRY))
    return REGISTRY[name]
