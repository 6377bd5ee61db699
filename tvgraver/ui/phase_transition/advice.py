"""The view "Which p?": the recommendation, and the table and charts behind it."""

from collections.abc import Sequence

import streamlit as st

from tvgraver import solvers
from tvgraver.model.problem import Problem
from tvgraver.solvers.optimum import proved_value
from tvgraver.sweeps import figures
from tvgraver.sweeps.excess import Table
from tvgraver.sweeps.recommendation import Advice, advise
from tvgraver.sweeps.trial import Trial
from tvgraver.ui.common.charts import show_figure
from tvgraver.ui.common.compiling import message_unless_ready, wait_for
from tvgraver.ui.common.jobs import solver_slot
from tvgraver.ui.common.shell import notice, statement, text_table

ABOUT = """
A result’s **excess** is how far its objective lies above the lowest that was found on its problem.
You would run several trials and keep the best, so the chart gives the excess of that best, with its
95% interval. With several problems, a p **wins** on one if any of its trials has no excess.
"""


def show(table: Table, words: str | None) -> None:
    """`words` is the recommendation, or None while the sweep is running."""
    statement(words or "The recommendation appears here when the sweep ends or is stopped.")
    chart, numbers = st.columns(2)
    with chart:
        show_figure(figures.excess(table, advise(table) if words else Advice()), "excess")
    with numbers.container(key="by_p"):
        st.html(text_table(*table.as_text()))


def show_success(problem: Problem, trials: Sequence[Trial]) -> None:
    with message_unless_ready(solvers):
        wait_for(solvers)
    with st.spinner("Proving the optimum…"), solver_slot():
        optimum = proved_value(problem)
    if optimum is None:
        notice("The exact solver could not prove the optimum in two seconds. Try a smaller size.")
        return
    left, right = st.columns(2)
    with left:
        show_figure(figures.success(trials, optimum), "success")
    with right:
        show_figure(figures.success_by_time(trials, optimum), "work")
    value = f"{optimum:,.6g}".replace("-", "−")
    st.caption(
        f"On the left is the share of trials that reach the optimum, J = {value}, with its 95% "
        "interval. On the right is the chance that at least one does, if trials at one p are "
        "repeated on one core for that long."
    )
