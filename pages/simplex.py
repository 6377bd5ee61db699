"""What does the randomized simplex do, pivot by pivot?"""

import streamlit as st

from tvgraver.experiments.catalogue import Settings
from tvgraver.ui import controls
from tvgraver.ui.compiling import compile_first
from tvgraver.ui.picker import choose_problem
from tvgraver.ui.player import view
from tvgraver.ui.shell import heading

with st.sidebar:
    choice = choose_problem(Settings())
    st.divider()
    run = controls.choose(across=1, p=1.0)
    run |= controls.choose(init="zero", schedule="alternate", seed=0, trial=0)

top = heading(
    "The randomized simplex, pivot by pivot: it regrows a forest until a subtree is free to move."
)
with st.container():
    compile_first("player")
    feed = view.start(choice, run)
view.play(feed, choice.link | run)
with top:
    view.downloads(feed)
