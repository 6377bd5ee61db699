"""The finished run on which the Design page opens, so that it has no wait, even to compile.

After a change to the beam or to the method, run `python -m tvgraver.ui.design.stored`.
"""

import functools

import numpy as np

from tvgraver._core.resources import ASSETS
from tvgraver.design.running import run
from tvgraver.design.setup import DEFAULTS
from tvgraver.ui.design.record import Record, record_of

PATH = ASSETS / "samples" / "beam.npz"
SETUP = DEFAULTS["beam"]
_ARRAYS = "designs", "accepted", "objective", "radius"


@functools.cache
def stored_run() -> Record:
    with np.load(PATH, allow_pickle=False) as file:
        arrays = dict(file)

    def gradient(step: int) -> tuple[np.ndarray, float]:
        scaled, scale = arrays["gradients"][step - 1], arrays["scales"][step - 1]
        return scaled.astype(np.float64) * scale, float(arrays["multipliers"][step - 1])

    words = {name: arrays[name].item() for name in ("best", "status", "message")}
    return Record(SETUP, **{name: arrays[name] for name in _ARRAYS}, **words, gradient=gradient)


def store() -> None:
    record = record_of(SETUP, run(SETUP))
    priced, multipliers = zip(*map(record.gradient, range(1, len(record.accepted))), strict=True)
    # Half precision keeps three digits of each gradient, in a quarter of the space.
    scales = np.abs(priced).max(axis=(1, 2)) / 2**15
    np.savez_compressed(
        PATH,
        **{name: getattr(record, name) for name in (*_ARRAYS, "best", "status", "message")},
        setup=repr(SETUP),
        gradients=(priced / scales[:, None, None]).astype(np.float16),
        scales=scales,
        multipliers=multipliers,
    )


if __name__ == "__main__":
    store()
