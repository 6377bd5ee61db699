"""The player on a page, and its downloads."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from tvgraver import solvers
from tvgraver.model.options import SolveOptions
from tvgraver.player import exports
from tvgraver.player.feed import Feed, Presentation, format_choices, parse_choices
from tvgraver.player.scene import grid_shape
from tvgraver.solvers import cuts, simplex
from tvgraver.ui.common import compiling, controls
from tvgraver.ui.common.components import mount
from tvgraver.ui.common.jobs import solver_slot
from tvgraver.ui.common.picker import Choice
from tvgraver.ui.common.shell import offer_downloads, stop_on_bad_input, tell_on_page


def start(choice: Choice, run: Mapping[str, Any]) -> Feed:
    options = SolveOptions(
        "simplex", run["p"], run["init"], run["schedule"], run["seed"], basis=run["basis"]
    )
    names = repr(choice.link), choice.title, choice.stem
    presentation = Presentation(
        choice.labelled(), options, run["trial"], *names, details=choice.details()
    )
    return feed_for(presentation, takes_choices=not choice.awaits_upload)


def feed_for(
    presentation: Presentation, key: str = "player", *, takes_choices: bool = True
) -> Feed:
    """The session's feed, which is replaced when any setting changes or a link gives choices."""
    compiling.compile_unless_small(len(presentation.labelled.problem.model.lower))
    feed: Feed | None = st.session_state.get(f"{key}_feed")
    chosen = controls.chosen() if takes_choices else {}
    if feed is None or feed.presentation.identity != presentation.identity or "choices" in chosen:
        text = chosen.get("choices", "")
        choices = parse_choices(text)
        with st.spinner("Finding the lower bound…"), solver_slot():
            feed = Feed(presentation, choices)
        feed.ignored_choices += len(text.split("_")) - len(choices) if text else 0
        st.session_state[f"{key}_feed"] = feed
        chosen.pop("choices", None)
    if feed.ignored_choices > 0:
        tell_on_page(
            f"This link has pivots that were chosen by hand, and {feed.ignored_choices} cannot be "
            "made in this run. The variable with the lowest score enters there instead."
        )
    return feed


@st.fragment
def play(feed: Feed, link: Mapping[str, object] | None = None, key: str = "player") -> None:
    """Show the player, and answer its latest request. `link` is the settings for the URL."""
    request, flow = (st.session_state.get(key, {}).get(name) for name in ("request", "flow"))
    if link is not None:
        # Every message repeats the last report of the flow layer, so only a new one counts.
        if flow and flow != st.session_state.get(f"{key}_flow"):
            st.session_state[f"{key}_flow"] = flow
            controls.chosen()["flow"] = "on" if flow["isShown"] else ""
        feed.shows_flow = controls.chosen().get("flow") == "on"
    with stop_on_bad_input(), solver_slot():
        packet = feed.answer(request, can_prove=compiling.is_ready(solvers))
    mount("player", packet, key, on_request_change=lambda: None, on_flow_change=lambda: None)
    if link is not None:
        choices = format_choices(feed.recorded_run.choices)
        controls.write_link({**link, "flow": "on" if feed.shows_flow else "", "choices": choices})


def downloads(feed: Feed) -> None:
    offers = [
        ("Replay for a web site (HTML)", "replay.html", exports.replay_page),
        ("Trajectory (CSV)", "trajectory.csv", exports.trajectory),
        ("Result as levels (.npy)", "result.npy", exports.result_npy),
    ]
    if grid_shape(feed.presentation.labelled.problem):
        offers.append(("Result as a picture (PNG)", "result.png", exports.result_png))
    offer_downloads(
        {
            label: (f"{feed.presentation.stem}-{ending}", functools.partial(_export, export, feed))
            for label, ending, export in offers
        }
    )


def _export(export: Callable[[Feed], bytes], feed: Feed) -> bytes:
    compiling.wait_for(cuts, simplex)
    if export is exports.replay_page:  # it shows the proved optimum
        compiling.wait_for(solvers)
    with solver_slot():
        return export(feed)
