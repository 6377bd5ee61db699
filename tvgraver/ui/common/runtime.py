"""All that we ask of Streamlit beyond its documented interface. Tests guard all of it."""

import functools
import weakref
from typing import Any

import streamlit as st
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.scriptrunner import ScriptRunnerEvent, get_script_run_ctx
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


@functools.cache
def deliver_finished_runs() -> None:
    """Patch a race in Streamlit 1.69, which leaves a page half drawn and no longer polling.

    A run queues its output for the event loop. If a fragment's request is handled after the run
    ends but before that queue is empty, a new runner takes over and the rest is ignored. We pass
    it on as the new runner's. It was all queued first, so the order holds.
    """
    session_class: Any = AppSession
    create = getattr(session_class, "_create_scriptrunner", None)
    handle = getattr(session_class, "_handle_scriptrunner_event_on_event_loop", None)
    if create is None or handle is None:
        return
    finished: weakref.WeakSet[object] = weakref.WeakSet()

    def create_runner(session: Any, *args: Any, **options: Any) -> None:
        # A runner that was cut short has been unset by now.
        if (runner := getattr(session, "_scriptrunner", None)) is not None:
            finished.add(runner)
        create(session, *args, **options)

    def handle_event(session: Any, sender: object, event: Any, *args: Any, **options: Any) -> None:
        if sender in finished and event != ScriptRunnerEvent.SHUTDOWN:
            sender = session._scriptrunner
        handle(session, sender, event, *args, **options)

    session_class._create_scriptrunner = create_runner
    session_class._handle_scriptrunner_event_on_event_loop = handle_event
