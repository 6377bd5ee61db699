"""The view "Why it happens": two runs side by side on one clock, each with its own p."""

import dataclasses
from collections.abc import Mapping

import numpy as np
import streamlit as st

from tvgraver.model.options import SolveOptions
from tvgraver.player.feed import Feed, Presentation
from tvgraver.player.packet import pack
from tvgraver.ui.common.components import mount
from tvgraver.ui.common.jobs import solver_slot
from tvgraver.ui.common.picker import Choice
from tvgraver.ui.common.shell import stop_on_bad_input

SIDES = ("left", "right")
ABOUT = """
A basis of the simplex is a forest. Each tree with two or more vertices is tinted, and the largest
is yellow. Lighter cells have a higher level. Each run is trial 0 of the sweep at its p.

The variable with the lowest score r / (1 + max(ΔH, 0))ᵖ enters the basis. Here r is its reduced
cost, and ΔH is the budget that shifting its subtree would use.

**Below the transition,** a larger subtree scores better. One tree takes over, and soon makes a
move. **Above it,** a tree that has grown loses to smaller ones. Many trees then grow side by side,
which takes far more pivots. Not every problem has a transition.

Up moves and down moves each have a forest, and you see the one that is in use. The clock speeds up
as it goes. Drag along the chart to set it.
"""


def show(choice: Choice, options: SolveOptions, exponents: Mapping[str, float]) -> None:
    """`exponents` has the p of each side. The runs take their other settings from `options`."""
    feeds: dict[str, Feed] = st.session_state.setdefault("forest_feeds", {})
    for side in SIDES:
        # A run depends on neither the number of trials nor their time limit.
        own = dataclasses.replace(options, p=exponents[side], trials=1, trial_limit=None)
        shown = Presentation(
            choice.labelled(), own, 0, repr(choice.link), choice.title, choice.stem
        )
        if side not in feeds or feeds[side].presentation.identity != shown.identity:
            with solver_slot():
                feeds[side] = Feed(shown, ())
    _play(feeds)


@st.fragment
def _play(feeds: Mapping[str, Feed]) -> None:
    requests = st.session_state.get("forests", {}).get("requests") or {}
    with stop_on_bad_input(), solver_slot():
        packets = {
            side: np.frombuffer(feed.answer(requests.get(side)), dtype=np.uint8)
            for side, feed in feeds.items()
        }
    mount("forests", pack(packets), "forests", on_requests_change=lambda: None)
