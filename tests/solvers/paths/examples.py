"""The small problems of reference.py and mixed_scales.py, on paths and with budgets in units."""

import itertools

import networkx as nx
import numpy as np

import tvgraver as tg
from tests.mixed_scales import Mixed
from tests.reference import Case, convex_rows


def path_edges(rng, count):
    """One path or several, in any order of vertices, with edges that point either way."""
    order = rng.permutation(count) if rng.random() < 0.7 else np.arange(count)
    pairs = [pair for pair in itertools.pairwise(order.tolist()) if rng.random() < 0.9]
    return [pair[:: rng.choice([1, -1])] for pair in pairs]


def path_case(seed):
    rng = np.random.default_rng(seed)
    top, count = [(0, 3), (1, 1), (1, 11), (1, 9), (2, 7), (2, 6), (3, 5), (5, 4), (9, 3)][seed % 9]
    whole = rng.random() < 0.4
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(count))
    for u, v in path_edges(rng, count):
        graph.add_edge(u, v, weight=1.0 if whole else rng.uniform(0, 2))
    F = convex_rows(rng, count, top + 1, whole)
    G = convex_rows(rng, graph.number_of_edges(), 2 * top + 1, whole)
    H = convex_rows(rng, count, top + 1, whole=True) * rng.choice([1, 1, 0.1, 1 / 3, 700])
    if top > 1 and rng.random() < 0.4:
        F[rng.random(count) < 0.3, 0] = F[rng.random(count) < 0.3, -1] = np.inf
    least, most = np.where(np.inf > F, H, np.inf).min(axis=1).sum(), H.max(axis=1).sum()
    return Case(graph, top, F, G, H, least + rng.choice([0, 0.1, 0.2, 0.3, 0.5]) * (most - least))


class MixedPath(Mixed):
    def __init__(self, seed):
        super().__init__(seed)
        rng, graph = self.rng, nx.empty_graph(self.count, nx.DiGraph)
        graph.add_edges_from(path_edges(rng, self.count))
        self.edges = list(graph.edges)
        self.coupling = [self.edge_row() for _ in self.edges]
        unit = 2.0 ** rng.choice([-30, 0, 0, 40])
        self.spending = unit * convex_rows(rng, self.count, self.top + 1, whole=True)
        points = list(itertools.product(*(np.flatnonzero(np.isfinite(row)) for row in self.fit)))
        self.budget = float(min(self.used(points[i]) for i in rng.integers(len(points), size=2)))
        self.feasible = [x for x in points if self.used(x) <= self.budget]
        self.problem = tg.Problem(
            graph,
            max_level=self.top,
            vertex_cost=self.fit,
            edge_cost=np.reshape(self.coupling, (-1, 2 * self.top + 1)),
            budget_cost=self.spending,
            budget=self.budget,
        )
