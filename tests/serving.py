"""A real server and a real browser, for the browser tests and the benchmarks."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from dataclasses import dataclass

from playwright.sync_api import TimeoutError as BrowserTimeout
from playwright.sync_api import expect, sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@dataclass
class Server:
    url: str
    process: subprocess.Popen


@contextlib.contextmanager
def running_app(command=(sys.executable, "-m", "tvgraver"), **options):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    url = f"http://127.0.0.1:{port}"
    arguments = [*command, "app", "--port", str(port), "--no-browser"]
    with subprocess.Popen(arguments, stdout=subprocess.DEVNULL, **options) as process:
        try:
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            for _ in range(600):
                assert process.poll() is None, "the server ended"
                with contextlib.suppress(OSError):
                    direct.open(f"{url}/_stcore/health").close()
                    break
                time.sleep(0.1)
            yield Server(url, process)
        finally:
            process.kill()


def chromium_path():
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextlib.contextmanager
def running_browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium_path(), args=QUIET)


def in_player(page, expression, argument=None):
    """Evaluate JavaScript in which `player` is the page's player and `arg` is the argument."""
    function = f"(host, arg) => {{ const player = host.view.player ?? host.view; {expression} }}"
    return page.locator(".tv:has(.player)").evaluate(function, argument)


def wait_for_whole_run(page, label=""):
    """Wait until every step has arrived, of a run whose label starts as given."""
    script = """const { run } = player;
        return Boolean(run?.timeline.ending && !run.isReplaced && run.label.startsWith(arg))"""
    for _ in range(3000):
        if in_player(page, script, label):
            return
        page.wait_for_timeout(50)
    raise TimeoutError("the run never ended")


@contextlib.contextmanager
def waiting_for_another_run(page):
    """After the block, wait until a whole new run has replaced the one that the player holds."""
    in_player(page, "player.run.isReplaced = true")
    yield
    wait_for_whole_run(page)


def choose(box, label, **matching):
    """Pick from a drop-down list. It closes if anything scrolls meanwhile, so try it again then."""
    option = box.page.get_by_role("option", name=label, **matching)
    for _ in range(20):
        if not option.is_visible():
            box.click()
        with contextlib.suppress(BrowserTimeout):
            return option.click(timeout=5000)
    raise TimeoutError(f"the list never offered {label}")


def upload(page, name, data, *others):
    kind = "application/octet-stream"
    files = [{"name": n, "mimeType": kind, "buffer": d} for n, d in ((name, data), *others)]
    box = page.locator("input[type=file]:not(.st-key-upload_sweep *, .st-key-upload_set *)")
    expect(box).to_have_count(1, timeout=120_000)  # a used box lingers while its successor loads
    box.set_input_files(files)


def uploads_offered(page):
    page.get_by_role("combobox").first.click()
    page.get_by_role("option").first.wait_for()
    return [name for name in page.get_by_role("option").all_inner_texts() if "." in name]


def download(page, button):
    with page.expect_download() as started:
        page.get_by_role("button", name=button).click()
    return started.value
