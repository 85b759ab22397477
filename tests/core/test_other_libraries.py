"""What the manual says of other libraries' restart loops and defaults."""

import ctypes
from ctypes import byref, c_double, c_long, c_void_p
from ctypes.util import find_library
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import anderson

from raa1 import solve
from raa1.methods import Restarted

PAGE = Path(__file__).parents[2] / "docs" / "python" / "other-libraries.md"
MANUAL = " ".join(PAGE.read_text(encoding="utf-8").split())
KINSOL = find_library("sundials_kinsol")
KIN_FP, KIN_MAXITER_REACHED = 3, -6
N, CYCLES, DAMPING = 20, 3, 0.8


def q(x):
    return np.linspace(-0.9, 0.9, N) * x + 0.1 * np.cos(x[::-1])


def restarted(m):
    return solve(q, np.zeros(N), method=Restarted(m, damping=DAMPING), maxiter=CYCLES * (m + 1)).x


@pytest.mark.parametrize("m", [1, 3])
def test_scipys_loop_costs_one_more_call_in_each_cycle(m):
    x, calls = np.zeros(N), []

    def residual(x):
        calls.append(x)
        return q(x) - x

    for _ in range(CYCLES):
        x = anderson(residual, x, iter=m + 1, M=m, alpha=DAMPING, w0=0, line_search=None)
    assert x == pytest.approx(restarted(m), abs=1e-11)
    assert len(calls) == CYCLES * (m + 2) and "A cycle costs m + 2 calls" in MANUAL


def kinsol_loop(m, returns_newest):
    library = ctypes.CDLL(KINSOL)
    library.KINCreate.restype = library.N_VMake_Serial.restype = c_void_p
    library.N_VGetArrayPointer.restype = ctypes.POINTER(c_double)

    def entries(vector):
        return np.ctypeslib.as_array(library.N_VGetArrayPointer(c_void_p(vector)), (N,))

    @ctypes.CFUNCTYPE(ctypes.c_int, c_void_p, c_void_p, c_void_p)
    def function(x, image, data):
        entries(image)[:] = q(entries(x))
        return 0

    context, x, ones = c_void_p(), np.zeros(N), np.ones(N)
    library.SUNContext_Create(None, byref(context))
    u, scale = (c_void_p(library.N_VMake_Serial(c_long(N), each.ctypes, context)) for each in (x, ones))
    memory = c_void_p(library.KINCreate(context))
    library.KINSetNumMaxIters(memory, c_long(m + 1))
    library.KINSetMAA(memory, c_long(m))
    library.KINInit(memory, function, u)
    library.KINSetDampingAA(memory, c_double(DAMPING))
    library.KINSetReturnNewest(memory, returns_newest)
    for _ in range(CYCLES):
        assert library.KINSol(memory, u, KIN_FP, scale, scale) == KIN_MAXITER_REACHED
    library.KINFree(byref(memory))
    return x


@pytest.mark.skipif(KINSOL is None, reason="SUNDIALS is not installed")
@pytest.mark.parametrize("m", [1, 3])
def test_kinsols_loop_is_the_restarted_method_only_if_it_returns_the_newest_iterate(m):
    assert kinsol_loop(m, returns_newest=True) == pytest.approx(restarted(m), abs=1e-11)
    assert np.abs(kinsol_loop(m, returns_newest=False) - restarted(m)).max() > 1e-4


def test_the_manual_keeps_what_was_read_in_the_sources_of_kinsol_and_nlsolve():
    assert "`KINSetNumMaxIters(mem, m + 1)` and `KINSetReturnNewest(mem, SUNTRUE)`" in MANUAL
    assert "0 in `fixedpoint`, which drops none, and 1e10 in `nlsolve`" in MANUAL
