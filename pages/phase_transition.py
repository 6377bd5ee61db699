"""The Phase transition page: how the exponent p changes the work and the result of a trial."""

from typing import Any

import streamlit as st

from tvgraver.examples.catalogue import Settings
from tvgraver.solvers import cuts, simplex
from tvgraver.ui.common import controls
from tvgraver.ui.common.compiling import compile_first
from tvgraver.ui.common.picker import choose_problem
from tvgraver.ui.common.waiting import compile_beside_problem
from tvgraver.ui.phase_transition import (
    layout,
    opened,
    problem_set,
    scaling,
    sweeps,
    transition_map,
    view,
)

saved = opened.current()
shown, rows = layout.show_rows(opened.VIEWS if saved else layout.VIEWS)
main, more = st.sidebar.container(), st.sidebar.expander("More")
with main:
    if shown == "scaling":
        link = family = scaling.choose_family()
    else:
        choice = choose_problem(Settings("control-first", size=48), more)
        members = problem_set.choose_members(choice)
        link = choice.link | {"set": "on" if len(members) > 1 else ""}
    run = controls.choose(page="sweep", trials=20, basis="kept")
with more:
    run |= controls.choose(across=1, page="sweep", init="zero", schedule="alternate")
    run |= controls.choose(page="sweep", p_first=0.0, p_last=1.5, p_step=None, limit=5.0, seed=0)
with st.sidebar:
    if shown != "scaling":
        problem_set.offer_to_upload(choice)
    opened.offer_to_open()

own: dict[str, Any] = {}  # the settings that only this view has
if saved:
    own = {"saved": saved.key, "sweep": opened.choose_sweep(saved, rows)}
elif shown == "map":
    own = {"axis": transition_map.choose_axis(choice, rows)}
elif shown != "scaling":
    own = view.choose_own(shown, members, rows)
controls.write_link(link | run | {"view": shown} | own)

with rows.body.container():
    if saved or shown == "scaling":
        compile_first()  # a job waits for the kernels, so that the page can be drawn meanwhile
    else:
        compile_beside_problem(choice, cuts, simplex)
with rows.body:
    if saved:
        opened.show(saved, own["sweep"], shown, rows)
    elif shown == "scaling":
        scaling.show(family, sweeps.design_of(run), rows)
    elif shown == "map":
        transition_map.show(choice, own["axis"], sweeps.design_of(run), rows)
    else:
        view.show(shown, own, choice, members, sweeps.design_of(run), rows)
