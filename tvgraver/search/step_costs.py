"""A point that is cheap to change: it knows its J and H, and the price of every single step.

Step 2v raises vertex v and step 2v + 1 lowers it. The lively steps are the cheap ones, which in a
picture lie along the edges of its regions.
"""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Counters, Flags, Floats, Ints
from tvgraver._core.compiled import helper
from tvgraver._core.random_numbers import Bits, uniform
from tvgraver.model.costs import step_cost
from tvgraver.model.model import Model, arc_step, quote_steps

OBJECTIVE, USED = range(2)  # the fields of `totals`
ANY_STEP = 0.05


class Solution(NamedTuple):
    x: Ints
    totals: Floats


class Walker(NamedTuple):
    point: Solution
    cost: Floats  # of each step alone; infinite if it would leave the box
    spend: Floats  # its change in H
    standard: Floats  # the price of budget, and the limit for a lively step
    lively: Ints  # every lively step, among some that no longer are
    is_listed: Flags
    lively_count: Counters  # one entry


def empty_solution(count: int) -> Solution:
    return Solution(np.zeros(count, dtype=np.int32), np.zeros(2))


def empty_walker(count: int) -> Walker:
    """Its levels are impossible, so that the first `walk_to` prices every vertex."""
    point = empty_solution(count)
    point.x[:] = -1
    cost, spend = np.empty((2, 2 * count))
    lively, is_listed = np.empty(2 * count + 1, np.int32), np.empty(2 * count, np.bool_)
    return Walker(point, cost, spend, np.empty(2), lively, is_listed, np.zeros(1, np.int64))


@helper
def copy_solution(source: Solution, target: Solution) -> None:
    for vertex in range(len(source.x)):
        target.x[vertex] = source.x[vertex]
    target.totals[OBJECTIVE], target.totals[USED] = source.totals[OBJECTIVE], source.totals[USED]


@helper
def set_level(model: Model, point: Solution, vertex: int, level: int) -> None:
    graph, x = model.graph, point.x
    step = level - x[vertex]
    change = step_cost(model.vertex_cost, vertex, x[vertex], step)
    for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
        change += arc_step(model, arc, x[vertex] - x[graph.head[arc]], step)
    point.totals[OBJECTIVE] += change
    point.totals[USED] += step_cost(model.budget_cost, vertex, x[vertex], step)
    x[vertex] = level


@helper
def walk_to(model: Model, walker: Walker, goal: Solution, price: float, limit: float) -> None:
    """Become the goal. From now on, a step is lively if cost + price·spend is under the limit."""
    changed, count = walker.lively, 0
    for vertex in range(len(goal.x)):
        changed[count] = vertex
        count += walker.point.x[vertex] != goal.x[vertex]
    copy_solution(goal, walker.point)
    for centre in changed[:count]:
        first, last = model.graph.first_arc[centre], model.graph.first_arc[centre + 1]
        for arc in range(last if count == len(goal.x) else first, last + 1):
            vertex = centre if arc == last else model.graph.head[arc]
            quote_steps(model, goal.x, vertex, walker.cost, walker.spend)
    walker.standard[0], walker.standard[1] = price, limit
    count = 0
    for step in range(len(walker.cost)):
        walker.lively[count] = step
        walker.is_listed[step] = priced(walker, step) < limit
        count += walker.is_listed[step]
    walker.lively_count[0] = count


@helper
def priced(walker: Walker, step: int) -> float:
    return float(walker.cost[step] + walker.standard[0] * walker.spend[step])


@helper
def take_step(model: Model, walker: Walker, step: int) -> None:
    """Take a step, reprice those near it, and list any that have become lively."""
    graph, centre, count = model.graph, step // 2, walker.lively_count[0]
    walker.point.totals[OBJECTIVE] += walker.cost[step]
    walker.point.totals[USED] += walker.spend[step]
    walker.point.x[centre] += 1 - 2 * (step & 1)
    last = graph.first_arc[centre + 1]
    for arc in range(graph.first_arc[centre], last + 1):
        vertex = centre if arc == last else graph.head[arc]
        quote_steps(model, walker.point.x, vertex, walker.cost, walker.spend)
        for near in range(2 * vertex, 2 * vertex + 2):
            is_lively = priced(walker, near) < walker.standard[1]
            walker.lively[count] = near
            count += is_lively & (not walker.is_listed[near])
            walker.is_listed[near] |= is_lively
    walker.lively_count[0] = count


@helper
def draw_step(walker: Walker, bits: Bits) -> int:
    """Nearly always a lively step. Now and then any, so that none is out of reach."""
    while walker.lively_count[0] > 0:
        draw = uniform(bits) / (1 - ANY_STEP)
        if draw >= 1:
            break
        index = int(draw * walker.lively_count[0])
        step: int = walker.lively[index]
        if priced(walker, step) < walker.standard[1]:
            return step
        walker.lively_count[0] -= 1
        walker.lively[index], walker.is_listed[step] = walker.lively[walker.lively_count[0]], False
    return int(uniform(bits) * len(walker.cost))
