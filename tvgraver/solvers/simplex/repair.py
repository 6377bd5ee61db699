"""Recomputing a forest's subtree sums and scores from x.

This is done around the vertices of each move, and now and then for all vertices, to remove the
rounding error that builds up in the sums. It visits every edge of the moved vertices and of their
neighbours. So the simplex is slow on a graph with a vertex of very high degree, such as a large
star.
"""

from tvgraver._core.arrays import NONE, Ints
from tvgraver._core.compiled import helper
from tvgraver.model.model import Model, degree
from tvgraver.solvers.simplex.forest import resum
from tvgraver.solvers.simplex.pricing import reprice
from tvgraver.solvers.simplex.state import WORK, Basis, Simplex
from tvgraver.solvers.simplex.subtree import FIXED_COUNT, contains


@helper
def repair(model: Model, simplex: Simplex, basis: Basis, vertices: Ints) -> None:
    """Recompute these vertices, their neighbours, and the ancestors of both."""
    graph, forest = model.graph, basis.forest
    count = 0
    for vertex in vertices:
        count = _enlist_path(simplex, forest.parent, vertex, count)
        for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
            count = _enlist_path(simplex, forest.parent, graph.head[arc], count)
    for index in range(count - 1, -1, -1):
        vertex = simplex.queue[index]
        simplex.marked[vertex] = False
        was_fixed = forest.fixed[vertex]
        resum(model, forest, simplex.x, vertex)
        if forest.fixed[vertex] != was_fixed and contains(basis.large, vertex):
            basis.large.state[FIXED_COUNT] += -1 if was_fixed else 1
        reprice(forest, basis.pricing, vertex)
        simplex.counters[WORK] += max(degree(model, vertex), 4)


@helper
def _enlist_path(simplex: Simplex, parent: Ints, vertex: int, count: int) -> int:
    """Append the vertex and its unlisted ancestors to the queue, each after its parent."""
    height = 0
    while vertex != NONE and not simplex.marked[vertex]:
        simplex.marked[vertex] = True
        simplex.stack[height] = vertex
        vertex = parent[vertex]
        height += 1
    for index in range(height):
        simplex.queue[count + index] = simplex.stack[height - 1 - index]
    return count + height
