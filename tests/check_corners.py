"""Take each control on each page to both ends, on odd pictures: `python -m tests.check_corners`.

It takes about ten minutes, so the tests have only a short version, in browser/test_corners.py.
"""

import re
import sys
import time

import numpy as np
from PIL import Image
from playwright.sync_api import expect

from tests.browser.test_corners import DRAWN, ODD_PICTURES
from tests.serving import download, running_app, running_browser, upload
from tvgraver.design.setup import KINDS
from tvgraver.examples.samples import sample
from tvgraver.formats.writer import encode
from tvgraver.ui.common.controls import CONTROLS

PATIENCE = 90_000
WATCH_SECONDS = 1.5  # how long a job may run before the next change interrupts it


def phone_photo():
    large = Image.fromarray(sample("chelsea").pixels).resize((4000, 3000), Image.BICUBIC)
    noise = np.random.default_rng(0).integers(-20, 21, (3000, 4000, 3), dtype=np.int16)
    return encode((np.asarray(large) + noise).clip(0, 255).astype(np.uint8), ".jpg")


def settle(page, title, action):
    """Wait for the server's answer, and for something to be drawn."""
    began = time.perf_counter()
    page.wait_for_timeout(150)
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
    expect(page.locator(DRAWN[title].replace("mark", "img")).first).to_be_visible()
    waits.append((time.perf_counter() - began, title, action))
    stop = page.get_by_role("button", name="Stop", exact=True)
    while stop.count() and time.perf_counter() < began + WATCH_SECONDS:
        page.wait_for_timeout(100)
    assert not page.get_by_test_id("stException").all_inner_texts() + faults, (title, action)
    assert "upload-" in page.url, (title, action)


def ends_of(page):
    """For each control in the sidebar: its name, and a function for each of its ends."""
    sidebar = page.get_by_test_id("stSidebar")
    if (more := sidebar.locator("details:not([open]) summary", has_text="More")).count():
        more.click()
    ranges = {c.label: c.stops for c in CONTROLS.values() if isinstance(c.stops, range)}
    for role in ("slider", "textbox", "combobox"):
        for name in [box.get_attribute("aria-label") for box in sidebar.get_by_role(role).all()]:
            box = sidebar.locator(f'input[aria-label="{name}"]')
            if role == "slider":
                yield name, lambda box=box: box.press("Home")
                yield name, lambda box=box: box.press("End")
            elif role == "textbox":
                for end in (ranges[name][0], ranges[name][-1]) if name in ranges else ():
                    yield name, lambda box=box, end=end: type_in(box, str(end))
            elif name not in ("Problem", "Picture"):
                for end in (0, -1):
                    yield name, lambda box=box, end=end: pick(page, box, end)


def type_in(box, text):
    box.fill(text)
    box.press("Enter")


def pick(page, box, index):
    box.click()
    page.get_by_role("option").nth(index).click()


def try_page(page, title):
    page.get_by_role("link", name=title).click()
    expect(page).to_have_title(title)
    settle(page, title, "arriving")
    home = page.url
    for name, move in ends_of(page):
        move()
        settle(page, title, name)
        if page.url != home:
            page.go_back()
            settle(page, title, f"back from {name}")
    for view in page.locator(".st-key-toolbar").get_by_role("radio").all()[::-1]:
        view.click()
        page.wait_for_timeout(1000 * WATCH_SECONDS)
        assert not page.get_by_test_id("stException").all_inner_texts(), title
    page.reload()
    settle(page, title, "reloading")
    download_all(page)


def download_all(page):
    page.get_by_test_id("stPopoverButton").filter(has_text="Download").click()
    buttons = page.get_by_test_id("stPopoverBody").get_by_role("button")
    buttons.first.wait_for()
    for name in buttons.all_inner_texts():
        item = buttons.filter(has_text=name)
        if not item.evaluate("item => item.closest('.stDownloadButton')"):  # a job must make it
            item.click()
            page.get_by_test_id("stDownloadButton").filter(has_text=name).wait_for()
        assert download(page, name).path().stat().st_size > 0, name
    page.keyboard.press("Escape")


def try_lessons(page):
    page.get_by_role("link", name="Learn").click()
    page.get_by_role("button", name="Where to start").click()
    for name in ("Budget fraction δ", "Exponent p"):
        for key in ("End", "Home"):
            page.get_by_role("slider", name=name).press(key)
            page.wait_for_timeout(1000 * WATCH_SECONDS)
            assert not page.get_by_test_id("stException").all_inner_texts() + faults, name


def try_design(page):
    """Download each example, and run it with each slider at both ends."""

    def optimise():
        page.get_by_role("button", name="Optimise").click()
        page.wait_for_timeout(1000 * WATCH_SECONDS)
        expect(account).to_contain_text(re.compile("[Rr]esult,? after"))
        assert not page.get_by_test_id("stException").all_inner_texts() + faults, page.url

    account = page.locator(".account")
    for kind in KINDS:
        page.goto(f"{server.url}/design?design={kind}")
        expect(account).to_contain_text("Result")
        download_all(page)
        for _, move in ends_of(page):
            move()
            expect(account).to_contain_text("Press Optimise")
            optimise()
            page.go_back()
            expect(page.get_by_role("button", name="Reset this problem")).to_be_disabled()
            expect(account).to_contain_text("Result")


def new_page():
    page = browser.new_page(viewport={"width": 1366, "height": 768}, reduced_motion="reduce")
    page.set_default_timeout(PATIENCE)
    page.on("pageerror", faults.append)
    return page


files = {f"{name}.png": encode(pixels, ".png") for name, pixels in ODD_PICTURES.items()}
files["photo.jpg"] = phone_photo()
expect.set_options(timeout=PATIENCE)
with running_app() as server, running_browser() as browser:
    for name in sys.argv[1:] or [*files, "design"]:
        faults, waits = [], []
        page = new_page()
        if name == "design":  # this page takes no picture
            try_design(page)
            print("design: every run ended.")
            page.close()
            continue
        page.goto(server.url)
        upload(page, name, files[name])
        page.wait_for_url(re.compile("upload-"))
        for title in DRAWN:
            try_page(page, title)
        page.get_by_role("button", name="Watch this patch").click()
        settle(page, "Simplex", "watching a patch")
        try_lessons(page)
        seconds, *slowest = max(waits)
        print(f"{name}: {len(waits)} changes. The slowest took {seconds:.1f} s: {slowest}")
        page.close()
