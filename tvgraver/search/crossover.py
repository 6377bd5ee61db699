"""The best mix of two points.

Their difference splits into connected pieces. No edge joins two pieces, so the changes that they
make in J and H add up, and a knapsack picks the best subset that the budget allows.
"""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Flags, Ints
from tvgraver._core.compiled import helper, kernel
from tvgraver.model.graph import Graph
from tvgraver.model.model import Model
from tvgraver.search.knapsack import Knapsack, choose, empty_knapsack
from tvgraver.search.step_costs import OBJECTIVE, USED, Solution, copy_solution, set_level


class Mixer(NamedTuple):
    members: Ints  # the vertices that differ, piece after piece
    starts: Ints  # where each piece begins among them
    seen: Flags  # all false between uses
    knapsack: Knapsack


def new_mixer(count: int) -> Mixer:
    members, starts = np.empty((2, count + 1), dtype=np.int32)
    return Mixer(members, starts, np.zeros(count, dtype=np.bool_), empty_knapsack(count))


@kernel
def cross(model: Model, mixer: Mixer, base: Solution, donor: Solution, child: Solution) -> None:
    """Make the child, which is no worse than `base`. Only `base` has to be feasible."""
    copy_solution(base, child)
    knapsack, totals = mixer.knapsack, child.totals
    pieces = _split_difference(model.graph, mixer, base.x, donor.x)
    for piece in range(pieces):
        objective, used = totals[OBJECTIVE], totals[USED]
        for vertex in mixer.members[mixer.starts[piece] : mixer.starts[piece + 1]]:
            set_level(model, child, vertex, donor.x[vertex])
        knapsack.cost[piece], knapsack.spend[piece] = (
            totals[OBJECTIVE] - objective,
            totals[USED] - used,
        )
    choose(knapsack, pieces, model.allowance - base.totals[USED])
    for piece in range(pieces):
        if not knapsack.chosen[piece]:
            totals[OBJECTIVE] -= knapsack.cost[piece]
            totals[USED] -= knapsack.spend[piece]
            for vertex in mixer.members[mixer.starts[piece] : mixer.starts[piece + 1]]:
                child.x[vertex] = base.x[vertex]
    if totals[OBJECTIVE] > base.totals[OBJECTIVE] or totals[USED] > model.allowance:
        copy_solution(base, child)


@helper
def _split_difference(graph: Graph, mixer: Mixer, x: Ints, y: Ints) -> int:
    """List the pieces, and return how many there are."""
    pieces = count = 0
    for seed in range(len(x)):
        if x[seed] == y[seed] or mixer.seen[seed]:
            continue
        index = mixer.starts[pieces] = count
        mixer.members[count], mixer.seen[seed] = seed, True
        pieces, count = pieces + 1, count + 1
        while index < count:
            vertex = mixer.members[index]
            index += 1
            for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
                other = graph.head[arc]
                if x[other] != y[other] and not mixer.seen[other]:
                    mixer.members[count], mixer.seen[other] = other, True
                    count += 1
    mixer.starts[pieces] = count
    for vertex in mixer.members[:count]:
        mixer.seen[vertex] = False
    return pieces
