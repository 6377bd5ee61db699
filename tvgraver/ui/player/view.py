"""The player on a page, and its downloads."""

import functools
from collections.abc import Callable, Mapping

import numpy as np
import streamlit as st

from tvgraver.methods.constructors import image_problem
from tvgraver.methods.head_start import compile_simplex_aside
from tvgraver.methods.stepper import Stepper
from tvgraver.methods.trials import polish_until
from tvgraver.model.model import least_budget_point
from tvgraver.stopping import Stop
from tvgraver.ui import controls
from tvgraver.ui.components import mount
from tvgraver.ui.jobs import solver_slot
from tvgraver.ui.player import exports
from tvgraver.ui.player.feed import Feed, Show, format_choices, parse_choices
from tvgraver.ui.scene import grid_shape
from tvgraver.ui.shell import offer_downloads


def warm_up() -> None:
    other_process = compile_simplex_aside()
    problem = image_problem(np.full((2, 2), 3), alpha=1, delta=0.5)
    polish_until(problem.model, least_budget_point(problem.model), Stop())
    if other_process is not None:
        other_process.wait()
    Stepper(problem).step()


def feed_for(show: Show, key: str = "player") -> Feed:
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
