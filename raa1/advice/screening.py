"""The best windowed and the best alternating setting. There are too many to give each a whole trial."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from raa1.advice.evidence import Evidence
from raa1.methods import Alternating, M, Method, Windowed
from raa1.methods.batch import EachDamped
from raa1.operators import as_dense
from raa1.problems.problem import Problem
from raa1.simulation.histories import histories
from raa1.theory.arnoldi import arnoldi

PERIODS = (2, 3, 5)
DAMPINGS = (1.0, 0.7, 0.5, 0.25)
_MODEL_SIZE = 100  # a larger M gives way to its Hessenberg matrix on a Krylov space of this size
_STARTS = 3
_TIE = 1.1  # counts within this ratio are equally good
_DAMPING_GAIN = 1.15  # that a damping must bring, to be worth naming
_LONG_GAIN = 1.3  # and a history longer than the usual ones

Counter = Callable[[Method, np.ndarray, int], np.ndarray]  # the steps at each damping, from runs of a length


def screen(counter: Counter, sizes: Sequence[int], dampings: Iterable[float], steps: int) -> list[Method]:
    """Of each kind, the simplest setting that is about as quick as any."""
    betas = np.array(list(dict.fromkeys(dampings)))
    usual = [m for m in sizes if m <= M.high]
    kinds = [Windowed(m) for m in sizes], [Alternating(m, period) for m in usual for period in PERIODS]
    chosen = []
    for methods in kinds:
        found: dict[Method, float] = {}
        for method in reversed(methods):  # the longest history first, for it cuts the others' runs short
            length = int(min(steps, _DAMPING_GAIN * _TIE * min(found.values(), default=np.inf) + 1))
            counts = np.nan_to_num(counter(method, betas, length), nan=np.inf, posinf=np.inf)
            counts[(counts > length) & (length < steps)] = np.inf
            best = (counts * np.where(betas == 1, 1, _DAMPING_GAIN)).argmin()
            handicap = _LONG_GAIN / _TIE if method.memory > M.high else 1
            found[method.with_settings(damping=float(betas[best]))] = handicap * counts[best]
        if (fewest := min(found.values(), default=np.inf)) < np.inf:
            chosen.append(min((each for each in found if found[each] <= _TIE * fewest), key=complexity))
    return chosen


def counter_of(problem: Problem, starts: np.ndarray, digits: float) -> Counter:
    """From the slowest of a few starts, on the linear problem."""
    H, residuals = _small_model(problem, starts[:_STARTS])

    def counts(method: Method, betas: np.ndarray, steps: int) -> np.ndarray:
        if not len(residuals):
            return np.full(len(betas), np.inf)
        run = histories(
            EachDamped(H, betas.repeat(len(residuals))), np.tile(residuals, (len(betas), 1)), method, steps
        )
        return run.steps(digits).reshape(len(betas), -1).max(axis=1)

    return counts


def counter_by(evidence: Evidence, digits: float) -> Counter:
    """From the user's own start. Each run cuts the later ones short."""

    def counts(method: Method, betas: np.ndarray, steps: int) -> np.ndarray:
        found: list[float] = []
        for beta in betas.tolist():
            most = int(np.nanmin([steps, *found]))
            found.append(evidence.quick_count(method.with_settings(damping=beta), digits, most))
        return np.array(found, float)

    return counts


def complexity(method: Method) -> tuple[int, bool, int]:
    """A key to sort by, the simplest first."""
    return len(method.parameters), method.damping != 1, method.memory


def _small_model(problem: Problem, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A dense M and first residuals. Every method stays in the Krylov space of its first residual."""
    if problem.n > _MODEL_SIZE:
        starts = starts[:1]
    residuals = starts if problem.is_linear else np.array([x - problem.q(x) for x in starts])
    residuals = residuals[np.isfinite(residuals).all(axis=1) & residuals.any(axis=1)]
    if problem.n <= _MODEL_SIZE:
        return as_dense(problem.working_matrix), residuals
    if not len(residuals):
        return np.empty((0, 0)), residuals
    with np.errstate(all="ignore"):
        H = arnoldi(problem.working_matrix, residuals[0], _MODEL_SIZE).H[:-1]
    return H, np.eye(1, len(H))
