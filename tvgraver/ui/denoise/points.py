"""Isolated points are kept, since they may be stars or photons. One click replaces them."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver.denoising.findings import POINTS_ADVICE
from tvgraver.ui.common import controls
from tvgraver.ui.denoise.state import ShownPlane

REPLACE = "Replace isolated points"
EXPLANATION = (
    "Treats them as faults, such as hot pixels, by setting the kind of noise to Specks. "
    "That holds for all the files that were uploaded together. "
    "Set it back to Automatic to keep them."
)


def in_page_terms(notice: str) -> str:
    """The command advises a flag, for which the page has a button."""
    if not notice.endswith(POINTS_ADVICE):
        return notice
    return f"{notice.removesuffix(POINTS_ADVICE)}If they are faults, click “{REPLACE}”."


def offer_to_replace(plane: ShownPlane, row: DeltaGenerator) -> None:
    """The setting holds for the whole file, so points in any plane or signal count."""
    plans = [plan for each in list(plane.denoiser.measured.values()) for plan in each if plan]
    if any(plan.isolated_points for plan in plans) and row.button(REPLACE, help=EXPLANATION):
        controls.chosen().update(picture=plane.file.key, kind="impulse")
        if plane.file.clean is not None:
            controls.chosen()["added"] = 0  # or specks would now be added to the sample
        st.rerun()
