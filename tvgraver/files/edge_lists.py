"""A small graph typed as text: one edge a line, or one vertex."""

import re

import networkx as nx

from tvgraver._core.errors import InputError
from tvgraver.files.text import numbered_lines

_NAME = re.compile(r"[^\s,;|()\[\]\"'<>–—→\ufeff-]+")
_HEADINGS = ({"source", "target"}, {"from", "to"})


def parse_edge_list(text: str) -> "nx.Graph[str]":
    """Any punctuation may part the two names. An edge given twice counts once.

    A heading such as "source, target" is skipped, with any title above it.
    """
    graph: nx.Graph[str] = nx.Graph()
    rows = [(number, _NAME.findall(line)) for number, line in numbered_lines(text)]
    for number, names in rows[_first_after_heading([names for _, names in rows]) :]:
        if len(names) > 2:
            raise InputError(
                f"Line {number} has {len(names)} names. Put one edge on each line: a b"
            )
        if len(names) == 2 and names[0] == names[1]:
            raise InputError(f"Line {number} joins {names[0]} to itself. Remove it.")
        nx.add_path(graph, names)
    if not graph:
        raise InputError("There are no edges yet. Put one on each line: a b")
    return graph


def _first_after_heading(rows: list[list[str]]) -> int:
    """In a network with vertices called source and target, that line is an edge like any other."""
    lines = [{name.lower() for name in names} for names in rows]
    vertices = {name for line in lines if len(line) == 2 and line not in _HEADINGS for name in line}
    is_heading = [line in _HEADINGS and not line & vertices for line in lines]
    return is_heading.index(True) + 1 if any(is_heading) else 0
