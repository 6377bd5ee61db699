"""Graphs as flat arrays, which compiled kernels can read.

There are n vertices and m edges. Each edge is stored as two arcs, one in each direction. An arc
leaves its *tail* and enters its *head*. The arcs that leave one vertex have consecutive numbers.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tvgraver._core.arrays import Array, Bytes, Floats, Ints, Ints2D
from tvgraver._core.checks import finite_array
from tvgraver._core.errors import InputError

MAX_VERTICES = 2**24
MAX_EDGES = 2**27


class Graph(NamedTuple):
    ends: Ints2D  # (m, 2): edge e costs G_e(x[ends[e, 0]] - x[ends[e, 1]])
    first_arc: Ints  # (n + 1,): the arcs that leave v are first_arc[v] .. first_arc[v + 1] - 1
    head: Ints  # (2m,): the vertex that an arc enters
    twin: Ints  # (2m,): the same edge, the other way
    edge: Ints  # (2m,): the edge that an arc belongs to
    sign: Bytes  # (2m,): +1 if the arc leaves the edge's first end, otherwise -1


class EdgeList(NamedTuple):
    """A user's graph, in the user's order. It may have loops and parallel edges."""

    labels: list[Any] | range
    ends: Ints
    weights: Floats
    positions: Floats | None  # (n, 2): the horizontal and vertical coordinates for drawing


def check_size(vertices: int, edges: int = 0) -> None:
    if vertices == 0:
        raise InputError("The problem is empty. It needs at least one vertex.")
    for count, limit, what in ((vertices, MAX_VERTICES, "vertices"), (edges, MAX_EDGES, "edges")):
        if count > limit:
            raise InputError(
                f"The problem has {count:,} {what}, past the limit of {limit:,}. Make it smaller."
            )


def build_graph(vertices: int, ends: Array) -> Graph:
    """Index the arcs of an edge list that has no loops."""
    ends = np.array(ends, dtype=np.int32, order="C").reshape(-1, 2)
    # Before sorting, arcs 2e and 2e + 1 are the two directions of edge e.
    tails = ends.ravel()
    order = np.argsort(tails, kind="stable").astype(np.int32)
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order), dtype=np.int32)
    first_arc = np.zeros(vertices + 1, dtype=np.int32)
    np.cumsum(np.bincount(tails, minlength=vertices), out=first_arc[1:])
    sign = (1 - 2 * (order & 1)).astype(np.int8)
    return Graph(ends, first_arc, tails[order ^ 1], rank[order ^ 1], order >> 1, sign)


def grid_edges(shape: tuple[int, ...]) -> Ints:
    """The edges between neighbours along each axis, for cells numbered in C order."""
    cells = math.prod(shape)
    check_size(cells, sum(cells - cells // side for side in shape if side))
    index = np.arange(cells, dtype=np.int32).reshape(shape)
    pairs = [np.empty((0, 2), dtype=np.int32)]
    for axis in range(len(shape)):
        before = np.delete(index, -1, axis).ravel()
        after = np.delete(index, 0, axis).ravel()
        pairs.append(np.stack([before, after], axis=1))
    return np.concatenate(pairs)


def read_edges(graph: object) -> EdgeList:
    """Read a networkx graph or a SciPy sparse adjacency matrix."""
    # Imported here because pictures need neither, and each takes a tenth of a second to load.
    import networkx
    import scipy.sparse

    positions = None
    if isinstance(graph, networkx.Graph):
        labels, ends, raw_weights = _networkx_edges(graph)
        positions = _positions(graph)
    elif scipy.sparse.issparse(graph):
        labels, ends, raw_weights = _matrix_edges(graph)
    else:
        raise InputError(
            "graph must be a networkx graph or a SciPy sparse adjacency matrix, "
            f"not {type(graph).__name__}."
        )
    weights = finite_array("The list of edge weights", raw_weights)
    if weights.ndim != 1:
        raise InputError("Each edge's weight must be a single number.")
    edges = EdgeList(labels, np.asarray(ends, dtype=np.int32).reshape(-1, 2), weights, positions)
    if (weights < 0).any():
        raise InputError(
            f"The weight of {edge_name(edges, int(np.argmax(weights < 0)))} is negative, "
            "so its cost is not convex. Use weights of 0 or more."
        )
    return edges


def edge_name(edges: EdgeList, index: int) -> str:
    first, second = (edges.labels[end] for end in edges.ends[index])
    return f"edge {index} ({first!r}, {second!r})"


def _networkx_edges(graph: Any) -> tuple[list[Any] | range, object, object]:
    check_size(graph.number_of_nodes(), graph.number_of_edges())
    index = {label: position for position, label in enumerate(graph)}
    edges = list(graph.edges(data="weight", default=1.0))
    return list(graph), [(index[u], index[v]) for u, v, _ in edges], [edge[2] for edge in edges]


def _positions(graph: Any) -> Floats | None:
    """The first two coordinates of each vertex's `pos`, or None if any is missing or invalid.

    Positions are used only for drawing, so bad ones are not an error.
    """
    try:
        points = finite_array("pos", [point for _, point in graph.nodes(data="pos")])
    except InputError:
        return None
    return (
        np.ascontiguousarray(points[:, :2]) if points.ndim == 2 and points.shape[1] >= 2 else None
    )


def _matrix_edges(matrix: Any) -> tuple[list[Any] | range, object, object]:
    """Each entry is an edge, except that a symmetric matrix has one edge for each pair."""
    import scipy.sparse

    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"An adjacency matrix must be square, but its shape is {matrix.shape}.")
    check_size(matrix.shape[0], matrix.nnz // 2)
    rows = scipy.sparse.csr_array(matrix, copy=True)
    rows.data = finite_array("The list of edge weights", rows.data)
    rows.sum_duplicates()
    rows.eliminate_zeros()
    symmetric = abs(rows - rows.T).max() <= 1e-12 * abs(rows).max()
    entries = rows.tocoo()
    keep = entries.row <= entries.col if symmetric else slice(None)
    ends = np.stack([entries.row[keep], entries.col[keep]], axis=1)
    return range(matrix.shape[0]), ends, entries.data[keep]
