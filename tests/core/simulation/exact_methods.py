"""The methods straight from their definitions, in as many digits as it takes."""

import mpmath as mp
import numpy as np

EXACT_METHODS = ("fixed-point", "restarted", "windowed", "gmres", "alternating")


def _least(r, columns):
    """r minus its projection on the span of the columns, which may be dependent."""
    basis = []
    for column in columns:
        v = column
        for u in basis:
            v = v - u * mp.fdot(u, v)
        # The difference of two equal residuals is rounding noise, which only ‖r‖ shows up.
        if mp.norm(v) > max(mp.norm(column), mp.norm(r)) * mp.sqrt(mp.eps):
            basis.append(v / mp.norm(v))
            r = r - basis[-1] * mp.fdot(basis[-1], r)
    return r


def exact_run(M, r0, method, m, steps, digits=120, period=3):
    """ln‖r_k‖ and r_k/‖r_k‖ for k = 0..steps, or up to the last step before an exact finish."""
    with mp.workdps(digits):
        M, r = mp.matrix(np.asarray(M, float).tolist()), [mp.matrix(np.asarray(r0, float).tolist())]
        for k in range(steps):
            if method == "gmres":
                powers = [r[k - k % m]]
                for _ in range(k % m + 1):
                    powers.append(powers[-1] - M * powers[-1])
                new = _least(powers[0], powers[1:])
            else:
                kept = {
                    "fixed-point": 0,
                    "restarted": k % (m + 1),
                    "windowed": min(k, m),
                    "alternating": 0 if (k + 1) % period else min(k, m),
                }[method]
                new = M * _least(r[k], [r[k - j] - r[k - j - 1] for j in range(kept)])
            if mp.norm(new) <= mp.norm(r[k]) * mp.eps**0.8:
                break
            r.append(new)
        return (
            np.array([float(mp.log(mp.norm(x))) for x in r]),
            np.array([[float(entry) for entry in x / mp.norm(x)] for x in r]),
        )
