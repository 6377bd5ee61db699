"""The player on a page, and its downloads."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from tvgraver.model.options import SolveOptions
from tvgraver.player import exports
from tvgraver.player.feed import Feed, Presentation, format_choices, parse_choices
from tvgraver.player.scene import grid_shape
from tvgraver.ui.common import controls
from tvgraver.ui.common.components import mount
from tvgraver.ui.common.jobs import solver_slot
from tvgraver.ui.common.picker import Choice
from tvgraver.ui.common.shell import offer_downloads


def start(choice: Choice, run: Mapping[str, Any]) -> Feed:
    options = SolveOptions("simplex", run["p"], run["init"], run["schedule"], run["seed"])
    names = repr(choice.link), choice.title, choice.stem
    return feed_for(Presentation(choice.posed(), options, run["trial"], *names))


def feed_for(show: Presentation, key: str = "player") -> Feed:
    """The session's feed, which is replaced when any setting changes or a link gives choices."""
    feed: Feed | None = st.session_state.get(f"{key}_feed")
    chosen = controls.chosen()
    if feed is None or feed.show.identity != show.identity or "choices" in chosen:
        with st.spinner("Finding the lower bound…"), solver_slot():
            feed = Feed(show, parse_choices(chosen.get("choices", "")))
        st.session_state[f"{key}_feed"] = feed
        chosen.pop("choices", None)
    return feed


@st.fragment
def play(feed: Feed, link: Mapping[str, object] | None = None, key: str = "player") -> None:
    with solver_slot():
        packet = feed.answer(st.session_state.get(key, {}).get("request"))
    mount("player", packet, key, on_request_change=lambda: None)
    if link is not None:
        controls.write_link({**link, "choices": format_choices(feed.script.choices)})


def downloads(feed: Feed) -> None:
    offers = [
        ("Replay for a web site (HTML)", "replay.html", exports.replay_page),
        ("Trajectory (CSV)", "trajectory.csv", exports.trajectory),
        ("Result as levels (.npy)", "result.npy", exports.result_npy),
    ]
    if grid_shape(feed.show.posed.problem):
        offers.append(("Result as a picture (PNG)", "result.png", exports.result_png))
    offer_downloads(
        {
            label: (f"{feed.show.stem}-{ending}", functools.partial(_export, export, feed))
            for label, ending, export in offers
        }
    )


def _export(export: Callable[[Feed], bytes], feed: Feed) -> bytes:
    with solver_slot():
        return export(feed)
