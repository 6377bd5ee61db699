"""Twenty browsers on one server, each with its own upload, all changing settings at once.

The browsers share the server's cores. The response time is compared with that of one visitor alone.
Every third round, all the visitors download a file at once. The script fails if any download does.

python benchmarks/classroom.py [ROUNDS [VISITORS]]
"""

import re
import sys
import time

import numpy as np
import psutil
from common import print_table
from playwright.sync_api import TimeoutError as NoAnswer
from playwright.sync_api import expect

from tests.serving import running_app, running_browser, upload, uploads_offered
from tvgraver.formats.writer import encode
from tvgraver.solvers.solve import load_kernels
from tvgraver.ui.common.presence import GRACE_SECONDS

ROUNDS = int(sys.argv[1]) if sys.argv[1:] else 72
VISITORS = int(sys.argv[2]) if sys.argv[2:] else 20
# Each kind of visitor: a page, and the slider that they keep moving.
KINDS = (
    ("?source=shapes&size=32", "Exponent p"),
    ("?source=shapes&size=48", "Budget fraction δ"),
    ("phase_transition?size=16&trials=5", "Budget fraction δ"),
    ("compare?size=16&limit=1", "Budget fraction δ"),
    ("denoise", "Strength"),
)
LONG_SWEEP = "phase_transition?source=control-first&size=96&trials=200"


def arrive(browser, server, number):
    # A small window, since drawing twenty large ones would leave the server no time.
    window = {"width": 800, "height": 600}
    page = browser.new_context(reduced_motion="reduce", viewport=window).new_page()
    page.set_default_timeout(180_000)
    page.on("pageerror", faults.append)
    page.goto(f"{server.url}/{KINDS[number % len(KINDS)][0]}")
    page.wait_for_url(re.compile("source=|picture="))
    pixels = 80 * np.tri(300) + np.random.default_rng(number).normal(90, 20, (300, 300))
    upload(page, f"student-{number}.png", encode(pixels.clip(0, 255).astype(np.uint8), ".png"))
    page.wait_for_url(re.compile("upload-"))
    return page


def change_settings(pages, turn):
    """Return the seconds until every page has the server's answer, which rewrites its link."""
    links, began = [page.url for page in pages], time.perf_counter()
    for number, page in enumerate(pages):
        slider = page.get_by_role("slider", name=KINDS[number % len(KINDS)][1])
        slider.press("ArrowLeft" if turn % 8 < 4 else "ArrowRight")
    for page, link in zip(pages, links, strict=True):
        expect(page).not_to_have_url(link, timeout=180_000)
    return time.perf_counter() - began


def download_together(pages):
    """Return an error for each download, or None if it arrived."""
    for page in pages:
        page.get_by_test_id("stPopoverButton").filter(has_text="Download").click()
    files = {}
    for page in pages:
        page.once("download", lambda file: files.update({file.page: file}))
        page.get_by_test_id("stDownloadButton").get_by_role("button").first.click()
    errors = []
    for page in pages:
        try:
            errors.append((files.get(page) or page.wait_for_event("download")).failure())
        except NoAnswer:
            errors.append("The download never began.")
        page.keyboard.press("Escape")
    return errors


def wait_until_settled(pages):
    """Fail if a page stays busy, which would mean that it has missed a message from the server."""
    for page in pages:
        unfinished = page.locator("[data-stale=true], [role=progressbar], [role=dialog]")
        expect(unfinished).to_have_count(0, timeout=180_000)


for method in ("simplex", "exact"):
    load_kernels(method)
faults, rows, downloads = [], [], []
with running_app() as server, running_browser() as browser:
    process = psutil.Process(server.process.pid)
    pages = [arrive(browser, server, 0)]
    alone = np.median([change_settings(pages, turn) for turn in range(8)])
    pages += [arrive(browser, server, number) for number in range(1, VISITORS)]
    for turn in range(ROUNDS):
        print(f"Round {turn + 1}", file=sys.stderr)
        seconds = change_settings(pages, turn)
        megabytes = process.memory_info().rss / 1e6
        rows.append((turn + 1, f"{seconds:.1f}", process.num_threads(), f"{megabytes:.0f}"))
        if turn % 3 == 2:
            downloads += download_together(pages)
            wait_until_settled(pages)
    print_table(("Round", f"Seconds for all {VISITORS}", "Server threads", "Server MB"), rows)
    print(f"One visitor alone waits {alone:.2f} s")

    strangers = 0
    for number, page in enumerate(pages):
        faults += page.get_by_test_id("stException").all_inner_texts()
        own, chosen = f"student-{number}.png", page.get_by_role("combobox").first.input_value()
        strangers += chosen != own or uploads_offered(page) != [own]
        page.context.close()
    print(f"Errors: {faults or 'none'}. Visitors who lost their upload or saw another: {strangers}")

    page = browser.new_page()
    page.goto(f"{server.url}/{LONG_SWEEP}")
    page.get_by_role("button", name="Stop", exact=True).wait_for(timeout=180_000)
    busy = process.cpu_percent(3)
    page.close()
    time.sleep(GRACE_SECONDS + 2)
    print(f"CPU during a sweep: {busy:.0f}%. After its tab closes: {process.cpu_percent(3):.0f}%")

failed = list(filter(None, downloads))
print(f"{len(failed)} of {len(downloads)} downloads failed.")
if failed:
    sys.exit(", ".join(sorted(set(failed))))
