"""Opening the subproblem of one step on the Simplex page or the Phase transition page."""

import io
from typing import Any

import numpy as np
import streamlit as st

from tvgraver.examples.catalogue import Settings
from tvgraver.ui.common import picker, uploads
from tvgraver.ui.design.record import Record
from tvgraver.ui.design.settings import CANVAS


def new_request() -> dict[str, Any] | None:
    """The step that the visitor has just asked to open, if any."""
    request = st.session_state.get(CANVAS, {}).get("opening")
    return request if request and request != st.session_state.get("design_opened") else None


def open_step(record: Record, step: int, page: str) -> None:
    """The other pages take one budget, so the volume becomes a term of the gradient."""
    problem, multiplier = record.subproblem(step)
    stream = io.BytesIO()
    np.savez(stream, **problem.__getstate__())
    pricing = (
        f"The volume is priced into the gradient: its limit is replaced by a cost of "
        f"{multiplier:.3g} for each filled cell"
        if multiplier
        else "The limit on the volume had no effect on it, and is left out"
    )
    note = (
        f"This is step {step} of the {record.setup.kind} design. {pricing}. The only budget is "
        f"the radius. Level 1 is {'heated' if record.setup.kind == 'heating' else 'material'}."
    )
    upload = uploads.accept(f"{record.setup.kind}-step-{step}.npz", stream.getvalue(), note=note)
    if page == "simplex":
        picker.open_in_player(Settings(upload.key), init="zero")
    else:
        picker.remember(Settings(upload.key))
        st.switch_page("pages/phase_transition.py")
