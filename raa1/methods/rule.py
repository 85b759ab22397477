"""A method of the user's own: a function from the last iterates and their images to the next iterate."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from raa1 import names
from raa1.arguments import check_count, check_damping
from raa1.errors import InputError
from raa1.methods.fixed_point import FixedPointMethod
from raa1.methods.method import DAMPING
from raa1.parameters import Parameter, users_parameters
from raa1.vectors import Array, norm

_PROBED_STEPS = 3  # later ones may be so ill-conditioned that rounding passes for a fault of the rule


@dataclass(frozen=True, repr=False, init=False)
class Rule(FixedPointMethod):
    """A method of your own.

    `step(k, x, g, **values)` gets the step k = 0, 1, …, and the last min(k, memory) + 1 iterates x and their
    images g = q(x) as rows, the oldest first. It returns the next iterate. It must depend on its arguments
    alone, and not on where the origin lies: adding a vector to every row must add it to the result.
    Each further keyword is the range of a parameter, as in `raa1.problems.parametric`, which refuses
    a few names, such as `m`. If the chosen family has a parameter NAME too, the rule's is "rule.NAME".

    >>> def step(k, x, g, beta):
    ...     return g[-1] + beta * (x[-1] - x[-2]) if k else g[-1]
    >>> Rule("heavy ball", step, memory=1, beta=(0, 0.99, 0.5)).with_settings(beta=0.3).label
    'heavy ball(beta=0.3)'
    """

    name: str = field()
    step: Callable[..., ArrayLike] = field()
    memory: int = 1
    values: tuple[Any, ...] = ()  # of the ranges
    ranges: tuple[Parameter, ...] = field(default=(), compare=False)
    token: str = ""  # sets a copy apart, so that no cache holds what the user's function gave before

    summary = "A rule that was given from Python."
    is_scale_free = False

    def __init__(
        self,
        name: str,
        step: Callable[..., ArrayLike],
        memory: int = 1,
        *,
        damping: float = 1.0,
        **ranges: Any,
    ) -> None:
        if not isinstance(name, str) or not name.strip() or not name.isprintable():
            raise InputError(f"A rule needs a name of one line, not {name!r:.40}.")
        if not callable(step):
            raise InputError(f"The rule “{name}” must be a function, not {step!r:.40}.")
        own = users_parameters(step, ranges, "A parameter of your rule.")
        vars(self).update(
            name=name,
            title=name,
            short_name=name,
            step=step,
            memory=check_count("memory", memory, 0),
            damping=check_damping(damping),
            values=tuple(each.default for each in own),
            ranges=own,
        )

    def __repr__(self) -> str:
        arguments = [repr(self.name), getattr(self.step, "__name__", "step"), f"memory={self.memory}"]
        for each, value in zip(self.ranges, self.values, strict=True):
            arguments.append(f"{names.bare(each.key)}=({each.low!r}, {each.high!r}, {value!r})")  # type: ignore[attr-defined]
        if self.damping != 1:
            arguments.append(f"damping={self.damping!r}")
        return f"{type(self).__name__}({', '.join(arguments)})"

    @property
    def parameters(self) -> tuple[Parameter, ...]:  # type: ignore[override]
        return (*self.ranges, DAMPING)

    @property
    def settings(self) -> dict[str, Any]:
        return dict(zip((each.key for each in self.parameters), (*self.values, self.damping), strict=True))

    def with_settings(self, /, **settings: Any) -> Self:
        own = self.settings
        if unknown := settings.keys() - own.keys():
            raise InputError(
                f"The rule “{self.name}” has no parameter {min(unknown)!r}; it has {', '.join(own)}."
            )
        values = tuple(p.check(settings[p.key]) if p.key in settings else own[p.key] for p in self.ranges)
        return self._changed(values=values, damping=check_damping(settings.get(DAMPING.key, self.damping)))

    def with_step(self, step: Callable[..., ArrayLike]) -> Self:
        return self._changed(step=step)

    def apart(self) -> Self:
        """With keys that nothing else has. It is a new value, of which no cache holds anything."""
        ranges = tuple(replace(each, key=names.RULE + names.bare(each.key)) for each in self.ranges)
        return self._changed(ranges=ranges, token=uuid.uuid4().hex)

    def beside(self, of_family: Iterable[Parameter]) -> Self:
        """After `apart`: a parameter with the name of one of these is labelled by its key, "rule.NAME"."""
        taken = {names.bare(each.key) for each in of_family}
        ranges = (_named(p, p.key) if names.bare(p.key) in taken else p for p in self.ranges)
        return self._changed(ranges=tuple(ranges))

    @property
    def as_given(self) -> Self:
        """The inverse of `apart` and `beside`."""
        return self._changed(ranges=tuple(_named(p, names.bare(p.key)) for p in self.ranges), token="")

    def _changed(self, **fields: Any) -> Self:
        rule = copy(self)
        vars(rule).update(fields)
        return rule

    def combine(self, k: int, iterates: Array, images: Array) -> Array:
        following = np.empty_like(images[:, -1])
        for start, (x, g) in enumerate(zip(iterates, images, strict=True)):
            following[start] = self._next(k, x, g)
        if k < _PROBED_STEPS:
            self._probe(k, iterates[0], images[0], following[0])
        return following

    def _next(self, k: int, x: Array, g: Array) -> Array:
        """For one start. A result that is not finite ends that run alone."""
        x, g = x.copy(), g.copy()
        x.flags.writeable = g.flags.writeable = False
        return self._vector(k, (x, g), x.shape[1], "an iterate")

    def _probe(self, k: int, x: Array, g: Array, following: Array) -> None:
        """Refuse a rule that depends on the origin. Rounding may flip a branch, but only two ways."""
        shift = (max(abs(x).max(), abs(g).max()) * np.cos(np.arange(x.shape[1]))).astype(x.dtype)
        first, second = (self._next(k, x + each, g + each) - each for each in (shift, -2 * shift))
        gaps = norm(first - following), norm(second - following), norm(second - first)
        if min(gaps) > np.finfo(x.dtype).eps ** (1 / 3) * (norm(shift) + norm(following)):
            raise InputError(
                f"At step {k}, the method “{self.name}” depends on where the origin lies, or on more than "
                "its arguments. Adding a vector to every x and g must add it to the result, as it does if "
                "the result is one of them plus multiples of their differences."
            )

    def _vector(self, k: int, rows: tuple[Array, ...], length: int, noun: str) -> Array:
        """What the user's function makes of the rows, if that is so many numbers."""
        values = {names.bare(each.key): value for each, value in zip(self.ranges, self.values, strict=True)}
        try:
            given = self.step(k, *rows, **values)
        except Exception as error:
            cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            if "read-only" in cause:
                cause = "it tried to change its arguments, which are read-only. Change a copy."
            raise InputError(f"The method “{self.name}” failed at step {k}: {cause}") from error
        try:
            vector = np.asarray(given)
        except ValueError:
            vector = np.empty(0, object)
        if vector.ndim != 1 or vector.dtype.kind not in ("biufc" if np.iscomplexobj(rows[0]) else "biuf"):
            shown = f"the shape {vector.shape}" if vector.ndim > 1 else f"{given!r:.40}"
            raise self._refusal(k, f"{shown}, but it must give {noun}: a flat list of {length} real numbers")
        if len(vector) != length:
            raise self._refusal(k, f"{noun} of length {len(vector)}, but it must give {length}")
        return vector

    def _refusal(self, k: int, fault: str) -> InputError:
        return InputError(f"At step {k}, the method “{self.name}” gave {fault}.")


def _named(parameter: Parameter, name: str) -> Parameter:
    return replace(parameter, key=name, label=name, symbol=name)
