"""The Graver basis of the total-variation problem on a graph.

Let B be the graph's incidence matrix, so that a = Bx holds the differences along the edges. The
problem's constraint matrix is A = [B, −I]. Splitting a into a⁺ − a⁻ gives A′ = [B, −I, I].

The Graver basis of a matrix consists of the nonzero integer vectors in its kernel that are not a
conformal sum of two others. A sum is *conformal* if no entry has opposite signs in its terms. Up to
sign, each element for A comes from a connected set S of vertices: x is 1 on S and 0 elsewhere, and
a = Bx.
"""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterator
from typing import Any

import networkx as nx
import numpy as np
import scipy

from tvgraver._core.arrays import Array
from tvgraver.model.graph import read_edges


def graver_basis(graph: object) -> Iterator[frozenset[Any]]:
    """List the Graver basis of the total-variation problem on a graph.

    The basis corresponds to the connected sets of vertices. Adding 1 to every vertex of such a set,
    or taking 1 from each, is a Graver move. The number of sets can grow exponentially, so they are
    generated one at a time.

    Parameters
    ----------
    graph : networkx graph or SciPy sparse adjacency matrix
        The directions and weights of its edges do not affect the basis. For the Graver basis of a
        constraint matrix, use `matrix_graver_basis` instead.

    Returns
    -------
    iterator of frozenset
        Each connected set once, as a set of the graph's own nodes.

    Raises
    ------
    InputError
        If `graph` is neither of those types, or is a matrix that is not square, is empty or too
        large, or has a negative or non-finite weight.

    Warns
    -----
    UserWarning
        If a sparse matrix has a negative entry or a nonzero diagonal, which suggests that it is a
        constraint matrix and not an adjacency matrix.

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
            "This was read as a graph's adjacency matrix, but it looks like constraints. "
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


def as_networkx(count: int, ends: Array) -> nx.Graph[Any]:
    graph: nx.Graph[Any] = nx.empty_graph(count)
    graph.add_edges_from(ends.tolist())
    return graph


def _connected_sets(graph: nx.Graph[Any]) -> Iterator[frozenset[Any]]:
    """Yield each connected set once, by growing it from its first vertex.

    Once the sets that contain some neighbour have been listed, that neighbour is left out of the
    remaining ones. This is what prevents duplicates.
    """
    earlier: set[Hashable] = set()
    for first in graph:
        # An entry is a set, the neighbours that may still be added, and all vertices seen so far.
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
    """How many Graver elements of A′ have this x. Each boundary edge can use either a⁺ or a⁻."""
    return int(2 ** int(np.count_nonzero(x[ends[:, 0]] - x[ends[:, 1]])))


def conformal_pieces(x: Array, ends: Array) -> list[Array]:
    """Write x as a sum of Graver elements, in which no entry of (x, a) cancels.

    The elements are the connected components of the sets {x ≥ k} and {x ≤ −k}, for k = 1, 2, ...
    """
    graph, pieces = as_networkx(len(x), ends), []
    for sign in (1, -1):
        for level in range(1, int((sign * x).max()) + 1):
            layer = graph.subgraph(np.flatnonzero(sign * x >= level).tolist())
            parts = sorted(nx.connected_components(layer), key=min)
            pieces += [sign * indicator(len(x), frozenset(part)) for part in parts]
    return pieces
