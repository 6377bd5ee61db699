"""Sweeping a set of problems. A set is the files that were uploaded together."""

import dataclasses

import streamlit as st

from tvgraver.ui.common import controls, picker, runtime, uploads
from tvgraver.ui.common.picker import Choice
from tvgraver.ui.common.shell import tell_on_page
from tvgraver.ui.common.widgets import held_widget


def offer_to_upload(choice: Choice) -> None:
    """Show the upload box, which belongs in the sidebar."""
    count = st.session_state.setdefault("set_count", 0)
    # The errors stay for as long as the problem that was shown after the upload.
    source, errors = st.session_state.get("set_errors", ("", []))
    for error in errors if source == choice.settings.source else ():
        tell_on_page(error)
    with st.expander("Sweep a set of problems"), st.container(key="upload_set"):
        files = st.file_uploader(
            "Several files", None, True, f"several_{count}", label_visibility="collapsed"
        )
        if not files:
            return
        with st.spinner("Reading the files…"):
            batch = uploads.accept_together([(file.name, file.getvalue()) for file in files])
    for file in files:
        runtime.release(file)
    st.session_state["set_count"] += 1  # a new key empties the box
    source = batch.accepted[0][1] if batch.accepted else choice.settings.source
    st.session_state["set_errors"] = source, [message for _, message in batch.refused]
    if batch.accepted:
        picker.remember(dataclasses.replace(choice.settings, source=source))
        controls.chosen().update(set="on", view="which", saved="")
    st.rerun()


def choose_members(choice: Choice) -> dict[str, Choice]:
    """The problems to sweep, by name: the chosen one, or the whole set that it belongs to."""
    members, chosen = _set_of(choice), controls.chosen()
    if linked := st.session_state["linked"]:
        chosen["set"] = linked.get("set")
    if len(members) < 2:
        return {choice.title: choice}
    is_on = chosen.get("set") == "on"

    def draw(key: str) -> bool:
        about = (
            "These files were uploaded together. “Which p?” then gives one answer for them all, "
            "and the other views show the problem that is chosen above."
        )
        return st.toggle(f"Sweep all {len(members)} files", is_on, key, about)

    is_on = held_widget("set", is_on, draw, lambda new: chosen.update(set=controls.SWITCH[new]))
    return members if is_on else {choice.title: choice}


def _set_of(choice: Choice) -> dict[str, Choice]:
    batch, members = uploads.batch_of(choice.settings.source), {}
    for key in dict.fromkeys(key for _, key in (batch.accepted if batch else ())):
        if upload := uploads.find(key):
            name = upload.name
            while name in members:
                name += " (another)"
            settings = dataclasses.replace(choice.settings, source=key)
            members[name] = Choice(upload.content, settings, upload.name, upload.stem)
    return members
