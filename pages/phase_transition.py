"""What does p change, and where?"""

import streamlit as st

from tvgraver.experiments.catalogue import Settings
from tvgraver.experiments.sweep import Design, p_range
from tvgraver.ui import controls
from tvgraver.ui.lab import view
from tvgraver.ui.picker import choose_problem
from tvgraver.ui.shell import compile_first, heading

with st.sidebar:
    choice = choose_problem(Settings("control-first", size=48))
    st.divider()
    run = controls.choose(
        p_first=0.0,
        p_last=1.5,
        p_step=0.1,
        trials=20,
        init="zero",
        schedule="alternate",
        limit=5.0,
        seed=0,
    )
controls.write_link(choice.link | run)

top = heading("How the work and the result of the simplex change with p, over many trials.")
with st.container():
    compile_first(view.warm_up)
    first, last = sorted((run["p_first"], run["p_last"]))
    values = p_range(first, last, run["p_step"])
    job = view.start(
        choice,
        Design(values, run["trials"], run["init"], run["schedule"], run["seed"], run["limit"]),
    )
with top:
    view.downloads(job.state, choice.stem)
view.show(job, choice)
