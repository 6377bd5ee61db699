"""What does the randomized simplex do, pivot by pivot?"""

import streamlit as st

from tvgraver.examples.catalogue import Settings
from tvgraver.ui.common import controls
from tvgraver.ui.common.picker import choose_problem
from tvgraver.ui.simplex import view

# Shapes was once the default problem, so an old link that has settings but no source means Shapes.
given = set(controls.chosen())
means_shapes = "source" not in given and given & {"size", "levels", "alpha", "delta", "noise"}
main, more = st.sidebar.container(), st.sidebar.expander("More")
with main:
    choice = choose_problem(Settings() if means_shapes else Settings("tiny-5"), more)
    run = controls.choose(across=1, p=1.0, init="zero")
with more:
    run |= controls.choose(across=1, schedule="alternate", basis="kept")
    run |= controls.choose(seed=0, trial=0)

corner = st.container(key="corner")
with st.container():
    feed = view.start(choice, run)
view.play(feed, None if choice.awaits_upload else choice.link | run)
with corner:
    view.downloads(feed)
