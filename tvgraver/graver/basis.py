"""The Graver basis of A = [B, −I] and of A′ = [B, −I, I], where B is a graph's incidence matrix.

Up to sign, an element of A is a connected set S of vertices: x is 1 on S, and a = Bx.
"""

import warnings
from collections.abc import Hashable, Iterator
from typing import Any

import networkx as nx
import numpy as np
import scipy

from tvgraver._core.arrays import Array
from tvgraver.model.graph import read_edges


def graver_basis(graph: object) -> Iterator[frozenset[Any]]:
    """Yield each connected set of vertices once. Raising or lowering it is a Graver move.

    The count grows exponentially, so the sets are made one at a time, as they are asked for.

    Parameters
    ----------
    graph : networkx graph or SciPy sparse adjacency matrix
        Directions and weights do not matter. It is the graph, and not a matrix of constraints.

    Returns
    -------
    iterator of frozenset
        Each holds the graph's own nodes.

    Examples
    --------
    >>> import networkx as nx, tvgraver as tg
    >>> sorted(map(sorted, tg.graver_basis(nx.path_graph(3))))
    [[0], [0, 1], [0, 1, 2], [1], [1, 2], [2]]
    """
    if isinstance(graph, nx.Graph):
        return _connected_sets(nx.Graph(graph.to_undirected(as_view=True)))
    if scipy.sparse.issparse(graph) and _looks_like_constraints(graph):
        warnings.warn(
            "This matrix was read as a graph's adjacency, but it looks like constraints. "
            "The result is the graph's connected sets. For the matrix's own Graver basis, use "
            "matrix_graver_basis.",
            stacklevel=2,
        )
    edges = read_edges(graph)
    return _connected_sets(as_networkx(len(edges.labels), edges.ends))


def _looks_like_constraints(matrix: Any) -> bool:
    """An adjacency matrix seldom has loops, and never has negative entries."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.dtype.kind not in "biuf":
        return False
    return bool(matrix.diagonal().any() or (matrix.tocoo().data < 0).any())


def as_networkx(count: int, ends: Array) -> "nx.Graph[Any]":
    graph: nx.Graph[Any] = nx.empty_graph(count)
    graph.add_edges_from(ends.tolist())
    return graph


def _connected_sets(graph: "nx.Graph[Any]") -> Iterator[frozenset[Any]]:
    """Grow each set from its first vertex. A neighbour that is passed over is never added later."""
    earlier: set[Hashable] = set()
    for first in graph:
        # An entry is a set, the neighbours that it may still take, and all that it has met.
        stack: list[tuple[frozenset[Any], list[Any], frozenset[Any]]]
        stack = [(frozenset(), [first], frozenset([first]))]
        while stack:
            members, offered, met = stack[-1]
            if not offered:
                stack.pop()
                continue
            vertex = offered.pop()
            fresh = [other for other in graph[vertex] if other not in met and other not in earlier]
            stack.append((members | {vertex}, offered + fresh, met.union(fresh)))
            yield stack[-1][0]
        earlier.add(first)


def incidence(count: int, ends: Array) -> Array:
    matrix = np.zeros((len(ends), count), dtype=np.int64)
    matrix[np.arange(len(ends)), ends[:, 0]] = 1
    matrix[np.arange(len(ends)), ends[:, 1]] = -1
    return matrix


def matrix_a(count: int, ends: Array) -> Array:
    return np.hstack([incidence(count, ends), -np.eye(len(ends), dtype=np.int64)])


def matrix_a_prime(count: int, ends: Array) -> Array:
    return np.hstack([matrix_a(count, ends), np.eye(len(ends), dtype=np.int64)])


def indicator(count: int, vertices: frozenset[int]) -> Array:
    return np.bincount(list(vertices), minlength=count)


def multiplicity(x: Array, ends: Array) -> int:
    """How many elements of A′ have this x: each edge of its boundary can use a⁺ or a⁻."""
    return int(2 ** int(np.count_nonzero(x[ends[:, 0]] - x[ends[:, 1]])))


def conformal_pieces(x: Array, ends: Array) -> list[Array]:
    """Graver elements that add up to x, with no entry of (x, a) cancelling between two of them.

    They are the connected parts of x's level sets, from the widest level outward.
    """
    graph, pieces = as_networkx(len(x), ends), []
    for sign in (1, -1):
        for level in range(1, int((sign * x).max()) + 1):
            layer = graph.subgraph(np.flatnonzero(sign * x >= level).tolist())
            parts = sorted(nx.connected_components(layer), key=min)
            pieces += [sign * indicator(len(x), frozenset(part)) for part in parts]
    return pieces
