"""The server's side of the picture and the chart. The browser's is assets/js/design/live.js."""

import base64
import functools
import math

import numpy as np
import streamlit as st
from PIL import ImageColor

from tvgraver.design.physics.heating import Heating
from tvgraver.formats.writer import encode
from tvgraver.player.bundle import PALETTE
from tvgraver.player.packet import pack
from tvgraver.ui.common.components import mount
from tvgraver.ui.design import settings
from tvgraver.ui.design.marks import marks_of
from tvgraver.ui.design.record import Record
from tvgraver.ui.design.runs import DesignRun
from tvgraver.ui.design.wording import wording_of


def identity_of(state: DesignRun) -> str:
    return str(hash(state.key))


def show_canvas(state: DesignRun, record: Record | None, fault: str, *, is_running: bool) -> None:
    """`fault` says why the set-up cannot be run, if that is so."""
    setup, wording = state.setup, wording_of(state.setup.kind)
    opened = st.session_state.get("design_opened", {})
    fields = {
        "kind": setup.kind,
        "grid": {"columns": setup.columns, "rows": setup.rows},
        "backdrop": _wanted_temperature(setup.rows) if setup.kind == "heating" else "",
        "marks": marks_of(setup),
        "lastEdit": settings.last_edit(),
        "tools": wording.tools,
        "markNames": wording.mark_names,
        "valueName": wording.value_name,
        "identity": identity_of(state),
        "run": record and _run_fields(record),
        "isRunning": is_running,
        "outcome": _outcome(record, fault, is_running=is_running),
        "isFaulty": bool(fault),
        # Back from another page returns to the step that was opened there.
        "position": opened["step"] if opened.get("identity") == identity_of(state) else None,
    }
    callbacks = dict.fromkeys(("on_edit_change", "on_opening_change"), lambda: None)
    mount("design", pack(fields), settings.CANVAS, **callbacks)


@functools.cache
def _wanted_temperature(side: int) -> str:
    """The URL of an orange picture, which is more opaque where the room should be warmer."""
    wanted = Heating(side).wanted.reshape(side, side)
    pixels = np.full((side, side, 4), (*ImageColor.getrgb(PALETTE["leaving"]), 0), dtype=np.uint8)
    pixels[..., 3] = 200 * (wanted / wanted.max()).clip(0) ** 2
    return f"data:image/png;base64,{base64.b64encode(encode(pixels, '.png')).decode()}"


def _run_fields(record: Record) -> dict[str, object]:
    cells = record.designs.reshape(len(record.designs), -1)
    figures = "objective", "value", "perimeter", "volume", "radius"
    return {
        "designs": np.packbits(cells.astype(np.bool_), axis=1),
        "accepted": record.accepted.astype(np.uint8),
        **{name: getattr(record, name).astype(np.float64) for name in figures},
        "isOver": record.is_over_volume[record.centers].astype(np.uint8),
        "best": record.best,
    }


def _outcome(record: Record | None, fault: str, *, is_running: bool) -> tuple[str, str]:
    if fault:
        return "This cannot be optimised yet", fault
    if record is None and is_running:
        return "Starting…", "The design will appear here, and change with each step."
    if record is None:
        return "Ready", "Press Optimise to find a design for this set-up."
    steps = len(record.accepted) - 1
    after = f"after {steps} {'step' if steps == 1 else 'steps'}"
    if record.status == "max_evaluations":
        return f"Paused {after}", (
            f"The run has used its {record.evaluations:,} evaluations of the model. "
            "Press Continue to allow more."
        )
    if not record.is_finished:
        return f"Stopped {after}", "Press Continue to go on from here."
    if record.status == "error":
        return f"No result {after}", record.message
    if record.is_over_volume[record.best]:
        # A run with this volume makes the same steps, as far as the design that is shown.
        enough = math.ceil(20 * record.volume[record.best]) / 20
        return f"No result {after}", (
            f"No design was found that holds together with {record.setup.volume:.0%} of the cells. "
            f"This is the lightest that does. Raise the volume to {enough:g}."
        )
    return f"Result, {after}", (
        "The last steps gained nothing, though a quite different design may be better. "
        "Drag the slider to see what each step changed."
    )
