"""The Compare page: which method does best on one problem, and how far from optimal each is."""

import streamlit as st

from tvgraver.examples.catalogue import Settings
from tvgraver.solvers import cuts
from tvgraver.ui.common import controls
from tvgraver.ui.common.picker import choose_problem
from tvgraver.ui.common.shell import heading
from tvgraver.ui.common.waiting import compile_beside_problem
from tvgraver.ui.compare import view

with st.sidebar:
    choice = choose_problem(Settings("camera", size=48, delta=0.6))
    st.divider()
    run = controls.choose(page="compare", trials=10, limit=5.0, basis="kept", seed=0)
controls.write_link(choice.link | run)

top = heading(
    "Twelve methods minimise the same objective J, each on one core and with the same time limit."
)
with st.container():
    # Posing the problem needs the cuts. The job waits for the other kernels.
    compile_beside_problem(choice, cuts)
    job = view.start(choice, run)
view.show(job, choice, run, top)
