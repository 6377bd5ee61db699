"""Streamlit's own runtime, with its event loop held up as on a busy server."""

import asyncio
import threading
from types import SimpleNamespace

import pytest
import streamlit as st
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.runtime import Runtime, RuntimeConfig
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.media_file_manager import MediaFileManager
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


@pytest.fixture
def files():
    runtime.keep_downloads()
    return MediaFileManager(MemoryMediaFileStorage("/media"))


def other_runs_end(files):
    for _ in range(5):
        files.remove_orphaned_files()


def fetched(files, url):
    file = files.read_file(url.removeprefix("/media/"))
    return file and file.content


def test_a_download_outlasts_other_runs_and_is_then_freed(files, monkeypatch):
    button = files.add_deferred(lambda: b"result", None, "1", "result.bin")
    files.clear_session_refs()  # the button's own page has begun another run
    other_runs_end(files)
    url = files.execute_deferred(button)
    other_runs_end(files)
    assert fetched(files, url) == b"result"
    monkeypatch.setattr(runtime, "DOWNLOAD_SECONDS", 0)
    other_runs_end(files)
    assert fetched(files, url) is None and not files._deferred_callables


def test_large_downloads_that_differ_in_one_byte_are_not_confused(files):
    for middle in (b"a", b"b"):
        data = bytes(2**19) + middle + bytes(2**21)
        button = files.add_deferred(lambda data=data: data, None, "1", "map.tif")
        assert fetched(files, files.execute_deferred(button)) == data
