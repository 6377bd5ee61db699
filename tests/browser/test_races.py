"""Messages that cross on a slow network, and clicks that interrupt the server."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from tests.serving import upload, uploads_offered, wait_for_whole_run
from tvgraver.formats.writer import encode

# What the browser says then arrives after the server has already moved on.
SLOW_NETWORK = """() => {
  const send = WebSocket.prototype.send;
  WebSocket.prototype.send = function (data) { setTimeout(() => send.call(this, data), 1500); };
}"""
RAMP = encode((200 * np.tri(40)).astype(np.uint8), ".png")


def first_run(page):
    """What the server says when the page is loaded afresh."""
    frames = []
    page.on("websocket", lambda socket: socket.on("framereceived", frames.append))
    page.reload()
    for _ in range(1200):
        page.wait_for_timeout(100)
        messages = list(map(ForwardMsg.FromString, frames))
        if ends := [n for n, message in enumerate(messages) if message.HasField("script_finished")]:
            return messages[: ends[0]]
    raise TimeoutError("the run never ended")


def test_an_upload_in_mid_sweep_is_taken_once_and_stays_chosen(visit):
    page = visit("phase_transition?size=64&trials=200&p_step=0.5")
    expect(page.get_by_role("button", name="Stop", exact=True)).to_be_visible()
    page.evaluate(SLOW_NETWORK)
    upload(page, "ramp.png", RAMP)
    expect(page).to_have_url(re.compile("source=upload-"))
    page.wait_for_timeout(3000)
    page.get_by_role("slider", name="Trials").press("Home")
    expect(page).to_have_url(re.compile("trials=1&"))
    assert "source=upload-" in page.url and uploads_offered(page) == ["ramp.png"]


@pytest.mark.parametrize("interruption", ["slider", "page"])
def test_a_click_while_an_upload_is_being_read_does_not_lose_it(visit, interruption):
    page = visit()
    wait_for_whole_run(page)
    slow_to_read = ("0.5," * 999 + "2.5\n") * 1500
    with page.expect_response(re.compile("upload_file")):
        upload(page, "wide.csv", slow_to_read.encode())
    page.wait_for_timeout(400)
    if interruption == "slider":
        page.get_by_role("slider", name="Exponent p").press("Home")
        expect(page).to_have_url(re.compile("&p=0&"))
    else:
        page.get_by_role("link", name="Compare").click()
        expect(page).to_have_url(re.compile("limit="))
    assert "source=upload-" in page.url and uploads_offered(page) == ["wide.csv"]


def test_the_server_never_counts_on_the_browser_to_have_kept_a_message(visit):
    messages = first_run(visit())
    assert max(message.ByteSize() for message in messages) > 10_000  # large enough to be cached
    assert not any(message.metadata.cacheable for message in messages)


@pytest.mark.parametrize(
    "path", ["", "learn?lesson=start", "phase_transition", "compare?size=8", "denoise"]
)
def test_nothing_follows_a_fragment_in_its_container(visit, path):
    deltas = [message for message in first_run(visit(path)) if message.HasField("delta")]
    owners = {tuple(each.metadata.delta_path): each.delta.fragment_id for each in deltas}
    tops = [place for place, owner in owners.items() if owner and owners.get(place[:-1]) != owner]
    assert tops and not [place for place in tops if (*place[:-1], place[-1] + 1) in owners]


def test_back_and_forward_restore_the_settings(visit):
    page = visit("?p=1")
    wait_for_whole_run(page, "p = 1,")
    page.get_by_role("slider", name="Exponent p").press("Home")
    wait_for_whole_run(page, "p = 0,")
    page.go_back()
    wait_for_whole_run(page, "p = 1,")
    expect(page.get_by_role("slider", name="Exponent p")).to_have_attribute("aria-valuetext", "1")
    page.go_forward()
    wait_for_whole_run(page, "p = 0,")


def test_a_reload_keeps_every_upload_and_a_link_works_with_the_same_file(visit):
    page = visit("?source=shapes&size=4")
    for name, data in (("first.csv", b"3,0\n0,3\n"), ("ramp.png", RAMP)):
        upload(page, name, data)
        expect(page.get_by_role("combobox").first).to_have_value(name)
    wait_for_whole_run(page)
    page.reload()
    assert uploads_offered(page) == ["first.csv", "ramp.png"]

    colleague = visit(link := page.url)
    expect(colleague.get_by_text("Upload it again")).to_be_visible()
    assert uploads_offered(colleague) == []
    upload(colleague, "copy.png", RAMP)
    expect(colleague).to_have_url(link)
