"""Drawing a fresh basis: every vertex is a root, and every edge is oriented at random.

The orientations come from Park and Miller's generator, whose whole state is one small number, the
*seed*. So the log can name a basis by its seed, and the player (assets/js/player/state.js) draws
the same basis from it.
"""

from tvgraver._core.arrays import NONE
from tvgraver._core.compiled import helper, subroutine
from tvgraver.model.graph import Graph
from tvgraver.model.model import Model
from tvgraver.solvers.simplex.forest import LEADS, TRAILS, Forest, resum
from tvgraver.solvers.simplex.pricing import reprice
from tvgraver.solvers.simplex.state import MODULUS, NEXT_SEED, WORK, Basis, Simplex
from tvgraver.solvers.simplex.subtree import clear

MULTIPLIER = 48271


@subroutine
def draw_basis(model: Model, simplex: Simplex, basis: Basis) -> None:
    """Replace the basis by a random one, with its sums and scores for the current x."""
    forest, pricing, counters = basis.forest, basis.pricing, simplex.counters
    forest.seed[0] = counters[NEXT_SEED]
    counters[NEXT_SEED] = _orient_edges(model.graph, forest, counters[NEXT_SEED])
    clear(basis.large)
    pricing.over_budget_count[0] = 0
    for vertex in range(len(simplex.x)):
        forest.parent[vertex] = forest.parent_arc[vertex] = NONE
        forest.size[vertex] = 1
        pricing.is_over_budget[vertex] = False
        resum(model, forest, simplex.x, vertex)
        reprice(forest, pricing, vertex)
    counters[WORK] += len(simplex.x) + len(forest.role)


@helper
def _orient_edges(graph: Graph, forest: Forest, seed: int) -> int:
    """Toss a coin for each edge, and return the generator's state afterwards."""
    for arc in range(len(forest.role)):
        if arc < graph.twin[arc]:
            seed = seed * MULTIPLIER % MODULUS
            forest.role[arc] = LEADS if 2 * seed > MODULUS else TRAILS
            forest.role[graph.twin[arc]] = -forest.role[arc]
    return seed
