"""Try the checkout with Python for Windows: `python -m tests.check_windows WINDOWS_PYTHON`.

WINDOWS_PYTHON is a program that runs that Python under Wine, with the current folder importable.
This script and the browser run on Linux. The cache of compiled code starts empty.
"""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import expect

from tests.serving import running_app, running_browser

COMMANDS = (
    "solve assets/samples/camera.png --size 32 --delta 0.5 --output {folder}/x.png",
    "denoise assets/samples/galaxies.png --output {folder}/clean.tif",
    "compile",
    "sweep assets/samples/camera.png --size 8 --delta 0.5 --trials 2 --output {folder}/sweep.csv",
    "experiment images --images horse --sizes 4 --alphas 1 --deltas 0.5 --output {folder}/run",
)
# The README's examples, writing files, and resuming. The words select among all the tests.
TESTS = "readme or test_writing or test_journal or test_folders or test_results or resum"
HANG_SECONDS = 1500


@contextlib.contextmanager
def ending_its_group(process):
    """Wine's Python is a grandchild of the process, and would outlive it."""
    try:
        yield
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)


def run(*arguments):
    print("Windows: python", *arguments, flush=True)
    process = subprocess.Popen([python, *arguments], **options)
    with ending_its_group(process):
        assert process.wait(HANG_SECONDS) == 0


def draw_first_page():
    with (
        running_app([python, "-m", "tvgraver"], **options) as server,
        ending_its_group(server.process),
        running_browser() as browser,
    ):
        page = browser.new_page()
        page.goto(server.url)
        expect(page.locator(".sentence mark").first).to_be_visible(timeout=180_000)
        expect(page.get_by_test_id("stException")).to_have_count(0)


python = Path(sys.argv[1]).absolute()
with tempfile.TemporaryDirectory() as scratch:
    folder = f"Z:{scratch}"  # Wine shows all of Linux's files as this drive
    settings = {"NUMBA_CACHE_DIR": folder, "TVGRAVER_NO_SKIPS": ""}
    options = {"env": os.environ | settings, "start_new_session": True}
    draw_first_page()
    for line in COMMANDS:
        run("-m", "tvgraver", *line.format(folder=folder).split())
    run("-m", "pytest", "-q", "-p", "no:cacheprovider", "-k", TESTS)
print("Under Wine, every command runs, the app draws its first page, and the chosen tests pass.")
