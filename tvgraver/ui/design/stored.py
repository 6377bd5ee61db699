"""The finished runs of the four examples, so that the Design page shows each with no wait.

After a change to an example or to the method, run `python -m tvgraver.ui.design.stored`.
"""

import functools
from pathlib import Path

import numpy as np

from tvgraver._core.resources import ASSETS
from tvgraver.design.running import run
from tvgraver.design.setup import DEFAULTS
from tvgraver.ui.design.record import Record, record_of

_ARRAYS = "designs", "accepted", "objective", "radius"
_SCALARS = "best", "evaluations", "status", "message"


def path_of(kind: str) -> Path:
    return ASSETS / "samples" / f"{kind}.npz"


@functools.cache
def stored_run(kind: str) -> Record:
    with np.load(path_of(kind), allow_pickle=False) as file:
        arrays = dict(file)

    def gradient(step: int) -> tuple[np.ndarray, float]:
        scaled, scale = arrays["gradients"][step], arrays["scales"][step]
        return scaled.astype(np.float64) * scale, float(arrays["multipliers"][step])

    words = {name: arrays[name].item() for name in _SCALARS}
    columns = {name: arrays[name] for name in _ARRAYS}
    return Record(DEFAULTS[kind], **columns, **words, gradient=gradient)


def store(kind: str) -> None:
    record = record_of(DEFAULTS[kind], run(DEFAULTS[kind]))
    priced, multipliers = np.zeros(record.designs.shape), np.zeros(len(record.designs))
    for step in np.flatnonzero(~record.is_start).tolist():
        priced[step], multipliers[step] = record.gradient(step)
    # Half precision keeps three digits of each gradient, in a quarter of the space.
    scales = np.where(record.is_start, 1, np.abs(priced).max(axis=(1, 2)) / 2**15)
    np.savez_compressed(
        path_of(kind),
        **{name: getattr(record, name) for name in (*_ARRAYS, *_SCALARS)},
        setup=repr(record.setup),
        gradients=(priced / scales[:, None, None]).astype(np.float16),
        scales=scales,
        multipliers=multipliers,
    )


if __name__ == "__main__":
    for example in DEFAULTS:
        store(example)
