"""The Design page's content: its buttons, and the picture that follows the run."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver._core.errors import InputError
from tvgraver.design.faults import check
from tvgraver.design.setup import Setup
from tvgraver.ui.common.jobs import Job, follow, show_progress
from tvgraver.ui.common.shell import download_menu, offer_downloads, tell_on_page
from tvgraver.ui.design import exports, opening, runs, settings
from tvgraver.ui.design.canvas import identity_of, show_canvas
from tvgraver.ui.design.runs import DesignRun

USUAL_STEPS = 100  # for the progress bar, since the number of steps is not known beforehand


def show(setup: Setup, top: DeltaGenerator) -> None:
    job, fault = runs.job_of(setup), _fault_of(setup)
    state, is_running = job.state, job.was_running
    _open_if_asked(state)
    progress = top.container(horizontal=True, width="content", key="progress_place")
    with top:
        _buttons(job, can_run=not fault)

    def draw() -> None:
        # The picture reruns only this fragment, but its requests concern the whole page.
        if settings.new_edit() or opening.new_request():
            st.rerun()
        record = state.record()
        steps = len(record.accepted) - 1 if record else 0
        fraction = steps / max(USUAL_STEPS, steps + 15)
        show_progress(job, progress, fraction, "Optimising…", width=170, again="Continue")
        show_canvas(state, record, fault, is_running=is_running)

    follow(job, draw)


def _fault_of(setup: Setup) -> str:
    try:
        check(setup)
    except InputError as error:
        return str(error)
    return ""


def _open_if_asked(state: DesignRun) -> None:
    if request := opening.new_request():
        st.session_state["design_opened"] = request
        if request["identity"] == identity_of(state) and (record := state.record()):
            try:
                opening.open_step(record, request["step"], request["page"])
            except InputError:
                tell_on_page("This run is so long that its first steps can no longer be opened.")


def _buttons(job: Job[DesignRun], *, can_run: bool) -> None:
    state, record = job.state, job.state.record()
    if not job.was_running:
        label = "Optimise" if record is None else "Run again" if record.is_finished else "Continue"
        if st.button(label, type="primary", icon=":material/play_arrow:", disabled=not can_run):
            runs.press(state)
            st.rerun()
    if record is None or job.was_running:
        download_menu(disabled=True)
    else:
        offer_downloads(exports.offers(record))
