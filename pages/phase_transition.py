"""What does p change, and where?"""

import streamlit as st

from tvgraver.problems.catalogue import Settings
from tvgraver.ui.common import controls
from tvgraver.ui.common.compiling import compile_first
from tvgraver.ui.common.picker import choose_problem
from tvgraver.ui.common.shell import heading
from tvgraver.ui.phase_transition import opened, scaling, sweeps, transition_map, view

top = heading("How the work and the result of the simplex change with p, over many trials.")
row = st.container(horizontal=True, vertical_alignment="center", key="toolbar")
shown = "transition" if opened.is_open() else view.choose_view(row)
with st.sidebar:
    if shown == "scaling":
        link = family = scaling.choose_family()
    else:
        choice = choose_problem(Settings("control-first", size=48))
        link = choice.link
    st.divider()
    run = controls.choose(
        page="sweep",
        p_first=0.0,
        p_last=1.5,
        p_step=None,
        trials=20,
        init="zero",
        schedule="alternate",
        limit=5.0,
        seed=0,
    )
    opened.offer_to_open()
controls.write_link(link | run | {"view": shown})

with st.container(key="waiting"):
    compile_first("proof")
if opened.is_open():
    opened.show(top, row)
elif shown == "scaling":
    scaling.show(family, sweeps.design_of(run), top, row)
elif shown == "map":
    transition_map.show(choice, sweeps.design_of(run), top, row)
else:
    view.show(shown, choice, sweeps.design_of(run), top, row)
