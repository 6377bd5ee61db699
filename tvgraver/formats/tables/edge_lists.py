"""A small graph typed as text: its edges, each vertex's neighbours, or its adjacency matrix."""

import itertools
import re
import unicodedata

import networkx as nx
import numpy as np

from tvgraver._core.errors import InputError
from tvgraver.formats.tables.cells import MAYBE_THOUSANDS, Kind, kind_of, read_cell
from tvgraver.formats.tables.table import DELIMITERS, split_cells
from tvgraver.formats.tables.text import typed_lines
from tvgraver.formats.tables.typed_matrices import parse_numbers

Entry = tuple[int, list[str]]  # a line's number, and one name or two from it, perhaps with a weight
_HEADINGS = ({"source", "target"}, {"from", "to"}, {"node1", "node2"})
# What stands around edges in Graphviz, in code, in a textbook or in a list, such as "E =" or "1.".
_WRAPPING = re.compile(
    r"^\s*(strict\s+)?(di)?graph(\s+\w+)?\s*\{(.*?)\}?\s*$|^\s*[\[\]{}]\s*$"
    r"|^\s*(?!V\b)\w+\s*=\s*(?=[\[{(])|^\s*([-*•]|\d+[.)])\s+(?=\S+[\s,;–—→-]+\S|[^\W_]{2}$)"
)
_ATTRIBUTES = re.compile(r"(?<=[^\s,])[\s,]*\{\s*(['\"].*)?\}$")  # as networkx writes them
_WEIGHT = re.compile(r"['\"]weight['\"]\s*:\s*([^,}\s]+)")
_SPACED_WEIGHT = r"[^,;|\t]+ [^,;|\t]+ \d+,\d\d? *"  # with a decimal comma, as in "A B 0,5"
_GROUP = re.compile(r"[({\[]([^(){}\[\]]*)[)}\]]")
_ARROW = r"<?[-=]+>|<-|--+|[–—→↔]|\s[-−]\s"
_HYPHEN = r"(?<=[^\s-])[-−](?=\S)"
# A whole edge in what would otherwise be one name: AB, 12, A-B, A=B, (A, B) or A B.
_EDGE_IN_A_CELL = re.compile(
    r"([^\W\d_])([^\W\d_])|(\d)(\d)|\(?([^\W_]+)\s*[-−–—→↔<>=~/_,]+\s*([^\W_]+)\)?"
    r"|(\w{1,3}) (\w{1,3})"
)
_ADVICE = (
    "Put one edge on each line, such as A B, or A B 0.5 with a weight. If names have spaces, put "
    "commas between them."
)


def parse_edge_list(text: str) -> "nx.Graph[str]":
    """Read a graph. A number after two names is the edge's weight, and a repeated edge counts once.

    `graph.graph["notes"]` lists sentences that tell the user how doubtful text was read.
    """
    if (matrix := _adjacency_matrix(text)) is not None:
        return matrix
    unwrapped = ((n, _WRAPPING.sub(lambda m: m[4] or "", line)) for n, line in typed_lines(text))
    lines = {number: line for number, line in unwrapped if line.strip()}
    _check_no_gaps(lines)
    if all(re.fullmatch(_SPACED_WEIGHT, line) for line in lines.values() if "," in line):
        lines = {number: line.replace(",", ".") for number, line in lines.items()}
    entries = [(n, cells) for n, line in lines.items() for cells in _read_line(line) if cells]
    entries, notes = _without_heading(entries, lines) if entries else ([], [])
    if not entries:
        raise InputError("There are no edges yet. Put one on each line: A B")
    _check_no_thousands(entries)
    if edges := _with_an_edge_in_each_cell(entries):
        notes.append(
            "Each entry was read as an edge. The first joins {} to {}.".format(*edges[0][1])
        )
    graph: nx.Graph[str] = nx.Graph(notes=notes)
    for number, cells in edges or entries:
        _add(graph, cells, number)
    for name in graph:
        if _is_odd_name(name, graph):
            raise InputError(f"“{name}” does not look like one vertex. {_ADVICE}")
    return graph


def _adjacency_matrix(text: str) -> "nx.Graph[str] | None":
    """The graph of a square matrix with a zero diagonal, or None if the text is not one."""
    try:
        matrix = parse_numbers(text, "")
    except InputError:
        return None
    count = len(matrix)
    if matrix.shape != (count, count) or count < 3 or matrix.diagonal().any() or matrix.min() < 0:
        return None
    for row, column in np.argwhere(matrix != matrix.T) + 1:
        if count == 3 and matrix.max() > 1:
            return None  # three edges with weights
        raise InputError(
            f"This looks like an adjacency matrix, but row {row}, column {column} differs from "
            f"row {column}, column {row}. Edges have no direction, so make it symmetric."
        )
    graph: nx.Graph[str] = nx.relabel_nodes(nx.from_numpy_array(matrix), lambda k: str(k + 1))
    graph.graph["notes"] = [f"This was read as the adjacency matrix of the vertices 1 to {count}."]
    return graph


def _check_no_gaps(lines: dict[int, str]) -> None:
    """Refuse a line such as ",Bert,2", whose weight would be taken for a name."""
    indented = {n for n, line in lines.items() if re.match(r' *("")?([,;]|\t.*\S\t\S)', line)}
    has_margin = len(indented) == len(lines) > 1
    for number, line in lines.items():
        if re.search(r'[\w"]\s*([,;])\s*("")?\1\s*[\w"]', line) or (
            number in indented and not has_margin
        ):
            raise InputError(f"Line {number} has an empty entry. Fill it in, or delete the line.")
        if line.count('"') % 2:
            raise InputError(f"Line {number} has a quotation mark that is not closed.")


def split_names(line: str) -> tuple[list[str], str]:
    """Return the cells of a line, and their separator. A tuple such as (0, 1) is one cell."""
    line = re.sub(
        r"\([^()]*\)", lambda m: re.sub(r"(?<=[^\s,(])[\s,]+(?=[^\s,)])", "\0", m[0]), line
    )
    # Spaces come last, so that a name may contain them.
    separator = next((each for each in DELIMITERS if len(split_cells(line, each)) > 1), _HYPHEN)
    if separator in (" ", _HYPHEN) and re.search(_ARROW, line):
        separator = _ARROW
    cells = split_cells(line, separator) if separator in DELIMITERS else re.split(separator, line)
    names = (cell.strip(" \"'“”").replace("\0", ", ") for cell in cells)
    return [name for name in names if name], separator


def _read_line(line: str) -> list[list[str]]:
    line = line.strip().strip(",;")
    if vertices := re.fullmatch(r"V\s*=\s*[\[{(](.*)[\]})]", line):
        return [[name] for name in split_names(vertices[1])[0]]
    weight, line = _WEIGHT.findall(line), _ATTRIBUTES.sub("", line)
    if listing := re.fullmatch(r"([^:]+):(.*)", line):
        vertex, others = listing[1].strip("\"' "), split_names(listing[2].strip(" []{}"))[0]
        return [[vertex, other] for other in others] or [[vertex]]
    if (groups := _GROUP.findall(line)) and not re.search(r"\w", _GROUP.sub("", line)):
        # Two tuples are the ends of one edge, unless they stand in a list.
        if len(groups) != 2 or not line.startswith("("):
            return [split_names(group)[0] for group in groups]
        line = line[1:-1] if line.startswith("((") else line
    cells, separator = split_names(line)
    # "a-b-2" is an edge and its weight, but "1-2-3" is a path.
    is_path = len(cells) > 2 and (not _is_weighted(cells) or kind_of(cells[0]) > Kind.NAN)
    if separator in (_ARROW, _HYPHEN) and is_path:
        return [list(ends) for ends in itertools.pairwise(cells)]
    if separator == _ARROW and len(cells) == 2 and " " not in cells[0]:
        parts = [cells[0], *cells[1].replace('"', "").split()]
        cells = parts if _is_weighted(parts) else cells  # as in "A -> B 2"
    return [cells + weight]


def _is_weighted(cells: list[str]) -> bool:
    return len(cells) == 3 and kind_of(cells[2]) > Kind.NAN


def _check_no_thousands(entries: list[Entry]) -> None:
    weights = [(number, cells[2]) for number, cells in entries if _is_weighted(cells)]
    for number, weight in weights:
        if MAYBE_THOUSANDS.fullmatch(weight) and any("," in other for _, other in weights):
            raise InputError(
                f"Line {number} has {weight}, which could be a decimal or in the thousands. "
                "Write decimals with a point, and thousands with no separator."
            )


def _without_heading(entries: list[Entry], lines: dict[int, str]) -> tuple[list[Entry], list[str]]:
    """Drop a heading such as "source target" and what is above it, or else a title, with a note."""
    words = [{name.lower() for name in cells[:2]} for _, cells in entries]
    used = set[str]().union(*(each for each in words if len(each) == 2 and each not in _HEADINGS))
    for index, (_, cells) in enumerate(entries):
        if (words[index] in _HEADINGS and not words[index] & used) or "weight" in map(
            str.lower, cells[2:3]
        ):
            return entries[index + 1 :], []
    (first, title), rest = entries[0], [entry for entry in entries if entry[0] > entries[0][0]]
    names = {name for _, cells in rest for name in cells[:2]}
    # Many programs start a graph with these counts. In the DIMACS format they follow "p edge".
    if re.fullmatch(rf"{len(names)} +{len(rest)}|p \w+ \d+ \d+", lines[first].strip()):
        raise InputError(
            f"Line {first} may count the vertices and the edges. If so, delete it. If it is an "
            "edge, put a comma between its ends."
        )
    if not rest or names & set(title[:2]):
        return entries, []
    is_wordy, has_digits = max(map(len, title[:2])) > 3, re.search(r"\d", "".join(title[:2]))
    is_set_off = (
        rest[0][0] > first + 1 or split_names(lines[first])[1] != split_names(lines[rest[0][0]])[1]
    )
    short_name = r".{1,2}|.*\d.*" if is_wordy else r"\d+"
    if (is_wordy and is_set_off) or (
        not has_digits and all(re.fullmatch(short_name, name) for name in names)
    ):
        return rest, [f"“{lines[first].strip()}” was read as a title, and not as an edge."]
    return entries, []


def _ends_in(cell: str) -> list[str]:
    found = _EDGE_IN_A_CELL.fullmatch(cell)
    return [end for end in found.groups() if end] if found else []


def _with_an_edge_in_each_cell(entries: list[Entry]) -> list[Entry]:
    """Read text such as "AB, BC, CA" or "A-B 2", in which a cell is an edge and not a vertex.

    Returns nothing unless that is clearly meant. In an ordinary list, such as "NY NJ" and "NJ PA",
    names come in pairs and recur. Here no cell recurs, but the ends within the cells do.
    """
    edges, vertices = [], [entry for entry in entries if len("".join(entry[1])) == 1]
    for number, cells in (entry for entry in entries if entry not in vertices):
        is_weighted = len(cells) == 2 and kind_of(cells[1]) > Kind.NAN and not cells[0].isdigit()
        cells, weight = (cells[:1], cells[1:]) if is_weighted else (cells, [])
        if any(len(set(_ends_in(cell))) != 2 for cell in cells):
            return []
        edges += [(number, _ends_in(cell) + weight) for cell in cells]
    pairs = [(cells[0], cells[1]) for _, cells in edges]
    could_be_names = any(len(cells) == 2 or _is_weighted(cells) for _, cells in entries)
    if not pairs or (
        could_be_names and (len(set(pairs)) < len(pairs) or not nx.is_connected(nx.Graph(pairs)))
    ):
        return []
    return edges + vertices


def _add(graph: "nx.Graph[str]", cells: list[str], number: int) -> None:
    weight = {}
    if _is_weighted(cells):
        cells, weight = cells[:2], {"weight": read_cell(cells[2])[1]}
        if not 0 <= weight["weight"] < 1e100:
            raise InputError(f"Line {number} has a weight that is negative or too large.")
    if len(cells) > 2:
        raise InputError(f"Line {number} has {len(cells)} names. {_ADVICE}")
    if len(cells) == 2:
        u, v = cells
        if u == v:
            raise InputError(f"Line {number} joins {u} to itself. Remove it.")
        if graph.has_edge(u, v) and graph[u][v].get("weight", 1) != weight.get("weight", 1):
            raise InputError(f"Line {number} gives {u}–{v} a second weight. Remove one.")
    nx.add_path(graph, cells, **weight)


def _is_odd_name(name: str, graph: "nx.Graph[str]") -> bool:
    """Whether the name is more likely a weight, an edge, or some notation that we do not read."""
    if re.search(r"[,(){}\[\]]|[-=]>|--|→|^-$", _GROUP.sub("", name)):
        return True
    # Names such as "0.5" and "B C" are odd, unless their like show that they are meant as names.
    if kind_of(name) == Kind.POINT:
        return not any(kind_of(u) == kind_of(v) == Kind.POINT for u, v in graph.edges)
    spaced = [each for each in graph if re.fullmatch(r"(\w|[\d.]+)( +(\w|[\d.]+))+", each)]
    if name in spaced:
        return all(len(graph[each]) < 2 for each in spaced)
    halves = ((name[:cut], name[cut:]) for cut in range(1, len(name)))
    is_an_edge = any(end in graph for end in _ends_in(name)) or any(
        u in graph and v in graph for u, v in halves
    )
    return (
        not graph[name]
        and len(name) > 1
        and (not graph.edges or (is_an_edge and not name.isdigit()))
    )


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
