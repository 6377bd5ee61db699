"""Start-up times. The peer is a Python that only imports what the command cannot do without.

python benchmarks/startup.py
"""

import os
import subprocess
import sys
import tempfile
import time

from common import median_time, print_table

import tvgraver as tg
from tests.serving import in_player, running_app, running_browser
from tvgraver.problems.samples import sample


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
        for name in ("first ever", "kernels cached"):
            seconds = until_the_picture_moves(browser, env=empty_cache)
            rows[f"`tvgraver app` until the picture moves, {name}"] = seconds
print_table(("Command", "Seconds"), [(name, f"{seconds:.2f}") for name, seconds in rows.items()])
