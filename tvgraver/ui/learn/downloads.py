"""A lesson's downloads. Python describes each item, and assets/js/save/live.js makes its file."""

from collections.abc import Mapping, Sequence

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver.examples.catalogue import LabelledProblem
from tvgraver.player.packet import pack
from tvgraver.player.scene import labelled_fields
from tvgraver.ui.common.components import mount

Item = dict[str, object]
Cell = str | tuple[str, str]  # a table cell: its text, or its text and the name of a colour


def offer(key: str, items: Mapping[str, Item]) -> None:
    """Draw a row of download buttons, with a group for each label."""
    mount("save", pack(items), f"save_{key}")


def frame(stem: str, labelled: LabelledProblem, x: Array, more: Mapping[str, object]) -> Item:
    drawn = {"x": x.astype(np.float64), "details": True, **more}
    return {"kind": "frame", "stem": stem, "scene": labelled_fields(labelled), "frame": drawn}


def table(
    stem: str,
    rows: Sequence[Sequence[Cell]],
    legend: Sequence[tuple[str, str]],
    *,
    has_foot: bool = False,
) -> Item:
    cells = [
        [{"text": c} if isinstance(c, str) else {"text": c[0], "mark": c[1]} for c in row]
        for row in rows
    ]
    return {"kind": "table", "stem": stem, "rows": cells, "legend": legend, "hasFoot": has_foot}
