"""The server's side of the picture and the chart. The browser's is assets/js/design/live.js."""

import base64
import functools

import numpy as np
import streamlit as st
from PIL import ImageColor

from tvgraver.design.physics.heating import Heating
from tvgraver.design.setup import most_solid
from tvgraver.formats.writer import encode
from tvgraver.player.bundle import PALETTE
from tvgraver.player.packet import pack
from tvgraver.ui.common.components import mount
from tvgraver.ui.design import settings
from tvgraver.ui.design.marks import marks_of
from tvgraver.ui.design.record import Record
from tvgraver.ui.design.runs import DesignRun
from tvgraver.ui.design.wording import wording_of

CUT_FACTOR = 2  # removing material in the usual way raises the compliance by a few per cent a step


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
    is_over = record.accepted & (cells.sum(axis=1) > most_solid(record.setup))
    figures = "objective", "value", "perimeter", "volume", "radius"
    return {
        "designs": np.packbits(cells.astype(np.bool_), axis=1),
        "accepted": record.accepted.astype(np.uint8),
        **{name: getattr(record, name).astype(np.float64) for name in figures},
        "shrinking": int(np.flatnonzero(is_over).max(initial=-1)) + 1,
        "best": record.best,
    }


def _step_that_cut(record: Record) -> int | None:
    """The first step that multiplied the compliance, if the run never recovered from it."""
    value = record.value
    before = CUT_FACTOR * value[record.centers]
    cuts = np.flatnonzero(record.accepted & (value > before) & (value[record.best] > before))
    return int(cuts[0]) if len(cuts) else None


def _outcome(record: Record | None, fault: str, *, is_running: bool) -> tuple[str, str]:
    if fault:
        return "This cannot be optimised yet", fault
    if record is None and is_running:
        return "Starting…", "The design will appear here, and change with each step."
    if record is None:
        return "Ready", "Press Optimise to find a design for this set-up."
    steps = len(record.accepted) - 1
    after = f"after {steps} {'step' if steps == 1 else 'steps'}"
    if not record.is_finished:
        return f"Stopped {after}", "Press Continue to go on from here."
    is_over = record.result.sum() > most_solid(record.setup)
    if is_over and record.status == "stalled" and record.setup.kind != "heating":
        return f"No result {after}", (
            "The volume was not reached, because the structure came apart whenever more material "
            "was removed. Allow more volume, or lower α."
        )
    if is_over or record.status == "error":
        return f"No result {after}", record.message
    if record.setup.kind != "heating" and (step := _step_that_cut(record)):
        return f"A poor result, {after}", (
            f"Step {step} cut through a main part, because the parts were too thin for this grid. "
            "Allow more volume."
        )
    ending = record.message
    if record.status != "max_evaluations":
        ending = (
            "This is a local optimum: the method’s last steps gained little or nothing. A quite "
            "different design may be better."
        )
    return f"Result, {after}", f"{ending} Drag the slider to see what each step changed."
