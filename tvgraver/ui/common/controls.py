"""Every setting that a page offers: its widget, and its place in the URL.

A setting's key is its query parameter. Links are kept for good, so a key never changes meaning.
"""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from tvgraver.denoising.task import COLOUR_SPACES, NOISES
from tvgraver.files.treatment import ALONG
from tvgraver.simplex.state import SCHEDULES
from tvgraver.solving.initializers import INITIALIZERS
from tvgraver.ui.common.runtime import came_by_history
from tvgraver.ui.common.shell import tell_on_page
from tvgraver.ui.common.widgets import held_widget


@dataclass(frozen=True)
class Control:
    """Words make a list, numbers a slider, and a range a box. A link may fall between stops."""

    label: str
    help: str
    stops: Sequence[Any]
    none: str = "none"  # the word for a last stop of None

    def parse(self, text: str) -> Any:
        if isinstance(self.stops[0], str):
            return self.stops[self.stops.index(text)]
        if text in ("none", self.none) and self.stops[-1] is None:
            return None
        value, last = type(self.stops[0])(text), self.stops[-1] or self.stops[-2]
        if not self.stops[0] <= value <= last:
            raise ValueError(text)
        return value


def _twentieths(last: int) -> list[float]:
    return [step / 20 for step in range(last + 1)]


SWITCH = ("off", "on")
_FACTORS = (0.0, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 4.0)
CONTROLS = {
    "size": Control(
        "Size",
        "Cells along the longer side. The picture keeps its shape.",
        (1, 2, 3, 4, 6, 8, 10, 12, 16, 24, 32, 48, 64, 96, 128),
    ),
    "levels": Control(
        "Top level Q", "Each cell takes a level from 0 to Q.", (0, 1, 2, 3, 4, 5, 7, 15, 63, 255)
    ),
    "alpha": Control(
        "Smoothing α",
        "The price of each unit of difference between neighbours.",
        (0.0, 0.1, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 5.0, 10.0, 30.0, 100.0),
    ),
    "delta": Control(
        "Budget δ",
        "The sum of all levels may be this share of what the best point with no budget uses.",
        (*_twentieths(20), None),
    ),
    "noise": Control(
        "Noise", "Gaussian noise added to the target, as a share of Q.", _twentieths(10)
    ),
    "alpha_scale": Control("Smoothing α ×", "Multiplies the problem’s own edge costs.", _FACTORS),
    "budget_scale": Control("Budget ×", "Multiplies the problem’s own budget.", _FACTORS),
    "p": Control(
        "Thrift p",
        "At 0 the largest saving enters. At 1 the best saving for each unit of budget does.",
        _twentieths(60),
    ),
    "init": Control(
        "Initializer",
        "Zero uses the least budget, Penalized puts a price on it, Rounded rounds the relaxation.",
        INITIALIZERS,
    ),
    "schedule": Control(
        "Schedule",
        "Alternate turns after every move. Exhaust keeps its direction while it finds moves.",
        SCHEDULES,
    ),
    "seed": Control("Seed", "The same seed gives the same run.", range(2**31)),
    "trial": Control(
        "Trial", "Which of the seed’s trials to show. Odd ones start downward.", range(10**6)
    ),
    "p_first": Control("From p", "The least p of the sweep.", _twentieths(60)),
    "p_last": Control("To p", "The greatest p of the sweep.", _twentieths(60)),
    "p_step": Control(
        "Step",
        "The distance between values of p. Auto starts coarse, and adds values at the jump.",
        (0.02, 0.05, 0.1, 0.2, 0.25, 0.5, None),
        "auto",
    ),
    "trials": Control(
        "Trials", "Runs of the simplex with different luck.", (1, 3, 5, 10, 20, 50, 100, 200)
    ),
    "limit": Control(
        "Time limit",
        "Seconds after which a run is cut short.",
        (0.1, 0.5, 1.0, 2.0, 5.0, 10.0, 30.0, 60.0),
    ),
    "family_size": Control(
        "Largest side",
        "Each smaller grid has half the cells of the next.",
        (16, 24, 32, 48, 64, 96),
    ),
    "family_budget": Control("Budget Δ", "Of the largest grid.", tuple(2**k for k in range(4, 13))),
    "family_alpha": Control(
        "Smoothing α",
        "The price of an edge, where a cell gains 1.",
        (0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0),
    ),
    "family_seed": Control("Family seed", "The same seed gives the same gradients.", range(2**31)),
    "family_grows": Control(
        "Δ follows the area", "Switch it off to give every size the same budget.", SWITCH
    ),
    "own": Control("Use my own example", "Type or paint a small grid, or enter a graph.", SWITCH),
    "exercise": Control("Exercise", "The same number gives the same exercises.", range(10**6)),
    "kind": Control(
        "Kind of noise",
        "Gaussian is grain. Impulse is specks and dead pixels. Auto tells them apart.",
        NOISES,
    ),
    "refine": Control(
        "Bring back texture",
        "A second step restores fine detail. Switch it off for pure, exact total variation.",
        SWITCH,
    ),
    "colour": Control(
        "Colour",
        "Luma-chroma smooths brightness and colour apart, which suits photographs.",
        COLOUR_SPACES,
    ),
    "along": Control(
        "Also smooth along",
        "Lets each plane borrow from the next. It removes more noise, but can blur what moves.",
        tuple(ALONG),
    ),
    "added": Control(
        "Added noise",
        "Put on the sample first: σ in 8-bit levels, or the percentage of specks.",
        (0, 5, 10, 15, 20, 30, 40, 60),
    ),
    "strength": Control(
        "Strength",
        "A multiple of the weight that was chosen automatically.",
        (0.0, 0.25, 0.35, 0.5, 0.6, 0.7, 0.85, 1.0, 1.2, 1.4, 1.7, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0),
    ),
}


def chosen() -> dict[str, Any]:
    """The settings that this visitor has changed, or that their link gave."""
    settings: dict[str, Any] = st.session_state["chosen"]
    return settings


def read_link() -> None:
    """Take the settings from the URL, on arriving and after the browser's Back or Forward."""
    if "chosen" in st.session_state and not came_by_history():
        return
    settings, ignored = {"choices": ""}, []
    for key, text in st.query_params.items():
        if " " in key:  # such names are ours
            continue
        try:
            settings[key] = CONTROLS[key].parse(text) if key in CONTROLS else text
        except ValueError:
            ignored.append(f"{key}={text[:20]}")
    st.session_state["chosen"] = st.session_state.get("chosen", {}) | settings
    st.session_state["linked"] = settings  # until this page has written its own link
    for setting in ignored:
        tell_on_page(f"The link’s {setting} is not a possible setting, so it was ignored.")


def write_link(settings: Mapping[str, object]) -> None:
    """Defaults are written too, so that a link still means the same if they change."""
    texts = {
        key: CONTROLS[key].none if value is None and key in CONTROLS else shown(value, 12)
        for key, value in settings.items()
        if value != ""
    }
    st.session_state["linked"] = {}
    if texts != st.query_params.to_dict():
        st.query_params.from_dict(texts)


def shown(value: object, digits: int = 4) -> str:
    if isinstance(value, float):
        return f"{value:.{digits}g}"
    return "none" if value is None else str(value)


def _titled(word: str) -> str:
    return "RGB" if word == "rgb" else word.capitalize()


def _draw(control: Control, value: Any, key: str) -> Any:
    label, stops = control.label, control.stops
    shared: dict[str, Any] = {"key": key, "help": control.help}
    if isinstance(stops, range):
        return st.number_input(label, stops[0], stops[-1], value, **shared)
    if stops is SWITCH:
        return SWITCH[st.toggle(label, value == "on", **shared)]
    if isinstance(stops[0], str):
        return st.selectbox(label, stops, stops.index(value), _titled, **shared)
    # A slider takes None to mean its first stop.
    options: list[Any] = sorted({*stops, value} - {None}) + [control.none] * (None in stops)
    new = st.select_slider(
        label, options, control.none if value is None else value, shown, **shared
    )
    return None if new == control.none else new


def widgets(
    values: Mapping[str, Any], on_change: Callable[[str, Any], object], across: int = 2
) -> None:
    keys = list(values)
    for first in range(0, len(keys), across):
        for column, key in zip(st.columns(across), keys[first : first + across], strict=False):
            draw = functools.partial(_draw, CONTROLS[key], values[key])
            with column:
                held_widget(key, values[key], draw, functools.partial(on_change, key))


def choose(across: int = 2, page: str = "", **defaults: Any) -> dict[str, Any]:
    """Show the controls for these settings, and return their values.

    A `page` keeps values of its own, so that a change elsewhere does not restart its work.
    """
    settings = chosen().setdefault(f"on {page}", {}) if page else chosen()
    if page:
        linked = st.session_state["linked"]
        settings.update({key: linked.pop(key) for key in defaults if key in linked})

    def current() -> dict[str, Any]:
        return {key: settings.get(key, default) for key, default in defaults.items()}

    widgets(current(), settings.__setitem__, across)
    return current()
