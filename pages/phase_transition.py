"""The Phase transition page: how the exponent p changes the work and the result of a trial."""

import streamlit as st

from tvgraver.examples.catalogue import Settings
from tvgraver.solvers import cuts, simplex
from tvgraver.ui.common import controls
from tvgraver.ui.common.compiling import compile_first
from tvgraver.ui.common.picker import choose_problem
from tvgraver.ui.common.shell import heading
from tvgraver.ui.common.waiting import compile_beside_problem
from tvgraver.ui.phase_transition import opened, problem_set, scaling, sweeps, transition_map, view

top = heading("How the exponent p changes the work and the result of the simplex.")
st.caption(
    "A trial is one random run of the simplex, and a pivot is one step of it. The larger p "
    "is, the more a pivot favours variables that use little of the budget."
)
row = st.container(horizontal=True, vertical_alignment="center", key="toolbar")
saved = opened.current()
shown = view.choose_view(row, opened.VIEWS if saved else view.VIEWS)
with st.sidebar:
    if shown == "scaling":
        link = family = scaling.choose_family()
    else:
        choice = choose_problem(Settings("control-first", size=48))
        members = problem_set.choose_members(choice)
        link = choice.link | {"set": "on" * (len(members) > 1)}
    st.divider()
    run = controls.choose(
        page="sweep",
        p_first=0.0,
        p_last=1.5,
        p_step=None,
        trials=20,
        init="zero",
        schedule="alternate",
        basis="kept",
        limit=5.0,
        seed=0,
    )
    if shown != "scaling":
        problem_set.offer_to_upload(choice)
    opened.offer_to_open()
controls.write_link(link | run | {"view": shown, "saved": saved.key if saved else ""})

with st.container():
    if saved or shown == "scaling":
        compile_first()  # a job waits for the kernels, so that the page can be drawn meanwhile
    else:
        compile_beside_problem(choice, cuts, simplex)
if saved:
    opened.show(saved, shown, top, row)
elif shown == "scaling":
    scaling.show(family, sweeps.design_of(run), top, row)
elif shown == "map":
    transition_map.show(choice, sweeps.design_of(run), top, row)
else:
    view.show(shown, choice, members, sweeps.design_of(run), top, row)
