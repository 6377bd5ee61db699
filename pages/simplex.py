"""What does the randomized simplex do, pivot by pivot?"""

import streamlit as st

from tvgraver.examples.catalogue import Settings
from tvgraver.ui.common import controls
from tvgraver.ui.common.picker import choose_problem
from tvgraver.ui.simplex import view

main, more = st.sidebar.container(), st.sidebar.expander("More")
with main:
    choice = choose_problem(Settings("tiny-5"), more)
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
