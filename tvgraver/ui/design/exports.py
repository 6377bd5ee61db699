"""The files in the Design page's Download menu."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver.design.running import next_limit
from tvgraver.design.script import script
from tvgraver.formats.tables.reports import as_csv
from tvgraver.formats.writer import encode
from tvgraver.ui.design.record import Record

CELL_PIXELS = 10
Corner = tuple[int, int]


def offers(record: Record) -> dict[str, tuple[str, Callable[[], bytes | str]]]:
    setup, x, limit = record.setup, record.result, next_limit(record.evaluations - 1)
    return {
        "Design as a picture (PNG)": (f"{setup.kind}.png", lambda: as_png(x)),
        "Design as an outline (SVG)": (f"{setup.kind}.svg", lambda: as_svg(x)),
        "Design as 0 and 1 (.npy)": (f"{setup.kind}.npy", lambda: encode(x, ".npy")),
        "History (CSV)": (f"{setup.kind}-history.csv", lambda: history_csv(record)),
        "Python that repeats the run": (f"design_{setup.kind}.py", lambda: script(setup, limit)),
    }


def as_png(x: Array) -> bytes:
    """Black material on white."""
    shades = np.where(x, 0, 255).astype(np.uint8)
    return encode(shades.repeat(CELL_PIXELS, axis=0).repeat(CELL_PIXELS, axis=1), ".png")


def as_svg(x: Array) -> str:
    """One path, with a closed outline for each part and each hole, which a CAD program can use."""
    rows, columns = x.shape
    path = "".join(f"M{'L'.join(f'{u} {v}' for u, v in loop)}Z" for loop in outlines(x))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {columns} {rows}" '
        f'width="{CELL_PIXELS * columns}" height="{CELL_PIXELS * rows}"><path d="{path}"/></svg>\n'
    )


def outlines(x: Array) -> list[list[Corner]]:
    """The corners of each boundary of the material, in order, with the material on the right."""
    padded = np.pad(x, 1)
    onward: defaultdict[Corner, list[Corner]] = defaultdict(list)
    for row, column in np.argwhere(x).tolist():
        corners = [(column, row), (column + 1, row), (column + 1, row + 1), (column, row + 1)]
        for side, (down, across) in enumerate(((-1, 0), (0, 1), (1, 0), (0, -1))):
            if not padded[row + 1 + down, column + 1 + across]:
                onward[corners[side]].append(corners[(side + 1) % 4])
    loops = []
    for first, exits in onward.items():
        while exits:
            loop = [exits.pop()]
            while loop[-1] != first:
                loop.append(onward[loop[-1]].pop())
            triples = zip(loop[-1:] + loop[:-1], loop, loop[1:] + loop[:1], strict=True)
            loops.append([at for a, at, b in triples if a[0] != b[0] and a[1] != b[1]])
    return loops


def history_csv(record: Record) -> str:
    """A row for the design that each step tried, and one with no radius for each start."""
    changes = record.designs - record.designs[record.centers]
    columns = {
        "step": np.arange(len(changes)),
        "accepted": record.accepted,
        "objective": record.objective,
        "mismatch" if record.setup.kind == "heating" else "compliance": record.value,
        "perimeter": record.perimeter,
        "volume": record.volume,
        "radius": record.radius,
        "added": (changes > 0).sum(axis=(1, 2)),
        "removed": (changes < 0).sum(axis=(1, 2)),
    }
    return as_csv(list(columns), zip(*(each.tolist() for each in columns.values()), strict=True))
