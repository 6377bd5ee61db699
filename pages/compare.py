"""The Compare page: which method does best on one problem, and how far from optimal each is."""

import streamlit as st

from tvgraver.examples.catalogue import Settings
from tvgraver.solvers import cuts
from tvgraver.ui.common import controls
from tvgraver.ui.common.picker import choose_problem
from tvgraver.ui.common.shell import heading
from tvgraver.ui.common.waiting import compile_beside_problem
from tvgraver.ui.compare import view

main, more = st.sidebar.container(), st.sidebar.expander("More")
with main:
    choice = choose_problem(Settings("camera", size=48, delta=0.6), more)
    run = controls.choose(across=1, page="compare", limit=5.0)
with more:
    run |= controls.choose(across=1, page="compare", trials=10, basis="kept", seed=0)

top = heading("Twelve methods minimise one objective J, with the same time limit.")
body = st.container()
run |= controls.choose(across=1, pictures="off")
below = st.container()
controls.write_link(choice.link | run)
with body.container():
    # Posing the problem needs the cuts. The job waits for the other kernels.
    compile_beside_problem(choice, cuts)
    job = view.start(choice, run)
with body:
    view.show(job, choice, run, top, below)
