"""What does the randomized simplex do, pivot by pivot?"""

import streamlit as st

from tvgraver.experiments.catalogue import Settings
from tvgraver.simplex.run import Rule
from tvgraver.ui import controls
from tvgraver.ui.picker import choose_problem
from tvgraver.ui.player.feed import Show
from tvgraver.ui.player.view import downloads, feed_for, play, warm_up
from tvgraver.ui.shell import compile_first, heading

with st.sidebar:
    choice = choose_problem(Settings())
    st.divider()
    run = controls.choose(across=1, p=1.0)
    run |= controls.choose(init="zero", schedule="alternate", seed=0, trial=0)

top = heading(
    "The randomized simplex, pivot by pivot: it regrows a forest until a subtree is free to move."
)
with st.container():
    compile_first(warm_up)
    rule = Rule(run["p"], run["schedule"], run["seed"])
    feed = feed_for(
        Show(
            choice.posed(),
            rule,
            run["init"],
            run["trial"],
            repr(choice.link),
            choice.title,
            choice.stem,
        )
    )
play(feed, choice.link | run)
with top:
    downloads(feed)
