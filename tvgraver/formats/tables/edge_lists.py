"""A small graph typed as text: its edges, each vertex's neighbours, or its adjacency matrix."""

import contextlib
import itertools
import re
import unicodedata
from typing import NamedTuple

import networkx as nx
import numpy as np

from tvgraver._core.errors import InputError
from tvgraver.formats.tables.text import typed_lines
from tvgraver.formats.tables.typed_matrices import parse_numbers

_HEADINGS = ({"source", "target"}, {"from", "to"}, {"node1", "node2"})
# What stands around a list of edges in Graphviz, in code or in a textbook, such as "E =".
_WRAPPING = re.compile(
    r"^\s*(strict\s+)?(di)?graph(\s+\w+)?\s*\{(.*?)\}?\s*$|^\s*[\[\]{}]\s*$"
    r"|^\s*(?!V\b)\w+\s*=\s*(?=[\[{(])"
)
_BULLET = re.compile(r"^\s*([-*•]|\d+[.)])\s+(?=\S+[\s,;–—→-]+\S|[^\W_]{2}$)")
_ATTRIBUTES = re.compile(r"[\s,]*\{\s*(['\"].*)?\}\s*$")  # as networkx writes them
_WEIGHT = re.compile(r"['\"]weight['\"]\s*:\s*([^,}\s]+)")
_GROUP = re.compile(r"[({\[]([^(){}\[\]]*)[)}\]]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.I | re.A)
_ARROW = r"<?[-=]+>|<-|--+|[–—→↔]|\s[-−]\s"
_HYPHEN = r"(?<=[^\s-])[-−](?=\S+$)"
# These are tried in order. Spaces come last, so that a name may contain them.
_SEPARATORS = (r"\t+", r"\|", ";", ",", _ARROW, _HYPHEN, r"\s+")
# A whole edge in what would otherwise be one name.
_EDGE_IN_A_CELL = re.compile(
    r"([^\W\d_])([^\W\d_])|(\d)(\d)"  # AB or 12
    r"|\(?([^\W_]+)\s*[-−–—→↔<>=~/_,]+\s*([^\W_]+)\)?"  # A-B, A=B or (A, B)
    r"|(\w{1,3}) (\w{1,3})"
)
_NOT_A_VERTEX = (
    "does not look like one vertex. Put one edge on each line, such as A B, or A B 0.5 with a "
    "weight."
)


class _Line(NamedTuple):
    number: int
    edges: list[list[str]]  # each has one name or two, and perhaps a weight
    separator: str


def parse_edge_list(text: str) -> "nx.Graph[str]":
    """Read a graph. A number after two names is the edge's weight, and a repeated edge counts once.

    `graph.graph["notes"]` lists sentences that tell the user how doubtful text was read.
    """
    if (matrix := _adjacency_matrix(text)) is not None:
        return matrix
    unwrapped = [(n, _WRAPPING.sub(lambda m: m[4] or "", line)) for n, line in typed_lines(text)]
    content = [(number, line) for number, line in unwrapped if line.strip()]
    lines = [_read_line(number, line) for number, line in content]
    first, notes = _first_after_heading(lines), []
    if not first and len(lines) > 1 and _is_title(lines):
        notes.append(f"“{content[0][1].strip()}” was read as a title, and not as an edge.")
        first = 1
    _check_no_counts(content, lines)
    if edges := _with_an_edge_in_each_cell(lines[first:]):
        u, v = edges[0].edges[0][:2]
        notes.append(f"Each entry was read as an edge. The first joins {u} to {v}.")
    graph: nx.Graph[str] = nx.Graph(notes=notes)
    for line in edges or lines[first:]:
        for cells in line.edges:
            _add(graph, cells, line.number)
    _check_spaced_names(graph)
    _check_isolated_vertices(graph)
    return graph


def split_names(line: str) -> tuple[list[str], str]:
    """Return the cells of a line, and their separator. A tuple such as (0, 1) is one cell."""
    guarded = re.sub(
        r"\(([^()]*)\)", lambda m: "(" + "\0".join(re.findall(r"[^\s,]+", m[1])) + ")", line
    )
    for separator in _SEPARATORS:
        # A bare hyphen, as in a-b, separates names only in a line that has no spaces.
        if separator == _HYPHEN and re.search(r"\S\s+\S", guarded):
            continue
        parts = (cell.strip().strip("\"'“”").strip() for cell in re.split(separator, guarded))
        cells = [cell.replace("\0", ", ") for cell in parts if cell]
        if re.search(separator, guarded):
            break
    return cells, separator


def _adjacency_matrix(text: str) -> "nx.Graph[str] | None":
    """The graph of a square matrix with a zero diagonal, or None if the text is not one."""
    matrix = np.empty((0, 0))
    with contextlib.suppress(InputError):
        matrix = parse_numbers(text, "")
    count = len(matrix)
    if matrix.shape != (count, count) or count < 3 or matrix.diagonal().any() or matrix.min() < 0:
        return None
    if (matrix != matrix.T).any():
        if count == 3 and matrix.max() > 1:
            return None  # three edges with weights
        row, column = np.argwhere(matrix != matrix.T)[0] + 1
        raise InputError(
            f"This looks like an adjacency matrix, but row {row}, column {column} differs from "
            f"row {column}, column {row}. Edges have no direction, so make it symmetric."
        )
    graph: nx.Graph[str] = nx.relabel_nodes(nx.from_numpy_array(matrix), lambda k: str(k + 1))
    graph.graph["notes"] = [f"This was read as the adjacency matrix of the vertices 1 to {count}."]
    return graph


def _read_line(number: int, line: str) -> _Line:
    if line.count('"') % 2:
        raise InputError(f"Line {number} has a quotation mark that is not closed.")
    line, weight = _BULLET.sub("", line).strip().rstrip(",;"), []
    if re.search(r"\w\s*([,;])\s*\1\s*\w", line):
        raise InputError(f"Line {number} has an empty entry. Fill it in, or delete the line.")
    if vertices := re.fullmatch(r"V\s*=\s*[\[{(](.*)[\]})]", line):
        return _Line(number, [[name] for name in split_names(vertices[1])[0]], "V")
    if (attributes := _ATTRIBUTES.search(line)) and attributes.start():
        line, weight = line[: attributes.start()], _WEIGHT.findall(attributes[0])
    if listing := re.fullmatch(r"([^:]+):(.*)", line):
        vertex, others = listing[1].strip("\"' "), split_names(listing[2].strip(" []{}"))[0]
        return _Line(number, [[vertex, other] for other in others] or [[vertex]], ":")
    groups = _GROUP.findall(line)
    # Two tuples are the ends of one edge, unless they stand in a list.
    if groups and not re.search(r"\w", _GROUP.sub("", line)):
        if len(groups) != 2 or not line.startswith("("):
            return _Line(number, [split_names(group)[0] for group in groups], "()")
        line = line[1:-1] if line.startswith("((") else line
    cells, separator = split_names(line)
    if separator in (_ARROW, _HYPHEN) and len(cells) > 2 and not _has_weight_after_words(cells):
        return _Line(number, [list(ends) for ends in itertools.pairwise(cells)], separator)
    if separator == _ARROW and len(cells) == 2 and " " not in cells[0]:
        parts = [cells[0], *cells[1].split()]
        cells = parts if _is_weighted(parts) else cells  # as in "A -> B 2"
    return _Line(number, [cells + weight] if cells else [], separator)


def _is_weighted(cells: list[str]) -> bool:
    return len(cells) == 3 and bool(_NUMBER.fullmatch(cells[2]))


def _has_weight_after_words(cells: list[str]) -> bool:
    """Tells "a-b-2", which is an edge and its weight, from the path "1-2-3"."""
    return _is_weighted(cells) and not _NUMBER.fullmatch(cells[0])


def _ends_in(cell: str) -> list[str]:
    found = _EDGE_IN_A_CELL.fullmatch(cell)
    return [end for end in found.groups() if end] if found else []


def _with_an_edge_in_each_cell(lines: list[_Line]) -> list[_Line]:
    """Read text such as "AB, BC, CA" or "A-B 2", in which a cell is an edge and not a vertex.

    Returns nothing unless that is clearly meant. In an ordinary list, such as "NY NJ" and "NJ PA",
    names come in pairs and recur. Here no cell recurs, but the ends within the cells do.
    """
    read, cells_seen, has_pairs = [], [], False
    for line in lines:
        edges = []
        for cells in line.edges:
            if line.separator == "V":
                edges.append(cells)
                continue
            has_pairs |= len(cells) == 2 or _is_weighted(cells)
            is_weighted = len(cells) == 2 and _NUMBER.fullmatch(cells[1]) and not cells[0].isdigit()
            cells, weight = (cells[:1], cells[1:]) if is_weighted else (cells, [])
            if any(len(set(_ends_in(cell))) != 2 for cell in cells):
                return []
            edges += [_ends_in(cell) + weight for cell in cells]
            cells_seen += cells
        read.append(line._replace(edges=edges))
    if not cells_seen:
        return []
    joined: nx.Graph[str] = nx.Graph([(u, v) for u, v in map(_ends_in, cells_seen)])
    if has_pairs and (len(set(cells_seen)) < len(cells_seen) or not nx.is_connected(joined)):
        return []
    return sorted(read, key=lambda line: line.separator == "V")


def _add(graph: "nx.Graph[str]", cells: list[str], number: int) -> None:
    weight = {}
    if _is_weighted(cells):
        cells, weight = cells[:2], {"weight": float(cells[2])}
        if not 0 <= weight["weight"] < 1e100:
            raise InputError(f"Line {number} has a weight that is negative or too large.")
    if len(cells) > 3 and 2 * sum(map(str.isdigit, cells)) > len(cells):
        raise InputError(
            f"Line {number} has {len(cells)} entries. Put one edge on each line. Or give an "
            "adjacency matrix: a square of numbers, with no labels and 0 on its diagonal."
        )
    if len(cells) > 2:
        raise InputError(
            f"Line {number} has {len(cells)} names. Put one edge on each line: two names, and "
            "perhaps a weight such as 0.5. Put commas between them if the names have spaces."
        )
    for name in cells:
        _check_name(name, number)
    if len(cells) == 2:
        u, v = cells
        if u == v:
            raise InputError(f"Line {number} joins {u} to itself. Remove it.")
        if graph.has_edge(u, v) and graph[u][v].get("weight", 1) != weight.get("weight", 1):
            raise InputError(f"Line {number} gives {u}–{v} a second weight. Remove one.")
    nx.add_path(graph, cells, **weight)


def _check_name(name: str, number: int) -> None:
    """Refuse a name that holds a separator, or a piece of some notation that we do not read."""
    outside = _GROUP.sub("", name)
    if "," in outside:
        raise InputError(f"Line {number} has a comma inside a name. Use one kind of separator.")
    if re.search(r"[(){}\[\]]|[-=]>|--|→|^-$", outside):
        raise InputError(f"Line {number} has “{name}”, which {_NOT_A_VERTEX}")


def _check_spaced_names(graph: "nx.Graph[str]") -> None:
    """Refuse names such as "B C", unless one recurs and so shows that they are meant as names."""
    spaced = [name for name in graph if re.fullmatch(r"(\w|[\d.]+)( +(\w|[\d.]+))+", name)]
    if spaced and all(len(graph[name]) < 2 for name in spaced):
        raise InputError(f"“{spaced[0]}” {_NOT_A_VERTEX}")


def _check_isolated_vertices(graph: "nx.Graph[str]") -> None:
    """Refuse a name that has no edges, if it is more likely an edge that we could not read."""
    if not graph:
        raise InputError("There are no edges yet. Put one on each line: A B")
    for name in nx.isolates(graph):
        ends = _ends_in(name)
        has_known_end = not name.isdigit() and any(end in graph for end in ends)
        halves = ((name[:cut], name[cut:]) for cut in range(1, len(name)))
        is_two_names = not name.isdigit() and any(u in graph and v in graph for u, v in halves)
        if has_known_end or is_two_names or (len(name) > 1 and not graph.edges):
            raise InputError(
                f"“{name}” is a single name, so it joins nothing. If it is an edge, put a space "
                "between its two ends, as in A B."
            )


def _check_no_counts(content: list[tuple[int, str]], lines: list[_Line]) -> None:
    """Refuse the numbers of vertices and edges, with which many programs start a graph."""
    for index, (number, line) in enumerate(content):
        if re.fullmatch(r"p \w+ \d+ \d+", line.strip()):
            raise InputError(
                f"Line {number} starts a graph in DIMACS format. Delete it, and keep only the two "
                "numbers of each edge."
            )
        if not index and line.split() == [str(len(_names(lines[1:]))), str(len(lines) - 1)]:
            raise InputError(
                f"Line {number} may count the vertices and the edges. If so, delete it. If it is "
                "an edge, put a comma between its ends."
            )


def _names(lines: list[_Line]) -> set[str]:
    return {name for line in lines for cells in line.edges for name in cells[:2]}


def _first_after_heading(lines: list[_Line]) -> int:
    """The index of the line after a heading such as "source target", or 0 if there is none.

    If other lines use one of the heading's words as a vertex, that line is an ordinary edge.
    """
    if lines and [cells[2].lower() for cells in lines[0].edges if len(cells) == 3] == ["weight"]:
        return 1
    words = [{name.lower() for name in _names([line])} for line in lines]
    vertices = {name for line in words if len(line) == 2 and line not in _HEADINGS for name in line}
    is_heading = [line in _HEADINGS and not line & vertices for line in words]
    return is_heading.index(True) + 1 if any(is_heading) else 0


def _is_title(lines: list[_Line]) -> bool:
    """Whether the first line shares no vertex with the other lines, and looks unlike them."""
    words, names = _names(lines[:1]), _names(lines[1:])
    if words & names or lines[0].separator == "V":
        return False
    has_digits = re.search(r"\d", "".join(words))
    if all(map(str.isdigit, names)) and not has_digits:
        return True
    if max(map(len, words), default=0) < 4:
        return False
    is_set_off = lines[1].number > lines[0].number + 1
    is_unlike = lines[0].separator not in {line.separator for line in lines[1:]}
    has_short_names = all(len(name) <= 2 or re.search(r"\d", name) for name in names)
    return is_set_off or is_unlike or (has_short_names and not has_digits)


def reading_notes(graph: "nx.Graph[str]") -> list[str]:
    """What the user should check in a parsed graph, such as the signs of a mistyped name."""
    notes = list(graph.graph["notes"])
    spellings: dict[str, str] = {}
    for name in graph:
        plain = unicodedata.normalize("NFKC", name).strip(".*_")
        # The letters a and A are often meant as two vertices.
        if (other := spellings.setdefault(plain.casefold() if plain[1:] else plain, name)) != name:
            notes.append(f"“{other}” and “{name}” were read as two different vertices.")
    unweighted = [edge for edge in graph.edges if "weight" not in graph.edges[edge]]
    if 0 < len(unweighted) < len(graph.edges):
        notes.append("An edge with no weight, such as {}–{}, has weight 1.".format(*unweighted[0]))
    if len(parts := list(nx.connected_components(graph))) > 1:
        u, v = (next(name for name in graph if name in part) for part in parts[:2])
        notes.append(f"The graph is not connected: no path joins {u} to {v}.")
    return notes
