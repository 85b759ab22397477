"""A new method, tuned and set against five others. It writes methods.pdf and methods.tex."""

import numpy as np

from raa1 import compare, problems, sweep
from raa1.methods import Alternating, Plain, Restarted, Rule, TypeOne, Windowed
from raa1_app import save_plot


def step(k, x, g, s):  # type-I Anderson, with a Tikhonov term of relative size 10⁻ˢ
    dX, dG = np.diff(x, axis=0), np.diff(g, axis=0)
    B = dX @ (dX - dG).T
    return g[-1] - np.linalg.solve(B + 10.0**-s * np.linalg.norm(B) * np.eye(len(B)), dX @ (x - g)[-1]) @ dG


rule = Rule("regularised AA-I", step, memory=5, s=range(1, 9))
admm, spread = problems.build("admm"), problems.build("symmetric-spread", radius=0.95)
best = sweep(admm, {"s": range(1, 9)}, method=rule, quantity="steps").best
methods = [Plain(), Restarted(5), Alternating(5), Windowed(5), TypeOne(5), rule.with_settings(**best)]
tables = {"(a) ADMM": compare(admm, methods), "(b) Symmetric matrix": compare(spread, methods)}
save_plot("methods.pdf", tables, two_column=True)
with open("methods.tex", "w") as file:
    for title, table in tables.items():
        print(rf"\begin{{center}}{title}\par\smallskip", table.to_latex(), r"\end{center}", file=file)
