"""Getting every kernel ready in the background, as the app starts.

numba compiles on one core, so on a first start two processes share the work and leave it in the
cache. A thread then loads each group from there. Where that fails, the thread compiles it itself.
"""

import functools
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path

import numpy as np

from tvgraver._core import compiled
from tvgraver._core.stopping import Stop
from tvgraver.cuts.lagrangian import relax
from tvgraver.denoising.denoise import denoise
from tvgraver.solving.solve import load_kernels
from tvgraver.solving.stepper import Stepper
from tvgraver.solving.trials import polish_until
from tvgraver.solving.warm_up import tiny_problem

# Until a part is loaded, these of its modules run as plain Python.
_INTERPRETED = {
    "cuts": ("tvgraver.cuts.augmentation", "tvgraver.simplex.polish"),
    "pivots": tuple(f"tvgraver.simplex.{name}" for name in ("augmentation", "steps", "pricing")),
}


def _cuts() -> None:
    model = tiny_problem().model
    polish_until(model, relax(model, Stop()).feasible.x.copy(), Stop())


def _pivots() -> None:
    stepper = Stepper(tiny_problem())
    stepper.step()
    stepper.candidates()


def _denoising() -> None:
    for refine in (True, False):
        denoise(np.eye(12), 0.1, refine=refine)


# Each part has a module whose cache shows that the part has been compiled.
_PARTS: dict[str, tuple[Callable[[], object], str]] = {
    "cuts": (_cuts, "simplex.polish"),
    "pivots": (_pivots, "simplex.pricing"),
    "proof": (lambda: load_kernels("exact"), "cuts.branch_and_bound.contraction"),
    "denoise": (_denoising, "denoising.halving"),
}
_SHARES = ("cuts", "proof"), ("pivots", "denoise")
GROUPS = {
    "player": ("cuts", "pivots"),
    "proof": ("cuts", "pivots", "proof"),
    "denoise": ("cuts", "pivots", "denoise"),
}
_loaded = {part: threading.Event() for part in _PARTS}


@functools.cache
def start() -> None:
    compiled.interpreted.update(*_INTERPRETED.values())
    for share in _SHARES:
        threading.Thread(None, _load, "tvgraver-compile", (share,), daemon=True).start()


def is_ready(group: str, wait: float = 0.0) -> bool:
    return all(_loaded[part].wait(wait) for part in GROUPS[group])


def _load(share: tuple[str, ...]) -> None:
    compiled.compile_on_this_thread()
    missing = [part for part in share if compiled.awaits_caching(f"tvgraver.{_PARTS[part][1]}")]
    process = _compile_aside(missing) if missing else None
    for part in share:
        try:
            if part in missing and process is not None and process.stdout is not None:
                process.stdout.readline()
            if part not in GROUPS["player"]:
                is_ready("player", wait=600)
            _PARTS[part][0]()
        finally:  # after a failure, the page that needs the part will meet it again, and say so
            compiled.interpreted.difference_update(_INTERPRETED.get(part, ()))
            _loaded[part].set()
    if process is not None:
        process.communicate()


def _compile_aside(parts: list[str]) -> subprocess.Popen[bytes] | None:
    # It must import this copy of the package, installed or not, and nothing from where we run.
    paths = filter(None, (str(Path(__file__).parents[3]), os.environ.get("PYTHONPATH")))
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, *parts],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
    except OSError:
        return None


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(10)  # the first page matters more
    for name in sys.argv[1:]:
        _PARTS[name][0]()
        print(name, flush=True)
