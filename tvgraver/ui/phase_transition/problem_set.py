"""Sweeping a set of problems. A set is a batch of uploads, to which more files can be added."""

import dataclasses

import streamlit as st

from tvgraver.ui.common import controls, picker, runtime, uploads
from tvgraver.ui.common.picker import Choice
from tvgraver.ui.common.shell import tell_on_page
from tvgraver.ui.common.sources import label_in_list
from tvgraver.ui.common.widgets import held_widget


def offer_to_upload(choice: Choice) -> None:
    """Show the upload box, which belongs in the sidebar."""
    count = st.session_state.setdefault("set_count", 0)
    # The errors stay for as long as the problem that was shown after the upload.
    source, errors = st.session_state.get("set_errors", ("", []))
    for error in errors if source == choice.settings.source else ():
        tell_on_page(error)
    with st.expander("Sweep a set of problems"), st.container(key="upload_set"):
        earlier = _uploads_with(choice)
        if earlier and not st.toggle(f"Add to the {_counted(earlier)} already open", value=True):
            earlier = []
        files = st.file_uploader(
            "Several files",
            accept_multiple_files=True,
            key=f"several_{count}",
            label_visibility="collapsed",
        )
        if not files:
            return
        with st.spinner("Reading the files…"):
            added = [(file.name, file.getvalue()) for file in files]
            batch = uploads.accept_together([(one.name, one.data) for one in earlier] + added)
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
            "The recommendation is then for all the files of this set. The charts of trials show "
            " the problem that is chosen above."
        )
        return st.toggle(f"Sweep all {len(members)} files", is_on, key, about)

    is_on = held_widget("set", is_on, draw, lambda new: chosen.update(set=controls.SWITCH[new]))
    return members if is_on else {choice.title: choice}


def _counted(files: list[uploads.Upload]) -> str:
    return "file" if len(files) == 1 else f"{len(files)} files"


def _uploads_with(choice: Choice) -> list[uploads.Upload]:
    """The chosen file and the others of its set. The list is empty if an example is chosen."""
    batch = uploads.batch_of(choice.settings.source)
    keys = [key for _, key in batch.accepted] if batch else [choice.settings.source]
    return [upload for key in dict.fromkeys(keys) if (upload := uploads.find(key))]


def _set_of(choice: Choice) -> dict[str, Choice]:
    members = {}
    for upload in _uploads_with(choice):
        label, settings = (
            label_in_list(upload),
            dataclasses.replace(choice.settings, source=upload.key),
        )
        members[label] = Choice(upload.content, settings, label, upload.stem)
    return members
