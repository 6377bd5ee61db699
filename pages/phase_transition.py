"""What does p change, and where?"""

import streamlit as st

from tvgraver.problems.catalogue import Settings
from tvgraver.ui.common import controls
from tvgraver.ui.common.compiling import compile_first
from tvgraver.ui.common.picker import choose_problem
from tvgraver.ui.common.shell import heading
from tvgraver.ui.phase_transition import view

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
    compile_first("simplex")
    job = view.start(choice, run)
view.show(job, choice, top)
