"""Opening the CSV of an earlier sweep."""

import functools

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver._core.errors import InputError
from tvgraver.experiments.findings import find
from tvgraver.experiments.trial import read_trials, trials_csv
from tvgraver.ui.common import runtime
from tvgraver.ui.common.shell import notice
from tvgraver.ui.phase_transition import exports
from tvgraver.ui.phase_transition.view import BANDS, show_transition

MOST_MEGABYTES = 30


def offer_to_open() -> None:
    """Show the upload box, which belongs in the sidebar."""
    count = st.session_state.setdefault("opened_count", 0)
    with st.expander("Open a saved sweep"), st.container(key="upload_sweep"):
        file = st.file_uploader(
            "A sweep’s CSV",
            key=f"csv_{count}",
            max_upload_size=MOST_MEGABYTES,
            label_visibility="collapsed",
        )
        if file is None:
            return
        try:
            st.session_state["opened"] = file.name, read_trials(file.getvalue(), file.name)
        except InputError as error:
            notice(str(error), error=True)
            return
    runtime.release(file)
    st.session_state["opened_count"] += 1  # a new key empties the box
    st.rerun()


def is_open() -> bool:
    return "opened" in st.session_state


def show(top: DeltaGenerator, row: DeltaGenerator) -> None:
    name, sweeps = st.session_state["opened"]
    row.button(
        "Back to the live sweep",
        icon=":material/arrow_back:",
        on_click=st.session_state.pop,
        args=("opened", None),
    )
    row.text(name)
    label = (
        row.selectbox("Sweep", sweeps, label_visibility="collapsed")
        if len(sweeps) > 1
        else next(iter(sweeps))
    )
    show_transition(sweeps[label], find(sweeps[label]), clickable=False)
    st.caption(BANDS)
    with top:
        exports.offer(
            "transition",
            {"trials": functools.partial(trials_csv, sweeps[label])},
            "sweep",
            name,
            label,
        )
