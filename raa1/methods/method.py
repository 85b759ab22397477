"""What the rest of raa1 asks of a method."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from raa1.arguments import check_count, check_damping
from raa1.methods.batch import Batch
from raa1.methods.fast_paths import Attempt
from raa1.parameters import Integer, Nonzero, Parameter
from raa1.vectors import Array

# The bounds are those of the dashboard. In Python, m may be larger.
M = Integer(
    "m",
    "Restart size m",
    1,
    "The method mixes up to m + 1 iterates. rAA(m) then forgets them. This m is not an eigenvalue.",
    1,
    10,
    symbol="m",
)
DAMPING = Nonzero(
    "damping",
    "Damping β",
    1.0,
    "Each step goes only β of the way from x to Mx + b, or further if β is above 1. "
    "The plain iteration and ρ(M) stay undamped.",
    -1e6,
    1e6,
    symbol="β",
    usual=(0.05, 2.5),
    ticks=(1,),
)


class Step(NamedTuple):
    """One step, for a batch of starts.

    Attributes:
        gain: ‖r_k‖/‖r_{k-1}‖. A gain of 0 is an exact finish, and what follows it has no meaning.
        residual: any positive multiple of r_k.
    """

    gain: np.ndarray
    residual: np.ndarray


class Minimax(NamedTuple):
    """A cycle takes r to M^plain_steps p(A) r, for the p of this degree that makes p(A) r shortest.

    Here A = I − M and p(0) = 1. The worst case and the guarantee follow from this.
    """

    degree: int
    plain_steps: int
    can_stagnate: bool = False  # whether a GMRES step that makes no progress stalls the rest of its cycle


class Window(NamedTuple):
    """Every `period`-th step takes the shortest mix of the last `size` + 1 residuals. Others are plain."""

    size: int
    period: int = 1


class Method(ABC):
    """A subclass is a frozen dataclass, with a field for each of its `parameters`."""

    name: str  # in links, and for `method=`
    title: str  # in menus
    short_name: str  # in legends, before its arguments
    summary: str  # a sentence on what it does
    parameters: tuple[Parameter, ...] = ()
    damping = 1.0
    caution = ""  # about the user's own function, for pages to show
    is_scale_free = True  # whether a run from 2r is that from r, doubled
    keeps_all = False  # whether a step uses every earlier residual, whatever `memory` says

    def __post_init__(self) -> None:
        for parameter in self.parameters:
            value = getattr(self, parameter.key)
            if parameter is DAMPING:
                value = check_damping(value)
            elif isinstance(parameter, Integer):
                value = check_count(parameter.key, value, parameter.low)
            else:
                value = parameter.check(value)
            object.__setattr__(self, parameter.key, value)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(self._arguments())})"

    def _arguments(self) -> list[str]:
        return [
            repr(value) if key == M.key else f"{key}={value!r}"
            for key, value in self.settings.items()
            if (key, value) != (DAMPING.key, 1) and value is not None
        ]

    @property
    def settings(self) -> dict[str, Any]:
        """The value of each parameter, by its key."""
        return {parameter.key: getattr(self, parameter.key) for parameter in self.parameters}

    def with_settings(self, **settings: Any) -> Self:
        return replace(self, **settings) if settings else self  # type: ignore[type-var]

    def fitted_to(self, spectrum: Callable[[], Array]) -> Self:
        """With each setting that was left to the problem taken from its eigenvalues."""
        return self

    @property
    def undamped(self) -> Self:
        return self if self.damping == 1 else self.with_settings(damping=1.0)

    @property
    def label(self) -> str:
        """Such as "rAA(3)". It leaves out the damping."""
        return self.label_for_any()

    def label_for_any(self, *keys: str) -> str:
        """With symbols in the place of these settings, as in "rAA(m)"."""
        arguments = []
        for parameter in (each for each in self.parameters if each is not DAMPING):
            symbol, value = parameter.symbol or parameter.key, self.settings[parameter.key]
            if value is None and parameter.key not in keys:
                continue
            text = f"{value:.4g}" if isinstance(value, float) else str(value)
            arguments.append(
                symbol if parameter.key in keys else text if parameter is M else f"{symbol}={text}"
            )
        return f"{self.short_name}({', '.join(arguments)})" if arguments else self.short_name

    @property
    def description(self) -> str:
        """Such as "rAA(3) with β = 0.8"."""
        return self.label if self.damping == 1 else f"{self.label} with β = {self.damping:.4g}"

    @property
    @abstractmethod
    def memory(self) -> int:
        """The most earlier residuals that a step uses, beside the newest."""

    @property
    def cycle(self) -> int:
        """The steps in a cycle. A method that has none is measured over the same span as rAA(m)."""
        return self.memory + 1

    @property
    def run_period(self) -> int:
        """Directions recur after two cycles; for the plain iteration, when M has eigenvalues ±ρ."""
        return 2 * self.cycle

    @property
    def minimax(self) -> Minimax | None:
        """None if no formula for the worst case is known."""
        return None

    @property
    def window(self) -> Window | None:
        """None unless the method mixes over a sliding window, which gives it a guarantee."""
        return None

    @abstractmethod
    def steps(self, batch: Batch, u: np.ndarray) -> Iterator[Step]:
        """Step after step of a linear run from the unit residuals u. The batch's M is damped already."""

    def fast_run(self, batch: Batch, u: np.ndarray, steps: int, keep_directions: bool) -> Attempt | None:
        """The same run by a quicker way that may lose digits, if there is one."""
        return None
