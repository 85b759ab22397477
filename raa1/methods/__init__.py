"""The methods, as values: frozen, hashable, and with a repr that is their code.

>>> Restarted(3, damping=0.8), Alternating(2, period=4).label
(Restarted(3, damping=0.8), 'aAA(2, p=4)')

Each module begins with the textbook step, and says how its own form, which is accurate at any
scale and through every breakdown, follows from that. Throughout, A = I − M and r = x − q(x).
"""

from raa1.methods.alternating import PERIOD as PERIOD
from raa1.methods.alternating import Alternating
from raa1.methods.chebyshev import Chebyshev
from raa1.methods.full_gmres import FullGMRES
from raa1.methods.gmres import GMRES
from raa1.methods.method import DAMPING as DAMPING
from raa1.methods.method import M as M
from raa1.methods.method import Method as Method
from raa1.methods.mixing import Mixing
from raa1.methods.plain import Plain
from raa1.methods.registry import REGISTRY as REGISTRY
from raa1.methods.registry import as_method as as_method
from raa1.methods.registry import register as register
from raa1.methods.restarted import Restarted
from raa1.methods.rule import Rule
from raa1.methods.type_one import TypeOne
from raa1.methods.windowed import Windowed

__all__ = [
    "GMRES",
    "Alternating",
    "Chebyshev",
    "FullGMRES",
    "Mixing",
    "Plain",
    "Restarted",
    "Rule",
    "TypeOne",
    "Windowed",
]

# In the order of menus and tables.
for _method in (Plain, Restarted, Windowed, GMRES, Alternating, TypeOne, Chebyshev, FullGMRES):
    register(_method)
