"""Start-up times. The peer is a Python that only imports what the command cannot do without.

python benchmarks/startup.py
"""

import os
import subprocess
import sys
import tempfile
import time

from common import median_time, print_table, timed

import tvgraver as tg
from tests.serving import in_player, running_app, running_browser
from tvgraver.problems.samples import sample

PAGES = {
    "learn": ".board canvas",
    "phase_transition": ".js-plotly-plot",
    "compare": ".cards mark",
    "denoise": ".percent:has-text('%')",
}


def python(*arguments):
    command = [sys.executable, *arguments]
    return median_time(7, subprocess.run, command, check=True, stdout=subprocess.DEVNULL)[0]


def until_the_picture_moves(browser, **options):
    page, began = browser.new_page(), time.perf_counter()
    page.set_default_timeout(120_000)
    with running_app(**options) as server:
        page.goto(server.url)
        while not in_player(page, "return player.position > 0"):
            time.sleep(0.02)
        return time.perf_counter() - began


def first_visits(browser, **options):
    """The longest wait for any other page, once a first-ever start is a minute old."""
    waits = []
    with running_app(**options) as server:
        time.sleep(60)
        for path, drawn in PAGES.items():
            page = browser.new_page()
            waits.append(timed(page.goto, f"{server.url}/{path}")[0])
            waits[-1] += timed(page.locator(drawn).first.wait_for, timeout=120_000)[0]
            page.close()
    return max(waits)


with tempfile.TemporaryDirectory() as folder:
    tg.write_image(f"{folder}/in.png", sample("camera").pixels[:256, :256])
    denoise = ("denoise", f"{folder}/in.png", "--output", f"{folder}/out.png")
    rows = {
        "`python -c pass`": python("-c", "pass"),
        "`tvgraver --help`": python("-m", "tvgraver", "--help"),
        '`python -c "import numba"`': python("-c", "import numba"),
        "`tvgraver denoise`, 256 × 256": python("-m", "tvgraver", *denoise),
    }
    with running_browser() as browser:
        empty_cache = os.environ | {"NUMBA_CACHE_DIR": folder}
        rows["`tvgraver app` until the picture moves"] = until_the_picture_moves(browser)
        rows["The same, on the first-ever start"] = until_the_picture_moves(
            browser, env=empty_cache
        )
        empty_cache["NUMBA_CACHE_DIR"] = f"{folder}/another"
        rows["The slowest other page, a minute after that"] = first_visits(browser, env=empty_cache)
print_table(("Command", "Seconds"), [(name, f"{seconds:.2f}") for name, seconds in rows.items()])
