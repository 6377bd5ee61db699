"""Small random problems with several budgets, and brute force on them."""

import itertools
from fractions import Fraction

import numpy as np

import tvgraver as tg
from tests.mixed_scales import Mixed
from tests.reference import convex_rows, random_case


class Several:
    """Up to `most` budgets: convex ones, ranges and equalities. Often no point meets them all."""

    def __init__(self, seed, most=4):
        case, rng = random_case(seed), np.random.default_rng([seed, 1])
        count, levels = len(case.F), np.arange(case.top + 1)
        box = np.array(list(itertools.product(levels, repeat=count)))
        self.case, self.tables, self.limits = case, [], []
        wanted = rng.integers(2, most + 1)
        while len(self.tables) < wanted:
            whole, unit = rng.random() < 0.5, rng.choice([1, 1, 0.1, 3e5])
            x = box[rng.integers(len(box))]
            if rng.random() < 0.6 or len(self.tables) + 1 == wanted:
                table = unit * convex_rows(rng, count, len(levels), whole)
                used = table[np.arange(count), x].sum()
                self.tables.append(table)
                self.limits.append(used - rng.choice([0, 0.4]) * (used - table.min(axis=1).sum()))
            else:
                table = unit * np.outer(
                    rng.integers(-2, 4, count) if whole else rng.normal(size=count), levels
                )
                used = table[np.arange(count), x].sum()
                self.tables += [table, -table]
                self.limits += [used + rng.choice([0, 0, 1.5]) * unit, -used]
        sizes = np.abs(self.tables).max(axis=(1, 2))
        self.allowed = np.array(self.limits) + 1e-11 * sizes
        self.points = box[(self.used(box) <= self.allowed).all(axis=-1)]
        self.optimum = case.objective(self.points).min(initial=np.inf)
        costs = {"vertex_cost": case.F, "edge_cost": case.G, "budget_cost": self.tables}
        self.problem = tg.Problem(case.graph, max_level=case.top, budget=self.limits, **costs)

    def used(self, x):
        return np.stack([table[np.arange(len(table)), x].sum(axis=-1) for table in self.tables], -1)

    def fits(self, x):
        return (self.used(x) <= self.allowed).all()


class MixedSeveral(Mixed):
    """A problem of mixed scales with one or two more budgets, checked in exact arithmetic."""

    def __init__(self, seed):
        super().__init__(seed)
        self.more = []
        for _ in range(self.rng.integers(1, 3) + (self.budget is None)):
            table = [self.row(self.top) for _ in range(self.count)]
            x = self.rng.integers(self.top + 1, size=self.count)
            x = [
                k if np.isfinite(row[k]) else row.argmin()
                for row, k in zip(self.fit, x, strict=True)
            ]
            self.more.append((table, float(_exact_sum(table, x))))
        self.feasible = [
            x for x in self.feasible if all(_exact_sum(table, x) <= d for table, d in self.more)
        ]
        budgets = self.more + [(self.spending, self.budget)] * (self.budget is not None)
        self.problem = tg.Problem(
            self.graph,
            max_level=self.top,
            vertex_cost=self.fit,
            edge_cost=np.reshape(self.coupling, (-1, 2 * self.top + 1)),
            budget_cost=[table for table, _ in budgets],
            budget=[limit for _, limit in budgets],
        )

    def check(self, result):
        super().check(result)
        for table, limit in self.more:
            sizes = sum(abs(row[k]) + abs(min(row)) for row, k in zip(table, result.x, strict=True))
            assert _exact_sum(table, result.x) <= limit + 1e-13 * (sizes + abs(limit))


def _exact_sum(table, x):
    return sum(Fraction(row[level]) for row, level in zip(table, x, strict=True))
