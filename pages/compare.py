"""Which method wins on this problem, and how far from optimal is it?"""

import streamlit as st

from tvgraver.experiments.catalogue import Settings
from tvgraver.experiments.contest import Limits
from tvgraver.ui import compare, controls
from tvgraver.ui.picker import choose_problem
from tvgraver.ui.shell import compile_first, heading, offer_downloads

with st.sidebar:
    choice = choose_problem(Settings("camera", size=48, delta=0.6))
    st.divider()
    run = controls.choose(trials=10, limit=5.0, seed=0)
controls.write_link(choice.link | run)

top = heading(
    "The paper’s six configurations, our own search and a MIP solver, on the same problem."
)
with st.container():
    compile_first(compare.warm_up)
    job = compare.start(choice, Limits(run["trials"], run["limit"], run["limit"], seed=run["seed"]))
with top:
    offer_downloads(
        {"Results (CSV)": (f"{choice.stem}-compare.csv", lambda: compare.table(job.state))}
    )
compare.show(job, choice.posed())
