"""Streamlit's own runtime, with its event loop held up as on a busy server."""

import asyncio
import threading
from types import SimpleNamespace

import pytest
import streamlit as st
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.runtime import Runtime, RuntimeConfig
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager

from tvgraver.ui.common import runtime
from tvgraver.ui.common.runtime import deliver_finished_runs


def page():
    st.session_state["runs"] = st.session_state.get("runs", 0) + 1
    st.text(f"run {st.session_state['runs']}")
    st.fragment(lambda: st.text("polled"))()


async def texts_when_a_poll_meets_the_end_of_a_run():
    stores = MemoryMediaFileStorage("/media"), MemoryUploadedFileManager("/upload")
    server, sent = Runtime(RuntimeConfig(__file__, *stores, script_entrypoint=page)), []
    await server.start()
    client = SimpleNamespace(write_forward_msg=sent.append, client_context=None)
    session = server.connect_session(client, {})

    def rerun(**state):
        """This blocks the event loop until the run has ended."""
        before = set(threading.enumerate())
        server.handle_backmsg(session, BackMsg(rerun_script=state))
        for thread in set(threading.enumerate()) - before:
            thread.join(30)

    async def until_finished():
        async with asyncio.timeout(30):
            while not any(message.HasField("script_finished") for message in sent):
                await asyncio.sleep(0.01)

    rerun()
    await until_finished()
    fragment = max(message.delta.fragment_id for message in sent)
    sent.clear()
    rerun()
    rerun(fragment_id=fragment)
    await until_finished()
    server.stop()
    await server.stopped
    return [text for message in sent if (text := message.delta.new_element.text.body)]


def test_a_poll_does_not_swallow_the_run_before_it(monkeypatch):
    monkeypatch.setattr(Runtime, "_instance", None)
    deliver_finished_runs()
    assert asyncio.run(texts_when_a_poll_meets_the_end_of_a_run()) == ["run 2", "polled"]


def test_a_missing_private_part_is_a_warning(monkeypatch):
    monkeypatch.delattr(AppSession, "_create_scriptrunner")
    monkeypatch.setattr(runtime, "_private", runtime._private.__wrapped__)
    with pytest.warns(UserWarning, match="has no AppSession._create_scriptrunner"):
        deliver_finished_runs.__wrapped__()
