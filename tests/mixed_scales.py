"""Small problems whose costs differ wildly in size, and their optima in exact arithmetic."""

import itertools
import math
from fractions import Fraction

import networkx as nx
import numpy as np

import tvgraver as tg

SCALES = (1e-9, 1e-6, 1e-3, 1.0, 1e3, 1e6, 1e9, 1e12, 1e15, 1e18)


class Mixed:
    def __init__(self, seed, scales=SCALES):
        rng = self.rng = np.random.default_rng(seed)
        self.count, self.top = [(7, 1), (5, 1), (5, 2), (4, 3), (3, 5)][rng.integers(5)]
        self.scales = rng.choice(scales, rng.integers(1, 5))
        self.is_whole = rng.random() < 0.5  # which makes ties, and huge costs that cancel
        pairs = list(itertools.combinations(range(self.count), 2))
        self.edges = [pair for pair in pairs if rng.random() < 0.5]
        self.fit = [self.row(self.top) for _ in range(self.count)]
        self.coupling = [self.edge_row() for _ in self.edges]
        if rng.random() < 0.4:
            self.scales = [rng.choice(scales)]
        self.spending = [self.row(self.top) for _ in range(self.count)]
        for row in self.fit:
            if rng.random() < 0.1:
                row[rng.choice([0, -1])] = np.inf
        points = list(itertools.product(*(np.flatnonzero(np.isfinite(row)) for row in self.fit)))
        uses = sorted(
            float(self.used(points[index])) for index in rng.integers(len(points), size=3)
        )
        self.budget = (
            None if rng.random() < 0.15 else uses[0] + rng.choice([0, 0.3]) * (uses[1] - uses[0])
        )
        graph = self.graph = nx.empty_graph(self.count)
        graph.add_edges_from(self.edges)
        self.problem = tg.Problem(
            graph,
            max_level=self.top,
            vertex_cost=self.fit,
            edge_cost=np.reshape(self.coupling, (-1, 2 * self.top + 1)),
            budget_cost=self.spending,
            budget=self.budget,
        )
        self.feasible = [x for x in points if self.budget is None or self.used(x) <= self.budget]

    def steps(self, count):
        rng = self.rng
        sizes = rng.integers(-3, 4, count) if self.is_whole else rng.normal(size=count)
        return sizes * rng.choice(self.scales, count if rng.random() < 0.5 else 1)

    def row(self, length):
        """Convex, and summed outward from its minimum, so that rounding leaves it convex."""
        steps = np.sort(self.steps(length))
        row = np.append(0, steps.clip(0).cumsum()) + np.append(
            (-steps).clip(0)[::-1].cumsum()[::-1], 0
        )
        has_one_scale = np.abs(steps).max() <= 1e3 * np.abs(steps[steps != 0]).min(initial=np.inf)
        return row - row[0] if has_one_scale and self.rng.random() < 0.6 else row

    def edge_row(self):
        if self.rng.random() < 0.7:
            return abs(self.steps(1)[0]) * np.abs(np.arange(-self.top, self.top + 1.0))
        return self.row(2 * self.top)

    def used(self, x):
        return sum(Fraction(row[level]) for row, level in zip(self.spending, x, strict=True))

    def terms(self, x):
        on_edges = zip(self.coupling, self.edges, strict=True)
        on_vertices = zip(self.fit, x, strict=True)
        return [row[k] for row, k in on_vertices] + [
            row[x[u] - x[v] + self.top] for row, (u, v) in on_edges
        ]

    def check(self, result):
        """Feasible, with a true objective, a true bound, and a true claim."""
        x = result.x.tolist()
        value = float(sum(map(Fraction, self.terms(x))))
        assert abs(result.objective - value) <= 1e-12 * abs(value)
        if self.budget is not None:
            sizes = sum(
                abs(row[level]) + abs(min(row)) for row, level in zip(self.spending, x, strict=True)
            )
            assert self.used(x) <= self.budget + 1e-13 * (sizes + abs(self.budget))
        best = min((math.fsum(self.terms(y)) for y in self.feasible), default=value)
        steps = np.abs(
            np.concatenate([np.diff(row[np.isfinite(row)]) for row in self.fit + self.coupling])
        )
        tolerance = 1.01e-9 * max(abs(value), abs(best), steps[steps > 0].min(initial=1e18))
        assert result.lower_bound <= best + tolerance
        assert result.status != "optimal" or value <= best + tolerance
