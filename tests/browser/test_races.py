"""Messages that cross on a slow network, and clicks that interrupt the server."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.serving import upload, wait_for_whole_run
from tvgraver.files.writer import encode

# What the browser says then arrives after the server has already moved on.
SLOW_NETWORK = """() => {
  const send = WebSocket.prototype.send;
  WebSocket.prototype.send = function (data) { setTimeout(() => send.call(this, data), 1500); };
}"""
RAMP = encode((200 * np.tri(40)).astype(np.uint8), ".png")


def uploads_offered(page):
    page.get_by_role("combobox").first.click()
    page.get_by_role("option").first.wait_for()
    return [name for name in page.get_by_role("option").all_inner_texts() if "." in name]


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
        page.get_by_role("slider", name="Thrift p").press("Home")
        expect(page).to_have_url(re.compile("&p=0&"))
    else:
        page.get_by_role("link", name="Compare").click()
        expect(page).to_have_url(re.compile("limit="))
    assert "source=upload-" in page.url and uploads_offered(page) == ["wide.csv"]
