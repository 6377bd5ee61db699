"""Every setting that a page offers: its label, its help, its widget and its place in the URL.

A setting's key is its query parameter. Old links must keep working, so a key never changes meaning.
"""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from tvgraver.batch.settings import ALONG
from tvgraver.denoising.plan import COLOUR_SPACES, NOISES
from tvgraver.design.setup import KINDS
from tvgraver.solvers.initializers import INITIALIZERS
from tvgraver.solvers.simplex.state import BASES, SCHEDULES
from tvgraver.ui.common.numbers import number_box
from tvgraver.ui.common.runtime import came_by_history
from tvgraver.ui.common.shell import tell_on_page
from tvgraver.ui.common.widgets import held_widget


@dataclass(frozen=True)
class Control:
    """One setting, whose `stops` are the values that its widget offers.

    Strings give a drop-down list (or a toggle, if they are SWITCH), numbers give a slider, and a
    `range` gives a number box. A link may also give a number that lies between two stops.
    """

    label: str
    help: str
    stops: Sequence[Any]
    none: str = "none"  # the word for a last stop of None
    names: Mapping[str, str] = field(default_factory=dict)  # for stops that a list shows reworded

    def name_of(self, stop: str) -> str:
        return self.names.get(stop, stop.capitalize())

    def parse(self, text: str) -> Any:
        """Read a link's value. Raise ValueError if the setting cannot take it."""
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
        "The number of cells along the longer side of the grid.",
        (1, 2, 3, 4, 6, 8, 10, 12, 16, 24, 32, 48, 64, 96, 128),
    ),
    "levels": Control(
        "Highest level Q",
        "Each cell takes a whole number, its level, from 0 (black) to Q (white).",
        (0, 1, 2, 3, 4, 5, 7, 15, 63, 255),
    ),
    "alpha": Control(
        "TV weight α",
        "The weight of the total variation (TV), which is the sum of the differences between "
        "neighbouring levels. A larger α gives a smoother picture.",
        (0.0, 0.1, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 5.0, 10.0, 30.0, 100.0),
    ),
    "delta": Control(
        "Budget fraction δ",
        "The levels may add up to at most the budget Δ. To set Δ, the problem is first solved "
        "without a budget. Δ is δ times the sum of that solution’s levels, rounded down.",
        (*_twentieths(20), None),
    ),
    "noise": Control(
        "Noise",
        "Adds Gaussian noise to the target. This is its standard deviation, as a fraction of Q.",
        _twentieths(10),
    ),
    "alpha_scale": Control(
        "Factor on α",
        "This problem has edge costs of its own, and each is multiplied by this factor. "
        "A larger factor gives a smoother solution.",
        _FACTORS,
    ),
    "budget_scale": Control(
        "Factor on Δ",
        "This problem has a budget of its own, which is multiplied by this factor. If every "
        "point uses some budget, only the part above that minimum is multiplied.",
        _FACTORS,
    ),
    "p": Control(
        "Exponent p",
        "The variable with the lowest score r / (1 + ΔH)ᵖ enters, where r is its reduced cost and "
        "ΔH is the budget that its move would use (a negative ΔH counts as 0). At p = 0 the most "
        "negative r enters. A larger p favours moves that use little budget.",
        _twentieths(60),
    ),
    "init": Control(
        "Initializer",
        "How the starting point is chosen. Zero is the point that uses the least budget. "
        "Penalized replaces the budget by a penalty on using it, and solves that problem exactly. "
        "Rounded allows fractional levels, solves that problem, and rounds the solution.",
        INITIALIZERS,
    ),
    "schedule": Control(
        "Schedule",
        "When the simplex changes between up moves, which raise cells, and down moves, which "
        "lower them. Alternate changes after every move. Exhaust changes only when it finds no "
        "more moves in its direction.",
        SCHEDULES,
    ),
    "basis": Control(
        "Basis",
        "Kept carries the forest over from one move to the next. Fresh starts every search for a "
        "move from single vertices and random arrows, as the paper’s Algorithm 3 is printed. That "
        "usually takes more pivots, and makes the transition in p larger.",
        BASES,
    ),
    "seed": Control(
        "Seed",
        "The seed of the simplex’s random choices. The same seed gives the same run.",
        range(2**31),
    ),
    "trial": Control(
        "Trial",
        "A trial is one run of the simplex, and each seed gives a numbered series of them. "
        "Even-numbered trials look for an up move first, and odd-numbered ones for a down move.",
        range(10**6),
    ),
    "p_first": Control("From p", "The smallest exponent p in the sweep.", _twentieths(60)),
    "p_last": Control("To p", "The largest exponent p in the sweep.", _twentieths(60)),
    "p_left": Control("p on the left", "The exponent p of the run on the left.", _twentieths(40)),
    "p_right": Control(
        "p on the right", "The exponent p of the run on the right.", _twentieths(40)
    ),
    "all_trials": Control(
        "Show all the sweep’s trials",
        "Charts of how the objective falls during each trial, and of the sizes of subtrees and "
        "moves at each p.",
        SWITCH,
    ),
    "optimum": Control(
        "Show how often trials reach the optimum",
        "When the sweep ends, the exact solver gets two seconds to prove the optimum.",
        SWITCH,
    ),
    "pictures": Control(
        "Show every method’s result",
        "A picture of each method’s point, with its objective J.",
        SWITCH,
    ),
    "p_step": Control(
        "Spacing of p",
        "The distance between successive values of p. Auto starts with a wide spacing, and then "
        "adds values near the transition.",
        (0.02, 0.05, 0.1, 0.2, 0.25, 0.5, None),
        "auto",
    ),
    "trials": Control(
        "Trials",
        "How many times the simplex is run with each setting. The runs differ only in their "
        "random choices.",
        (1, 3, 5, 10, 20, 50, 100, 200),
    ),
    "limit": Control(
        "Time limit, s",
        "In seconds. It applies to each trial of a sweep, and to each method of a comparison.",
        (0.1, 0.5, 1.0, 2.0, 5.0, 10.0, 30.0, 60.0),
    ),
    "family_size": Control(
        "Largest side",
        "The number of cells along a side of the largest grid. Each of the other grids has about "
        "half as many cells as the next larger one.",
        (16, 24, 32, 48, 64, 96),
    ),
    "family_budget": Control(
        "Budget Δ",
        "The number of cells that may be raised in the largest grid.",
        tuple(2**k for k in range(4, 13)),
    ),
    "family_alpha": Control(
        "TV weight α",
        "The weight of the total variation (TV). Raising a cell lowers the objective by about 1, "
        "and each edge between a raised and an unraised cell adds α to it.",
        (0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0),
    ),
    "family_seed": Control(
        "Problem seed",
        "The seed of the cells’ random costs. The same seed gives the same problems.",
        range(2**31),
    ),
    "family_grows": Control(
        "Scale Δ with the grid",
        "When this is on, each grid’s budget is proportional to its number of cells. "
        "When it is off, all the grids have the same budget.",
        SWITCH,
    ),
    "own": Control("Use my own example", "Type or paint a small grid, or enter a graph.", SWITCH),
    "exercise": Control("Exercise", "The same number gives the same exercises.", range(10**6)),
    "design": Control(
        "Problem",
        "Three structures that must carry loads, and a room that must be heated.",
        KINDS,
    ),
    "volume": Control(
        "Volume fraction",
        "The largest fraction of the cells that the design may fill.",
        _twentieths(20)[2:],
    ),
    "design_alpha": Control(
        "TV weight α",
        "The weight of the total variation (TV), which here is the design’s perimeter. A larger α "
        "gives a simpler shape, with fewer and thicker parts.",
        (0.0, 10.0),  # the range for a link; the slider's stops depend on the problem
    ),
    "kind": Control(
        "Kind of noise",
        "Automatic finds the kind. Grain changes every pixel a little, as in a photograph taken in "
        "dim light or a frame with few photons. Specks are single pixels that are far off, such as "
        "hot pixels or salt and pepper. Speckle multiplies the picture, as in radar and "
        "ultrasound.",
        NOISES,
        names={
            "auto": "Automatic",
            "gaussian": "Grain (Gaussian, photons)",
            "impulse": "Specks (impulse)",
            "speckle": "Speckle (radar, ultrasound)",
        },
    ),
    "refine": Control(
        "Bring back texture",
        "Smoothing by total variation flattens fine detail, and a second filter restores much of "
        "it. Switch this off to get total variation alone, with flat regions and sharp edges.",
        SWITCH,
    ),
    "colour": Control(
        "Colour channels",
        "Smoothing brightness and colour separately suits photographs, where it removes coloured "
        "blotches. Choose red, green and blue if the channels are separate measurements, such as "
        "three stains.",
        COLOUR_SPACES,
        names={"rgb": "Red, green and blue", "luma-chroma": "Brightness and colour"},
    ),
    "along": Control(
        "Also smooth along",
        "Smooths between neighbouring planes of a stack, as well as within each plane. This "
        "removes more noise, but can blur things that move or change from plane to plane.",
        tuple(ALONG),
        names={"depth": "Depth (Z)", "time": "Time (T)", "both": "Depth and time"},
    ),
    "spacing": Control(
        "Plane spacing",
        "The distance between planes, in pixel widths. Planes that are far apart are smoothed "
        "together less. Auto takes it from the file’s ImageJ or OME metadata, or else uses 1.",
        (0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 7.0, 10.0, 20.0, None),
        "auto",
    ),
    "added": Control(
        "Added noise",
        "This sample is clean, so noise is added to it first. For grain, the number is the "
        "standard deviation on a scale of 0 to 255. For specks, it is the percentage of pixels, "
        "and for speckle, the standard deviation in percent of each pixel’s brightness.",
        (0, 5, 10, 15, 20, 30, 40, 60),
    ),
    "strength": Control(
        "Strength",
        "How much to smooth. At 1 the amount is chosen from the noise measured in the picture. "
        "Lower it to keep more detail, or raise it to remove more noise.",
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
    settings, ignored = {"choices": "", "flow": ""}, []
    for key, text in st.query_params.items():
        if " " in key:  # a key with a space is internal, such as the "on PAGE" of `choose`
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
    """Put the settings in the URL, defaults included, so that a link survives a new default."""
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


def _draw(control: Control, value: Any, key: str) -> Any:
    label, stops = control.label, control.stops
    shared: dict[str, Any] = {"key": key, "help": control.help}
    if isinstance(stops, range):
        return number_box(label, value, stops[0], stops[-1], whole=True, **shared)
    if stops is SWITCH:
        return SWITCH[st.toggle(label, value == "on", **shared)]
    if isinstance(stops[0], str):
        return st.selectbox(label, stops, stops.index(value), control.name_of, **shared)
    # Streamlit reads a value of None as the first stop, so a word stands for None.
    options: list[Any] = sorted({*stops, value} - {None})
    if None in stops:
        options.append(control.none)
    new = st.select_slider(
        label, options, control.none if value is None else value, shown, **shared
    )
    return None if new == control.none else new


def widgets(
    values: Mapping[str, Any],
    on_change: Callable[[str, Any], object],
    across: int = 2,
    stops: Mapping[str, Sequence[Any]] | None = None,
) -> None:
    """Draw the controls of these settings, `across` to a row, and report each change.

    A setting that is in `stops` offers those values in place of its usual ones.
    """
    keys = list(values)
    for first in range(0, len(keys), across):
        for column, key in zip(st.columns(across), keys[first : first + across], strict=False):
            control = replace(CONTROLS[key], stops=(stops or {}).get(key, CONTROLS[key].stops))
            draw = functools.partial(_draw, control, values[key])
            with column:
                held_widget(key, values[key], draw, functools.partial(on_change, key))


def choose(across: int = 2, page: str = "", **defaults: Any) -> dict[str, Any]:
    """Show the controls for these settings, and return their values.

    Settings are shared by all pages. If `page` is given, that page has values of its own instead,
    so that a change on another page does not restart its computation.
    """
    settings = chosen().setdefault(f"on {page}", {}) if page else chosen()
    if page:
        linked = st.session_state["linked"]
        settings.update({key: linked.pop(key) for key in defaults if key in linked})

    def current() -> dict[str, Any]:
        return {key: settings.get(key, default) for key, default in defaults.items()}

    widgets(current(), settings.__setitem__, across)
    return current()
