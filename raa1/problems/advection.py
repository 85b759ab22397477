"""One Crank–Nicolson step for uₜ = (α(x)u)ₓ on a circle, solved by iterating with M = ½ δt DΛ."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.linalg import circulant

from raa1.parameters import Integer, Number
from raa1.problems.eigensolvers import dense_spectrum
from raa1.problems.family import Family
from raa1.problems.problem import Problem
from raa1.problems.two_grid import GROUP
from raa1.vectors import Array

SIZE = Integer("size", "Points n", 64, "The number of grid points.", 3, 1000, log=True)
COURANT = Number("courant", "δt/h", 1.7, "The time step in units of the grid spacing.", 0.05, 4)


def _crank_nicolson(stencil: Array, courant: float, *, banded: bool) -> Problem:
    """`stencil` is the first column of the circulant matrix hD."""
    n = len(stencil)
    x = 2 * np.pi * np.arange(n) / n
    speed = (1 + np.cos(x) ** 2) / 2
    M = courant / 2 * circulant(stencil) * speed
    root = np.sqrt(speed)[:, None]

    def spectrum(vectors: bool) -> tuple[Array, Array | None]:
        values, columns = dense_spectrum(root * M / root.T, "skew", vectors)  # Λ^½ M Λ^-½ is skew
        return values, None if columns is None else columns / root

    return Problem(sparse.csr_array(M) if banded else M, "similar", spectrum=spectrum)


def _central_differences(size: int, courant: float) -> Problem:
    stencil = np.zeros(size)
    stencil[[1, -1]] = -0.5, 0.5
    return _crank_nicolson(stencil, courant, banded=True)


def _fourier_collocation(size: int, courant: float) -> Problem:
    wavenumbers = np.arange(size // 2 + 1)
    h = 2 * np.pi / size
    return _crank_nicolson(h * np.fft.irfft(1j * wavenumbers, size), courant, banded=False)


FAMILIES = (
    Family(
        "advection-fd",
        "Advection, finite differences",
        GROUP,
        "A Crank–Nicolson step for a wave of varying speed, with central differences. "
        "M is similar to a skew-symmetric matrix.",
        (SIZE, COURANT),
        _central_differences,
    ),
    Family(
        "advection-spectral",
        "Advection, Fourier",
        GROUP,
        "A Crank–Nicolson step for a wave of varying speed, with Fourier collocation. "
        "At the defaults the plain iteration diverges and rAA(1) converges.",
        (replace(SIZE, default=31), replace(COURANT, default=0.85)),
        _fourier_collocation,
    ),
)
