"""Try an installed copy, away from the checkout: `python -m tests.check_wheel ENV/bin/tvgraver`."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import expect

from tests.serving import running_app, running_browser

PAGES = {
    "": ".sentence mark",
    "learn": ".board canvas",
    "phase_transition?size=8": ".js-plotly-plot",
    "compare?size=8": ".cards mark",
    "design": ".account dl",
    "denoise": ".percent:has-text('%')",
}
COMMANDS = (
    "solve m.csv --delta 0.5 --output x.png",
    "denoise x.png --output clean.tif",
    "sweep m.csv --delta 0.5 --trials 2 --output sweep.csv",
    "experiment images --images horse --sizes 4 --alphas 1 --deltas 0.5 --output run",
)


def installed_files():
    return {path: path.stat().st_mtime_ns for path in program.parents[1].rglob("*")}


program = Path(sys.argv[1]).absolute()
subprocess.run([program, "compile"], check=True, env=os.environ | {"PYTHONPATH": ""})
before = installed_files()
with tempfile.TemporaryDirectory() as folder:
    another_user = {"PYTHONPATH": "", "PYTHONDONTWRITEBYTECODE": "1", "XDG_CACHE_HOME": folder}
    away = {"cwd": folder, "env": os.environ | another_user}
    Path(folder, "m.csv").write_text("3,3,0\n3,2,0\n0,1,0\n")
    for line in COMMANDS:
        subprocess.run([program, *line.split()], check=True, stdout=subprocess.DEVNULL, **away)
    with running_app([program], **away) as server, running_browser() as browser:
        for path, drawn in PAGES.items():
            page = browser.new_page()
            page.goto(f"{server.url}/{path}")
            expect(page.locator(drawn).first).to_be_visible(timeout=120_000)
            expect(page.get_by_test_id("stException")).to_have_count(0)
            page.close()
    assert not Path(folder, "tvgraver").exists(), "it compiled again, in spite of the shared cache"
assert installed_files() == before, "it wrote to its own install, which may be read-only"
print("The installed copy runs every command and serves every page.")
