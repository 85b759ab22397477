"""The explorer as a Panel component, whose parameters and whose pictures follow each other."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import param
from panel.viewable import Viewable, Viewer

from raa1 import names
from raa1.errors import InputError
from raa1.methods import Method, Rule
from raa1.parameters import Integer, Number
from raa1.problems import FAMILIES, Problem, custom
from raa1_app.experiments.variation import Variation
from raa1_app.pages import NAMES, PAGES, route_of
from raa1_app.pages.finished import opened
from raa1_app.rendering.notebook import load_panel
from raa1_app.session.exports import record
from raa1_app.session.inline_frame import InlineFrame
from raa1_app.session.screen import Screen
from raa1_app.state import State, link
from raa1_app.state.arguments import with_arguments
from raa1_app.state.settings import SETTINGS

_SETTINGS = (
    "family",
    "m1",
    "m2",
    "eps",
    "accelerator",
    "m",
    "period",
    "damping",
)  # link keys that are parameters
_DEFAULTS = State()


def _number(key: str, **options: Any) -> param.Number:
    """The parameter for a link key, with that key's default, bounds and words."""
    setting = _DEFAULTS.parameters[key]
    assert isinstance(setting, Number | Integer)
    kind = param.Integer if isinstance(setting, Integer) else param.Number
    described: dict[str, Any] = {
        "bounds": (setting.low, setting.high),
        "step": setting.step,
        "label": setting.label,
    }
    return kind(default=setting.default, doc=setting.help, **(described | options))


class Explorer(Viewer):
    """The raa1 dashboard, for a notebook or a Panel app.

    `problem` is your own iteration matrix M, a `raa1.problems.Problem` or a parametric family.
    The keywords are the parameters below and any other key of a link, such as `steps=200` or
    `theme="dark"`. `method` is a name, or an object from `raa1.methods`.

    >>> explorer = Explorer(m1=0.7, m2=-0.5)
    >>> explorer.m1 = 0.9
    >>> explorer.link
    './?m1=0.9'
    """

    family: Any = param.Selector(
        default=_DEFAULTS["family"],
        objects=list(FAMILIES),
        label="Matrix family",
        doc="The kind of matrix M.",
    )
    m1 = _number("m1")
    m2 = _number("m2")
    eps = _number("eps", softbounds=(0.01, 10), step=0.01)
    accelerator: Any = param.Selector(
        default=_DEFAULTS["accelerator"],
        objects=_DEFAULTS.method_names,
        label="Method",
        doc="The method's name.",
    )
    m = _number("m")
    period = _number("period")
    damping = _number("damping", softbounds=(0.05, 2), step=0.05)
    page: Any = param.Selector(default="explorer", objects=list(NAMES), doc="The page that shows.")
    controls = param.Boolean(default=True, doc="Whether the explorer's own menu and side panel show.")
    link = param.String(
        default="./",
        constant=True,
        doc="All the settings, as a link relative to a raa1 server. The constructor and `open` take one.",
    )
    height = param.Integer(default=760, bounds=(200, None), precedence=-1, doc="In pixels.")
    width = param.Integer(
        default=None, bounds=(200, None), precedence=-1, doc="In pixels. None takes the width that there is."
    )

    @names.users_first
    def __init__(self, problem: Any = None, **settings: Any) -> None:
        layout = _own_keywords(settings, ("link", "page", "name", "controls", "height", "width"), problem)
        address, page = layout.pop("link", ""), {key: layout.pop(key) for key in layout.keys() & {"page"}}
        super().__init__(**layout)
        self._screens: list[Screen] = []
        self._unused: dict[str, Any] = {}  # the parameters that this family lacks, as they were left
        self._state = opened(address, State()) if address else State()
        self._choose(_changed(with_arguments(self._state, problem, settings), {}, **page))

    def __panel__(self) -> Viewable:
        return InlineFrame(
            self._add_screen,
            self._remove_screen,
            lambda: self._recorded("html").decode(),
            has_controls=self.param.controls,
            height=self.param.height,
            width=self.param.width,
            sizing_mode=param.bind(lambda width: "fixed" if width else "stretch_width", self.param.width),
        )

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        load_panel()
        return super()._repr_mimebundle_(include, exclude)

    def __repr__(self) -> str:
        return f"Explorer(link={self.link!r})"

    @property
    def settings(self) -> dict[str, Any]:
        """The value of every key that a link to this family can have, but for a matrix of your own."""
        return {
            self._state.names[key]: self._state[key]
            for key, each in self._state.parameters.items()
            if each is not custom.MATRIX
        }

    @property
    def method(self) -> Method:
        """The method that shows. It may be set to a name, or to an object from `raa1.methods`."""
        method = self._state.method
        return method.as_given if isinstance(method, Rule) else method

    @method.setter
    def method(self, method: str | Method) -> None:
        self.change(method=method)

    @property
    def problem(self) -> Problem:
        """The problem that shows. It is built afresh, so a change to it cannot reach the pictures."""
        return self._state.family.make(**self._state.family_values)

    def change(self, /, **settings: Any) -> None:
        """Set the page or any keys of a link at once, or none if one is refused. None restores a default."""
        page = _own_keywords(settings, ("page",), self._state.family, self.method)
        self._choose(_changed(self._state, settings, **page))

    def open(self, link: str) -> None:
        """Show what a link to raa1 shows. It may be relative, as `self.link` is, or a whole address."""
        self._choose(opened(link, self._state))

    def save(self, filename: str | os.PathLike[str], *, vary: Mapping[str, Any] | None = None) -> None:
        """Write the current view as one .html file, which needs no Python and no network.

        `vary`, such as {"m1": [0.5, 0.7, 0.9]}, gives it one or two sliders. A name that ends in .gif
        gives an animation of the plot that the key `plot` names, along one setting.
        """
        path = Path(filename)
        path.write_bytes(self._recorded(path.suffix[1:].lower(), vary))

    def _recorded(self, kind: str, vary: Mapping[str, Any] | None = None) -> bytes:
        items = record(kind, self._state, Variation.of(self._state, {} if vary is None else vary))
        while not isinstance(item := next(items), bytes):
            if isinstance(item, str):
                warnings.warn(item, stacklevel=3)
        return item

    @param.depends("page", *_SETTINGS, watch=True)
    def _follow_parameters(self) -> None:
        held = _parameter_values(self._state)
        changes = {key: getattr(self, key) for key in held if getattr(self, key) != held[key]}
        changes |= {
            key: getattr(self, key) for key in self._unused if getattr(self, key) != self._unused[key]
        }
        if not changes:
            return
        try:
            page = _own_keywords(changes, ("page",))
            state = _changed(self._state, {self._state.names[key]: changes[key] for key in changes}, **page)
        except InputError:
            self.param.update(held | self._unused)
            raise
        self._choose(state)

    def _choose(self, state: State, source: Screen | None = None) -> None:
        """Make `state` that of the parameters and of every screen. The screen `source` has it already."""
        if state.given != self._state.given or state.method_names != self.param.accelerator.objects:
            self.param.family.objects = list(state.families)
            self.param.accelerator.objects = state.method_names
        self._state = state
        for screen in list(self._screens):
            if screen is not source:
                screen.show(state)
        values = _parameter_values(state)
        unused = {key: getattr(self, key) for key in _SETTINGS if key not in values}
        for key in unused.keys() ^ self._unused.keys():
            self.param[key].precedence = -1 if key in unused else None  # pn.Param hides its widget
        self._unused = unused
        changed = {key: value for key, value in values.items() if getattr(self, key) != value}
        self.param.link.constant = False  # edit_constant would go through every parameter, at every move
        try:
            self.param.update(changed, link=link.write(state))
        finally:
            self.param.link.constant = True

    def _add_screen(self, **options: Any) -> Screen:
        screen = Screen(self._state, lambda source, state: self._choose(state, source), **options)
        self._screens.append(screen)
        return screen

    def _remove_screen(self, screen: Screen) -> None:
        self._screens.remove(screen)
        screen.close()


def _parameter_values(state: State) -> dict[str, Any]:
    """Most families have no m1, m2 or eps."""
    return {"page": state.page or "explorer"} | {
        key: state[key]
        for key in _SETTINGS
        if key in SETTINGS or state.parameters.get(key) is _DEFAULTS.parameters[key]
    }


def _own_keywords(settings: dict[str, Any], keys: Iterable[str], *given: Any) -> dict[str, Any]:
    """Take the Explorer's own keywords out of the settings. A user's parameter keeps its name."""
    theirs = names.of_parameters(*given, *settings.values())
    spellings = {key: names.OURS + key if key in theirs else key for key in keys}
    return {key: settings.pop(name) for key, name in spellings.items() if name in settings}


def _changed(state: State, settings: Mapping[str, Any], **page: Any) -> State:
    changed = state.with_keywords(settings)
    if not page:
        return changed
    changed = replace(changed, page=route_of(page["page"]))
    return PAGES[changed.page].arrive(changed)
