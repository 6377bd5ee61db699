"""The private parts of Streamlit's Python that we use. Tests guard them.

If one is missing, a warning says what is lost, and the app goes on without it.
"""

import contextlib
import functools
import importlib
import math
import time
import warnings
import weakref
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import streamlit as st

if TYPE_CHECKING:
    from streamlit.runtime.uploaded_file_manager import UploadedFile

DOWNLOAD_SECONDS = 60.0  # how long a browser has to fetch a file that no page refers to


@functools.cache
def _private(module: str, path: str, purpose: str) -> Any:
    try:
        found = importlib.import_module(f"streamlit.runtime.{module}")
        return functools.reduce(getattr, path.split("."), found)
    except (ImportError, AttributeError):
        warnings.warn(
            f"Streamlit {st.__version__} has no {path}, which tvgraver uses to {purpose}.",
            stacklevel=2,
        )
        return None


def _patch(purpose: str, *needs: str) -> Callable[[Callable[..., None]], Callable[[], None]]:
    """Make a function run once, with the parts that it `needs`, unless one of them is missing.

    Each part is named as "module:path".
    """

    def decorate(apply: Callable[..., None]) -> Callable[[], None]:
        @functools.cache
        @functools.wraps(apply)
        def apply_if_possible() -> None:
            parts = [_private(*name.split(":"), purpose) for name in needs]
            if None not in parts:
                apply(*parts)

        return apply_if_possible

    return decorate


def _run_context() -> Any:
    find = _private(
        "scriptrunner", "get_script_run_ctx", "notice the Back button and to free uploads"
    )
    return find(suppress_warning=True) if find else None


def came_by_history() -> bool:
    """Whether this run answers the browser's Back or Forward button."""
    return bool(getattr(_run_context(), "is_history_navigation", False))


def end_if_unwanted() -> None:
    """End this run if a newer one has replaced it, or its tab has closed.

    Streamlit checks for that whenever the session's state is touched.
    """
    if _run_context() is not None:
        st.session_state.get("chosen")


def release(file: "UploadedFile") -> None:
    """Free Streamlit's copy of an upload, which it would keep until the session ends."""
    context = _run_context()
    if remove := getattr(getattr(context, "uploaded_file_mgr", None), "remove_file", None):
        remove(context.session_id, file.file_id)


def never_look_up_own_address() -> None:
    """Stop Streamlit from asking an outside service for this machine's public address.

    It would do so when it starts, and for each request from an origin that it does not know.
    """
    with contextlib.suppress(ImportError):
        vars(importlib.import_module("streamlit.net_util"))["get_external_ip"] = lambda: None


@_patch(
    "finish drawing a page on a busy server",
    "app_session:AppSession",
    "app_session:AppSession._create_scriptrunner",
    "app_session:AppSession._handle_scriptrunner_event_on_event_loop",
    "scriptrunner:ScriptRunnerEvent.SHUTDOWN",
)
def deliver_finished_runs(session_class: Any, create: Any, handle: Any, shutdown: Any) -> None:
    """Patch a race in Streamlit 1.69, which leaves a page half drawn and no longer polling.

    A run queues its output for the event loop. If a fragment's request is handled after the run
    ends but before that queue is empty, a new runner takes over and the rest is ignored. We
    relabel the remaining output as the new runner's. It was queued first, so it stays in order.
    """
    finished: weakref.WeakSet[object] = weakref.WeakSet()

    def create_runner(session: Any, *args: Any, **options: Any) -> None:
        # A runner that is still set here ran to its end, since an interrupted one is unset.
        if (runner := getattr(session, "_scriptrunner", None)) is not None:
            finished.add(runner)
        create(session, *args, **options)

    def handle_event(session: Any, sender: object, event: Any, *args: Any, **options: Any) -> None:
        if sender in finished and event != shutdown:
            sender = session._scriptrunner
        handle(session, sender, event, *args, **options)

    session_class._create_scriptrunner = create_runner
    session_class._handle_scriptrunner_event_on_event_loop = handle_event


@_patch(
    "keep downloads from failing on a busy server",
    "media_file_manager:MediaFileManager",
    "media_file_manager:MediaFileManager._delete_file",
    "media_file_manager:MediaFileManager._drop_deferred_id",
    "memory_media_file_storage:_PARTIAL_HASH_THRESHOLD",
)
def keep_downloads(patched: Any, delete_file: Any, drop_function: Any, _threshold: int) -> None:
    """Make Streamlit 1.69 wait DOWNLOAD_SECONDS before it deletes a download.

    Whenever any visitor's run ends, Streamlit deletes what no page refers to. That includes a file
    that has just been made for a click, and the function behind a button that is being redrawn.
    On a busy server, both would be gone before the browser could ask for them.
    """

    def delayed(
        delete: Callable[[Any, str], None], record: Callable[[Any, str], dict[str, Any]]
    ) -> Callable[[Any, str], None]:
        def delete_if_due(manager: Any, key: str) -> None:
            # Streamlit makes a new record each time a file is asked for, which restarts the wait.
            since = record(manager, key).setdefault("unused_since", time.monotonic())
            if time.monotonic() - since >= DOWNLOAD_SECONDS:
                delete(manager, key)

        return delete_if_due

    patched._delete_file = delayed(delete_file, lambda m, key: vars(m._file_metadata[key]))
    patched._drop_deferred_id = delayed(drop_function, lambda m, key: m._deferred_callables[key])
    # Streamlit identifies a large file by three samples of it. Two results can agree in all three,
    # and the one that is still kept would then be sent in place of the other.
    storage = importlib.import_module("streamlit.runtime.memory_media_file_storage")
    vars(storage)["_PARTIAL_HASH_THRESHOLD"] = math.inf
