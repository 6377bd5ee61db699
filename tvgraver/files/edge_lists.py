"""A small graph typed as text: an edge on each line, or a vertex and its neighbours."""

import re
from typing import NamedTuple

import networkx as nx

from tvgraver._core.errors import InputError
from tvgraver.files.text import all_lines, is_blank_or_comment

_HEADINGS = ({"source", "target"}, {"from", "to"}, {"node1", "node2"})
_DECORATION = re.compile(r"\s*(```|~~~|[-=|: ]{3,}$)")  # a Markdown fence or rule
_BULLET = re.compile(r"^\s*([-*•]|\d+[.)])\s+(?=\S+[\s,;–—→-]+\S)")
_ATTRIBUTES = re.compile(r"[\s,]*\{\s*(['\"].*)?\}\s*$")  # as networkx writes them
_WEIGHT = re.compile(r"['\"]weight['\"]\s*:\s*([^,}\s]+)")
_GROUP = re.compile(r"[({\[]([^(){}\[\]]*)[)}\]]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.I | re.A)
# These are tried in order. Spaces come last, so that a name may contain them.
_SEPARATORS = (
    r"\t+",
    r"\|",
    ";",
    ",",
    r"<?-+>|<-|--+|[–—→↔]|\s-\s",
    r"(?<=[^\s-])-(?=\S+$)",
    r"\s+",
)


class _Line(NamedTuple):
    number: int
    edges: list[list[str]]  # each has one name or two, and perhaps a weight
    separator: str


def parse_edge_list(text: str) -> "nx.Graph[str]":
    """Read a graph. A number after two names is the edge's weight, and a repeated edge counts once.

    `graph.graph["title"]` is a first line that was taken for a title, or else None.
    """
    plain = [(n, line.replace("\ufeff", "").replace("\xa0", " ")) for n, line in all_lines(text)]
    content = [(n, s) for n, s in plain if not is_blank_or_comment(s) and not _DECORATION.match(s)]
    lines = [_read_line(number, line) for number, line in content]
    first = _first_after_heading(lines)
    graph: nx.Graph[str] = nx.Graph(title=None)
    if (
        not first
        and len(lines) > 1
        and _is_title(lines, is_set_off=lines[1].number > lines[0].number + 1)
    ):
        graph.graph["title"], first = content[0][1].strip(), 1
    for line in lines[first:]:
        for cells in line.edges:
            _add(graph, cells, line.number)
    if not graph:
        raise InputError("There are no edges yet. Put one on each line: a b")
    return graph


def split_names(line: str) -> tuple[list[str], str]:
    """Return the cells of a line, and their separator. A tuple such as (0, 1) is one cell."""
    guarded = re.sub(
        r"\(([^()]*)\)", lambda m: "(" + "\0".join(re.findall(r"[^\s,]+", m[1])) + ")", line
    )
    for separator in _SEPARATORS:
        # A bare hyphen, as in a-b, separates names only in a line that has no spaces.
        if separator.startswith("(?<=") and re.search(r"\S\s+\S", guarded):
            continue
        parts = (cell.strip().strip("\"'“”").strip() for cell in re.split(separator, guarded))
        cells = [cell.replace("\0", ", ") for cell in parts if cell]
        if re.search(separator, guarded):
            break
    return cells, separator


def _read_line(number: int, line: str) -> _Line:
    if line.count('"') % 2:
        raise InputError(f"Line {number} has a quotation mark that is not closed.")
    line, weight = _BULLET.sub("", line).strip().rstrip(",;"), []
    if (attributes := _ATTRIBUTES.search(line)) and attributes.start():
        line, weight = line[: attributes.start()], _WEIGHT.findall(attributes[0])
    if listing := re.fullmatch(r"([^:]+):(.*)", line):
        vertex, others = listing[1].strip("\"' "), split_names(listing[2].strip(" []{}"))[0]
        return _Line(number, [[vertex, other] for other in others] or [[vertex]], ":")
    groups = _GROUP.findall(line)
    if groups and not re.search(r"\w", _GROUP.sub("", line)):
        # Two tuples are the ends of one edge, unless they stand in a list.
        if len(groups) != 2 or not line.startswith("("):
            return _Line(number, [split_names(group)[0] for group in groups], "()")
        line = line[1:-1] if line.startswith("((") else line
    cells, separator = split_names(line)
    return _Line(number, [cells + weight] if cells else [], separator)


def _add(graph: "nx.Graph[str]", cells: list[str], number: int) -> None:
    weight = {}
    if len(cells) == 3 and _NUMBER.fullmatch(cells[2]):
        cells, weight = cells[:2], {"weight": float(cells[2])}
        if not 0 <= weight["weight"] < 1e100:
            raise InputError(f"Line {number} has a weight that is negative or too large.")
    if len(cells) > 2:
        raise InputError(
            f"Line {number} has {len(cells)} names. Put one edge on each line, with a comma "
            "between the names if they have spaces."
        )
    if any("," in re.sub(r"\([^()]*\)", "", name) for name in cells):
        raise InputError(f"Line {number} has a comma inside a name. Use one kind of separator.")
    if len(cells) == 2 and cells[0] == cells[1]:
        raise InputError(f"Line {number} joins {cells[0]} to itself. Remove it.")
    nx.add_path(graph, cells, **weight)


def _names(lines: list[_Line]) -> set[str]:
    return {name for line in lines for cells in line.edges for name in cells[:2]}


def _first_after_heading(lines: list[_Line]) -> int:
    """The index of the line after a heading such as "source target", or 0 if there is none.

    If other lines use one of the heading's words as a vertex, that line is an ordinary edge.
    """
    words = [{name.lower() for name in _names([line])} for line in lines]
    vertices = {name for line in words if len(line) == 2 and line not in _HEADINGS for name in line}
    is_heading = [line in _HEADINGS and not line & vertices for line in words]
    return is_heading.index(True) + 1 if any(is_heading) else 0


def _is_title(lines: list[_Line], *, is_set_off: bool) -> bool:
    """Whether the first line shares no vertex with the other lines, and looks unlike them."""
    words, names = _names(lines[:1]), _names(lines[1:])
    if words & names or max(map(len, words), default=0) < 4:
        return False
    is_unlike = lines[0].separator not in {line.separator for line in lines[1:]}
    has_short_names = all(len(name) <= 2 or re.search(r"\d", name) for name in names)
    return is_set_off or is_unlike or (has_short_names and not re.search(r"\d", "".join(words)))
