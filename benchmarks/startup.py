"""How long a first use takes, from the start of the process, with an empty cache and a full one.

To set another version beside this one, unpack it into a folder and name that in TVGRAVER_PEER:

    mkdir /tmp/peer && git archive COMMIT | tar -x -C /tmp/peer
    TVGRAVER_PEER=/tmp/peer python benchmarks/startup.py [library] [app]
"""

import compileall
import contextlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import print_table, run_parts, timed

import tvgraver as tg
from tests.serving import running_app, running_browser

HERE = Path(__file__).parents[1]
PEER = os.environ.get("TVGRAVER_PEER")
HEADING = ["Earlier version, empty cache, s"] * bool(PEER) + ["Empty cache, s", "Compiled, s"]

CAMERA = f"tg.read_image({str(HERE / 'assets/samples/camera.png')!r})"
SMALL = "tg.image_problem(np.random.default_rng(0).uniform(0, 3, (5, 5)), alpha=0.5, delta=0.75)"
LARGE = f"tg.image_problem({CAMERA}[::8, ::8] / 85, alpha=2, delta=0.75)"
SCRIPTS = {
    "5 × 5, `solve`": f"tg.solve({SMALL})",
    '5 × 5, `method="exact"`': f"tg.solve({SMALL}, method='exact')",
    '5 × 5, `method="simplex"`': f"tg.solve({SMALL}, method='simplex')",
    "5 × 5, `Stepper` to the end": f"list(iter(tg.Stepper({SMALL}).step, None))",
    "5 × 5, `replay`": f"tg.replay({SMALL})",
    "64 × 64 with a budget, `solve`": f"tg.solve({LARGE})",
}
COMMANDS = {
    name: ["-c", f"import numpy as np, tvgraver as tg; {code}"] for name, code in SCRIPTS.items()
} | {
    "`tvgraver denoise`, 512 × 512": [
        *("-m", "tvgraver", "denoise", "noisy.png"),
        *("--output", "clean.png"),
    ]
}
PICTURE = "body:has([data-testid=stSlider]) .cards img"  # once the page's controls are there too
# What shows that a page has drawn something, and that it has drawn a result of the solver.
PAGES = {
    "Simplex": ("", ".sentence mark", ".sentence mark"),
    "Learn": ("learn", ".board canvas", ".board canvas"),
    "Phase transition": (
        "phase_transition",
        f"{PICTURE}, .js-plotly-plot",
        ".js-plotly-plot .point",
    ),
    "Compare": ("compare", PICTURE, ".cards mark"),
    "Design": ("design", ".account dl", ".account dl"),
    "Denoise": (
        "denoise",
        "[data-testid=stImage], .percent:has-text('%')",
        ".percent:has-text('%')",
    ),
}


def noisy_photograph():
    clean = tg.read_image(HERE / "assets/samples/camera.png")
    return np.random.default_rng(0).normal(clean, 15).round().clip(0, 255).astype(np.uint8)


@contextlib.contextmanager
def installation(source, is_compiled=False):
    """Yield the arguments of `subprocess.run` for this version, with a cache of its own."""
    compileall.compile_dir(Path(source, "tvgraver"), quiet=2)  # to bytecode, as pip does
    with tempfile.TemporaryDirectory() as folder:
        settings = {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": folder, "TVGRAVER_QUIET": "1"}
        tg.write_image(Path(folder, "noisy.png"), noisy_photograph())
        options = {"cwd": folder, "env": os.environ | settings}
        if is_compiled:
            seconds = python(["-m", "tvgraver", "compile"], options)
            print(f"`tvgraver compile` takes {seconds:.1f} s.\n", flush=True)
        yield options


def python(arguments, options):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    return timed(subprocess.run, [sys.executable, *arguments], check=True, **quiet, **options)[0]


def table(first_column, cases, measure):
    rows = []
    for name, case in cases.items():
        rows.append([name])
        for source in filter(None, (PEER, HERE)):
            if name == "Design" and not Path(source, "pages/design.py").exists():
                rows[-1].append("")
                continue
            with installation(source) as empty:
                rows[-1].append(measure(case, empty))
        rows[-1].append(measure(case, compiled))
        print(*rows[-1], file=sys.stderr)  # the whole table takes minutes
    print_table([first_column, *HEADING], rows)


def library():
    table("First use", COMMANDS, lambda arguments, options: f"{python(arguments, options):.1f}")


def app():
    def measure(case, options):
        path, *marks = case
        page, began, times = browser.new_page(), time.perf_counter(), []
        with running_app(**options) as server:
            page.goto(f"{server.url}/{path}")
            for mark in marks:
                page.locator(mark).first.wait_for(timeout=180_000)
                times.append(f"{time.perf_counter() - began:.1f}")
        page.close()
        return ", ".join(times)

    with running_browser() as browser:
        table("First drawing, first result", PAGES, measure)


with installation(HERE, is_compiled=True) as compiled:
    run_parts(library, app)
