"""All that we ask of Streamlit beyond its documented interface. The browser tests guard it."""

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile


def came_by_history() -> bool:
    """Whether this run answers the browser's Back or Forward button."""
    return bool(getattr(get_script_run_ctx(), "is_history_navigation", False))


def end_if_unwanted() -> None:
    """End this run if a newer one has replaced it, or its tab has closed.

    Streamlit checks for that whenever the session's state is touched.
    """
    if get_script_run_ctx(suppress_warning=True) is not None:
        st.session_state.get("chosen")


def release(file: UploadedFile) -> None:
    """Streamlit would keep its own copy of every upload until the session ends."""
    context = get_script_run_ctx()
    if context and (remove := getattr(context.uploaded_file_mgr, "remove_file", None)):
        remove(context.session_id, file.file_id)
