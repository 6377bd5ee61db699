"""Each key is worked out again from the exercise's text alone, by the rule that its lesson states.

Nothing here calls the solver or reads the problem behind an exercise, except the last test, which
holds the text equal to the figure.
"""

import functools
import itertools
import math
import re
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pytest

from tvgraver.examples.catalogue import TYPED, Settings, pose
from tvgraver.examples.typed import Example
from tvgraver.teaching.homework import exercise, worksheet
from tvgraver.teaching.wording import names_of

EXAMPLES = (
    None,
    Example(),
    None,
    Example("a 2\nb b 0\nc 1.5\nd 2", "a,b b,0.5\nb b,c\nc,a\nc,d", 2, 0.7, 4),
    None,
    Example("1234.5678 0.25 1.04\n-4 1 0.96", q=1, alpha=0.123, budget=2.5),
    None,
    Example("9 9 9\n9 9 1", q=1, budget=None),
    None,
    Example("0", q=1),
    Example("0 0\n0 0", alpha=0),
    Example("9 -4", budget=None),
    Example("x 1", "x", budget=0),
)
NUMBER = r"−?\d+(?:\.\d+)?"


@functools.cache
def posed(example):
    return example and pose(TYPED, Settings(example=example))


def exercises(lesson, first=0, step=1):
    for count, example in enumerate(EXAMPLES * 15):
        yield exercise(lesson, first + step * count, posed(example))


def numbers(text):
    return [float(n.replace("−", "-")) for n in re.findall(NUMBER, text)]


def listed(text, pattern):
    found = re.search(pattern + r" (.*?)\.(?: |$)", text)
    return re.split(", | and ", found[1]) if found else []


@dataclass
class Sheet:
    """The data of an exercise as a student reads it."""

    rows: dict  # from "level", "target" or "change" to a number for each name
    graph: nx.Graph  # its edges have their α
    arrows: list
    trees: nx.Graph
    highest: float
    budget: float

    def objective(self, x):
        squares = sum((x[v] - target) ** 2 for v, target in self.rows["target"].items())
        return squares + sum(a * abs(x[u] - x[v]) for u, v, a in self.graph.edges(data="α"))

    def connected_sets(self):
        for size in range(1, len(self.graph) + 1):
            for cells in itertools.combinations(self.graph, size):
                if nx.is_connected(self.graph.subgraph(cells)):
                    yield frozenset(cells)

    def change(self, cells, way):
        """The change in J by the terms of lesson 4, or infinity if a level leaves 0 to Q."""
        x, target = self.rows["level"], self.rows["target"]
        if not all(0 <= x[v] + way <= self.highest for v in cells):
            return math.inf
        total = sum(1 + 2 * way * (x[v] - target[v]) for v in cells)
        for inside, outside, alpha in nx.edge_boundary(self.graph, cells, data="α"):
            if inside not in cells:
                inside, outside = outside, inside
            is_further = abs(x[inside] + way - x[outside]) > abs(x[inside] - x[outside])
            total += alpha if is_further else -alpha
        moved = {v: x[v] + way * (v in cells) for v in x}
        assert total == pytest.approx(self.objective(moved) - self.objective(x), abs=1e-6)
        return total

    def is_flat(self, cells):
        return len({self.rows["level"][v] for v in cells}) == 1


def read(one):
    (_, *names), *rest = one.table
    rows = {row[0]: dict(zip(names, numbers(" ".join(row[1:])), strict=True)) for row in rest}

    def pairs(noun, mark):
        return [tuple(pair.split(mark)) for pair in listed(one.given, f"The {noun}(?:s are| is)")]

    def setting(name, default):
        found = re.search(f"{name} = ({NUMBER})", one.given)
        return numbers(found[1])[0] if found else default

    graph, trees, arrows = nx.empty_graph(names), nx.empty_graph(names), pairs("arrow", "→")
    trees.add_edges_from(pairs("tree edge", "–"))
    graph.add_edges_from([*pairs("edge", "–"), *trees.edges, *arrows], α=setting("α", None))
    for entry in listed(one.given, "by the edge’s weight:"):
        weight, edge = entry.split(" on ")
        graph.edges[tuple(edge.split("–"))]["α"] *= float(weight)
    return Sheet(rows, graph, arrows, trees, setting("Q", None), setting("Δ", math.inf))


def only_right(one, right, wrong):
    assert one.check(right) == (True, one.solution)
    for answer in wrong:
        is_right, reason = one.check(answer)
        assert not is_right and reason.endswith(".")


def test_the_objective():
    for one in exercises("problem"):
        sheet = read(one)
        right = sheet.objective(sheet.rows["level"])
        only_right(one, round(right, 2), [right + 0.02])
        assert numbers(one.solution)[-1] == pytest.approx(right)


def test_graver_moves_of_a_matrix():
    answers = []
    for one in exercises("matrix"):
        row, g = np.array(numbers(one.question), int).reshape(2, 3)
        between = itertools.product(*(range(min(e, 0), max(e, 0) + 1) for e in g))
        others = [h for h in between if any(h) and h != tuple(g) and row @ h == 0]
        answers.append("Yes" if row @ g == 0 and not others else "No")
        only_right(one, answers[-1], {"Yes", "No"} - {answers[-1]})
    assert 0.25 < answers.count("Yes") / len(answers) < 0.75


def test_splitting_by_layers():
    for one in exercises("moves"):
        sheet = read(one)
        layers = (
            [v for v, change in sheet.rows["change"].items() if sign * change >= size]
            for sign, size in itertools.product((1, -1), (1, 2, 3))
        )
        right = sum(nx.number_connected_components(sheet.graph.subgraph(one)) for one in layers)
        assert "by layers" in one.question
        assert len(re.findall("raising|lowering", one.solution)) == right
        only_right(one, right, [right + 1, right - 1])


@pytest.mark.slow
def test_improving_moves():
    for one in exercises("augmentation"):
        sheet, way = read(one), 1 if "an up move" in one.question else -1
        right = {cells for cells in sheet.connected_sets() if sheet.change(cells, way) < -1e-9}
        assert bool(right) == any(map(sheet.is_flat, right))
        every = (
            frozenset(itertools.compress(one.options, bits))
            for bits in itertools.product((0, 1), repeat=len(one.options))
        )
        accepted = {answer for answer in every if one.check(answer).is_right}
        assert accepted == (right or {frozenset()})
        named = re.match("(?:Raising|Lowering) (.*?) changes", one.solution)
        assert frozenset(re.split(", | and ", named[1]) if named else ()) in accepted
        if all_listed := re.findall("{(.*?)}", one.solution):
            assert {frozenset(cells.split(", ")) for cells in all_listed} == accepted


def test_a_count_of_moves_counts_each_set_once():
    example = posed(Example("2 2 2\n2 2 2\n2 2 2", alpha=0.1, budget=None))
    counted = set()
    for lesson, number in itertools.product(("augmentation", "budget"), range(6)):
        one = exercise(lesson, number, example)
        sheet = read(one)
        ways = (1, -1) if lesson == "budget" else (1,) if "an up move" in one.question else (-1,)
        moves = list(itertools.product(sheet.connected_sets(), ways))
        counts = {
            "right answers": sum(sheet.change(*move) < -1e-9 for move in moves),
            "such moves": sum(sheet.is_flat(m[0]) and sheet.change(*m) < math.inf for m in moves),
        }
        for count, what in re.findall(r"(\d+) (right answers|such moves)", one.solution):
            assert int(count) == counts[what]
            counted.add(what)
    assert len(counted) == 2


@pytest.mark.slow
def test_graver_optimality():
    answers = []
    for one in exercises("budget"):
        sheet = read(one)
        remaining = sheet.budget - sum(sheet.rows["level"].values())
        improving = [
            cells
            for cells, way in itertools.product(sheet.connected_sets(), (1, -1))
            if way * len(cells) <= remaining and sheet.change(cells, way) < -1e-9
        ]
        assert remaining >= 0 and bool(improving) == any(map(sheet.is_flat, improving))
        answers.append("No" if improving else "Yes")
        only_right(one, answers[-1], {"Yes", "No"} - {answers[-1]})
    assert 0.25 < answers.count("Yes") / len(answers) < 0.75


def entering_tree(one):
    """The sheet, the tree S of the entering root, and the arrows out of S and into it."""
    sheet, root = read(one), re.search(r"Δ(.+?)(\?| enters)", one.question)[1]
    assert root in listed(one.given, "The root(?:s are| is)")
    assert sheet.rows["level"][root] < sheet.highest
    tree = nx.node_connected_component(sheet.trees, root)
    outward = [(u, v) for u, v in sheet.arrows if u in tree and v not in tree]
    inward = [(u, v) for u, v in sheet.arrows if v in tree and u not in tree]
    return sheet, tree, outward, inward


def test_reduced_costs():
    cases = set()
    for one in exercises("forest", 0, 2):
        sheet, tree, outward, inward = entering_tree(one)
        x, target = sheet.rows["level"], sheet.rows["target"]
        right = sum(1 + 2 * (x[v] - target[v]) for v in tree if x[v] < sheet.highest)
        for sign, arrows in ((1, outward), (-1, inward)):
            for u, v in arrows:
                right += sign * sheet.graph.edges[u, v]["α"] * (1 if x[u] >= x[v] else -1)
        only_right(one, round(right, 2), [right + 0.02])
        assert numbers(one.solution)[-1] == pytest.approx(right, abs=1e-6)
        change = sheet.change(tree, 1)
        if change == math.inf:
            cases.add("a cell blocks")
        elif not inward:
            cases.add("nothing blocks")
            assert right == pytest.approx(change, abs=1e-6)
        elif abs(right - change) > 0.01:
            cases.add("r is not the change in J")
            assert "That is the change in J" in one.check(change).reason
    assert len(cases) == 3


def test_blocking_variables():
    for one in exercises("forest", 1, 2):
        sheet, tree, _, inward = entering_tree(one)
        right = {f"{u}→{v}" for u, v in inward}
        right |= {f"Δ{v}" for v in tree if sheet.rows["level"][v] == sheet.highest}
        assert right <= set(one.options)
        only_right(one, frozenset(right), [frozenset(right ^ {option}) for option in one.options])


def test_the_flow_on_a_tree_edge():
    verdicts = set()
    for one in exercises("flow"):
        sheet = read(one)
        x, target, trees = sheet.rows["level"], sheet.rows["target"], sheet.trees.copy()

        def cost(u, v, sheet=sheet, x=x):
            return sheet.graph.edges[u, v]["α"] * (1 if x[u] >= x[v] else -1)

        if edge := re.search(r"from (.+) to (.+)\?", one.question):
            trees.remove_edge(*edge.groups())
        top = edge[1] if edge else re.search("root (.+) keep", one.question)[1]
        subtree = nx.node_connected_component(trees, top)
        right = sum(1 + 2 * (x[v] - target[v]) for v in subtree if x[v] < sheet.highest)
        right += sum(cost(u, v) * ((u in subtree) - (v in subtree)) for u, v in sheet.arrows)
        only_right(one, round(right, 2), [right + 0.02])
        if edge:
            fits = -cost(top, edge[2]) - 1e-9 <= right <= cost(edge[2], top) + 1e-9
            assert one.solution.endswith(f"{'within' if fits else 'over'} its capacity.")
        verdicts.add(edge and fits)
    assert verdicts == {None, True, False}


def test_the_entering_rule():
    frees_budget = 0
    for one in exercises("start"):
        *pairs, p = numbers(one.question)
        scores = [r / (1 + max(h, 0)) ** p for r, h in zip(pairs[::2], pairs[1::2], strict=True)]
        right = one.options[np.argmin(scores)]
        only_right(one, right, set(one.options) - {right})
        frees_budget += min(pairs[1::2]) < 0
    assert frees_budget


@pytest.mark.parametrize("example", dict.fromkeys(EXAMPLES))
def test_a_worksheet_states_the_data_that_its_figures_show(example):
    for number in range(3):
        sheets = worksheet(number, posed(example))
        drawn = [one for one in sheets if one.figure]
        assert (len(sheets), len(drawn)) == (9, 7)
        for one in drawn:
            (labelled, x, frame), sheet = one.figure, read(one)
            model, names = labelled.problem.model, np.array(names_of(labelled))
            edges = set(map(frozenset, names[model.graph.ends].tolist()))
            assert set(map(frozenset, sheet.graph.edges)) == edges
            if "level" in sheet.rows:
                assert list(sheet.rows["level"].values()) == x.tolist()
                assert list(sheet.rows["target"].values()) == model.vertex_cost.centre.tolist()
            if "forest" in frame:
                arcs = names[np.stack([model.graph.head[model.graph.twin], model.graph.head], 1)]
                arrows = arcs[frame["forest"]["role"] == 1].tolist()
                assert set(sheet.arrows) == set(map(tuple, arrows))
