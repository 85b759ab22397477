"""Three methods of your own. Try one with `raa1 serve --method examples/own_rules.py:heavy_ball`."""

import numpy as np

from raa1.methods import Rule


def heavy_ball_step(k, x, g, alpha, beta):
    return x[-1] + alpha * (g[-1] - x[-1]) + beta * (x[-1] - x[0])


def regularised_step(k, x, g, penalty=0.0):
    """Anderson's step, with γ = argmin ‖r − ΔR γ‖² + penalty ‖γ‖²."""
    r = g - x
    dR, dG = np.diff(r, axis=0), np.diff(g, axis=0)
    stacked = np.vstack([dR.T, np.sqrt(penalty) * np.eye(len(dR))])
    gamma = np.linalg.lstsq(stacked, np.append(r[-1], np.zeros(len(dR))))[0]
    return g[-1] - gamma @ dG


def restarting_step(k, x, g):
    """Anderson's step on the iterates since the residual last grew."""
    grew = np.flatnonzero(np.diff(np.linalg.norm(g - x, axis=1)) > 0)
    first = grew[-1] + 1 if grew.size else 0
    return regularised_step(k, x[first:], g[first:])


heavy_ball = Rule("heavy ball", heavy_ball_step, memory=1, alpha=(0.05, 4, 1), beta=(0, 0.99, 0.3))
regularised = Rule("regularised AA(3)", regularised_step, memory=3, penalty=(1e-16, 1, 1e-10))
restarting = Rule("AA(3), restarted on growth", restarting_step, memory=3)
