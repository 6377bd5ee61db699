"""Each answer is worked out again here, by brute force, from what the student is shown."""

import itertools
import re

import networkx as nx
import numpy as np
import pytest

from tvgraver.problems.catalogue import TYPED, Settings, pose
from tvgraver.problems.typed import Example
from tvgraver.teaching.exercise import names_of
from tvgraver.teaching.homework import exercise, worksheet

OWN = (
    None,
    None,
    Example(),
    Example("a 2\nb b 0\nc 1.5\nd 2", "a,b b,0.5\nb b,c\nc,a\nc,d", 2, 0.7, 4),
)


def exercises(lesson, first=0, step=1):
    for count, seed in enumerate(range(first, 120 * step, step)):
        own = OWN[count % 4] and pose(TYPED, Settings(example=OWN[count % 4]))
        yield exercise(lesson, seed, own)


def numbers(text):
    return [float(n.replace("−", "-")) for n in re.findall(r"−?\d+\.?\d*", text)]


def value(one, x):
    model = one.labelled.problem.model
    u, v = model.graph.ends.T
    return ((x - model.vertex_cost.centre) ** 2).sum() + model.edge_cost.weight @ abs(x[u] - x[v])


def connected_sets(one):
    graph = nx.empty_graph(len(one.x))
    graph.add_edges_from(one.labelled.problem.model.graph.ends.tolist())
    for bits in map(np.array, itertools.product((0, 1), repeat=len(one.x))):
        if bits.any() and nx.is_connected(graph.subgraph(np.flatnonzero(bits).tolist())):
            yield bits


def improves(one, change):
    y = one.x + change
    return (
        y.min() >= 0
        and y.max() <= one.labelled.problem.model.max_level
        and value(one, y) < value(one, one.x) - 1e-9
    )


def only_right(one, right, wrong):
    assert one.check(right).is_right
    for answer in wrong:
        is_right, reason = one.check(answer)
        assert not is_right and len(reason) > 15


def test_the_objective():
    for one in exercises("problem"):
        only_right(one, value(one, one.x), [value(one, one.x) + 0.5])


def test_graver_elements():
    answers = []
    for one in exercises("matrix"):
        row, g = np.array(numbers(one.question), int).reshape(2, 3)
        parts = itertools.product(*(range(min(e, 0), max(e, 0) + 1) for e in g))
        answers.append(
            "Yes" if row @ g == 0 and sum(row @ part == 0 for part in parts) == 2 else "No"
        )
        only_right(one, answers[-1], {"Yes", "No"} - {answers[-1]})
    assert 30 < answers.count("Yes") < 90


def test_conformal_pieces():
    for one in exercises("moves"):
        left = np.array(
            [numbers(label.rpartition(":")[2])[0] for label in one.frame["labels"]], int
        )
        (u, v), count = one.labelled.problem.model.graph.ends.T, 0
        elements = [sign * bits for bits in connected_sets(one) for sign in (1, -1)]
        while left.any():
            whole = np.append(left, left[u] - left[v])
            pieces = ((g, np.append(g, g[u] - g[v])) for g in elements)
            left, count = (
                left - next(g for g, e in pieces if ((e == 0) | (e * whole > 0)).all()),
                count + 1,
            )
        only_right(one, count, [count + 1, count - 1])


@pytest.mark.slow
def test_improving_moves():
    for one in exercises("augmentation"):
        way, names = 1 if "raising" in one.question else -1, np.array(names_of(one.labelled))
        right = {
            frozenset(names[bits == 1]) for bits in connected_sets(one) if improves(one, way * bits)
        }
        every = (
            frozenset(itertools.compress(names, bits))
            for bits in itertools.product((0, 1), repeat=len(names))
        )
        assert {answer for answer in every if one.check(answer).is_right} == (
            right or {frozenset()}
        )


@pytest.mark.slow
def test_graver_optimality():
    answers = []
    for one in exercises("budget"):
        moves = (length * bits for bits in connected_sets(one) for length in range(-3, 4))
        budget = one.labelled.problem.budget
        helps = any((one.x + move).sum() <= budget and improves(one, move) for move in moves)
        answers.append("No" if helps else "Yes")
        only_right(one, answers[-1], {"Yes", "No"} - {answers[-1]})
    assert 30 < answers.count("Yes") < 90


def shifted_tree(one):
    """The tree of the entering root, and the arrows that leave it and that enter it."""
    graph, names = one.labelled.problem.model.graph, names_of(one.labelled)
    arcs = list(zip(graph.head[graph.twin], graph.head, one.frame["forest"]["role"], strict=True))
    forest = nx.empty_graph(len(names))
    forest.add_edges_from((u, v) for u, v, role in arcs if role == 0)
    root = names.index(re.search(r"Δ(.+?)(\?| enters)", one.question)[1])
    tree = nx.node_connected_component(forest, root)
    crossing = [(u, v) for u, v, role in arcs if role == 1 and (u in tree) != (v in tree)]
    return root, tree, crossing


def test_reduced_costs():
    for one in exercises("forest", 0, 2):
        (_, tree, crossing), model, x = shifted_tree(one), one.labelled.problem.model, one.x
        weight = dict(
            zip(map(frozenset, model.graph.ends.tolist()), model.edge_cost.weight, strict=True)
        )
        total = sum(
            2 * (x[v] - model.vertex_cost.centre[v]) + 1 for v in tree if x[v] < model.max_level
        )
        for u, v in crossing:
            total += (
                (1 if u in tree else -1) * weight[frozenset((u, v))] * (1 if x[u] >= x[v] else -1)
            )
        only_right(one, total, [total + 0.25])


def test_blockers():
    for one in exercises("forest", 1, 2):
        (root, tree, crossing), names = shifted_tree(one), names_of(one.labelled)
        right = {f"{names[u]}→{names[v]}" for u, v in crossing if v in tree}
        right |= {
            f"Δ{names[v]}"
            for v in tree - {root}
            if one.x[v] == one.labelled.problem.model.max_level
        }
        only_right(one, frozenset(right), [frozenset(right ^ {option}) for option in one.options])


def test_the_entering_rule():
    for one in exercises("start"):
        *offers, p = numbers(one.question)
        scores = [r / (1 + max(h, 0)) ** p for r, h in zip(offers[::2], offers[1::2], strict=True)]
        right = one.options[np.argmin(scores)]
        only_right(one, right, set(one.options) - {right})


@pytest.mark.parametrize(
    "example",
    [
        Example("0", q=1),
        Example("0 0\n0 0"),
        Example("9 -4", budget=None),
        Example("x 1", "x", budget=0),
    ],
)
def test_odd_examples_give_a_whole_worksheet(example):
    own = pose(TYPED, Settings(example=example))
    assert all(len([one.solution for one in worksheet(seed, own)]) == 8 for seed in range(5))
