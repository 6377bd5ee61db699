"""Small random problems, and brute force on them that shares no code with the solver."""

import itertools
from dataclasses import dataclass
from functools import cached_property

import networkx as nx
import numpy as np

import tvgraver as tg


def convex_rows(rng, rows, width, whole):
    """Whole numbers make ties, which real numbers never do."""
    slopes = (
        rng.integers(-3, 4, (rows, width - 1)) if whole else rng.normal(0, 2, (rows, width - 1))
    )
    steps = np.hstack([rng.integers(-2, 3, (rows, 1)), np.sort(slopes)])
    return steps.cumsum(axis=1).astype(float)


@dataclass
class Case:
    graph: nx.MultiDiGraph
    top: int
    F: np.ndarray
    G: np.ndarray
    H: np.ndarray
    budget: float | None

    @cached_property
    def problem(self):
        return tg.Problem(
            self.graph,
            max_level=self.top,
            vertex_cost=self.F,
            edge_cost=self.G,
            budget_cost=self.H,
            budget=self.budget,
        )

    def objective(self, x):
        total = self.F[np.arange(len(self.F)), x].sum(axis=-1)
        for row, (u, v, weight) in zip(self.G, self.graph.edges(data="weight"), strict=True):
            total = total + weight * row[x[..., u] - x[..., v] + self.top]
        return total

    def used(self, x):
        return self.H[np.arange(len(self.H)), x].sum(axis=-1)

    def fits(self, x):
        return self.used(x) <= (np.inf if self.budget is None else self.budget + 1e-9)

    @cached_property
    def points(self):
        """Every feasible point."""
        box = np.array(list(itertools.product(range(self.top + 1), repeat=len(self.F))))
        return box[self.fits(box)]

    @cached_property
    def optimum(self):
        return self.objective(self.points).min()


def random_case(seed, budgeted=True, loops=True):
    """A directed multigraph, often disconnected, with unrelated convex costs everywhere."""
    rng = np.random.default_rng(seed)
    top = int(rng.choice([1, 1, 2, 2, 3, 5, 9]))
    count = int(rng.integers(2, {1: 12, 2: 9, 3: 7, 5: 6, 9: 5}[top]))
    whole = rng.random() < 0.4
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(count))
    for u, v in rng.integers(0, count, (rng.integers(0, 2 * count + 2), 2)).tolist():
        if loops or u != v:
            graph.add_edge(u, v, weight=1.0 if whole else rng.uniform(0, 2))
    F, H = (convex_rows(rng, count, top + 1, whole) for _ in range(2))
    G = convex_rows(rng, graph.number_of_edges(), 2 * top + 1, whole)
    least, most = H.min(axis=1).sum(), H.max(axis=1).sum()
    budget = least + rng.choice([0, 0.1, 0.2, 0.3, 0.5]) * (most - least) if budgeted else None
    return Case(graph, top, F, G, H, budget)


def total_variation(x):
    x = np.asarray(x, dtype=float)
    return sum(np.abs(np.diff(x, axis=axis)).sum() for axis in range(x.ndim))
