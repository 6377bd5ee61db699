"""The proof that excludes levels, against brute force and on paths with very many ties."""

import itertools

import numpy as np
import pytest

import tvgraver as tg
from tests.solvers.paths.examples import path_case
from tests.solvers.paths.test_paths import on_path
from tvgraver.solvers.paths import dynamic_program, method
from tvgraver.solvers.paths.exclusion import is_below_every_point
from tvgraver.solvers.paths.layout import path_layout
from tvgraver.solvers.paths.tables import budget_in_units, measure, tabulate


def test_no_ceiling_at_the_optimum_is_said_to_be_below_it():
    proofs = 0
    for seed in range(60):
        model = path_case(seed).problem.model
        layout = path_layout(model)
        if layout is None:
            continue
        budget = budget_in_units(model, layout)
        path = tabulate(model, layout, budget, budget.least)
        count, levels = path.tables.cost.shape
        points = np.array(list(itertools.product(range(levels), repeat=count)), np.int32)
        measured = (measure(path.tables, point) for point in points)
        optimum = min(value for value, used, _ in measured if used <= path.capacity)
        for multiplier in (0.0, 0.1, 0.5, 1.0, 3.0):
            assert not is_below_every_point(optimum + 1e-10, path, multiplier, lambda: None)
            proofs += is_below_every_point(optimum - 0.01, path, multiplier, lambda: None)
    assert proofs > 100


@pytest.mark.parametrize(
    ("max_level", "radius", "boundary", "added_jumps"),
    [(1, 10_001, 0, 2), (3, 2001, 0, 2), (3, 30_001, 0, 4), (3, 30_001, 3, -2), (3, 2001, 1.5, 0)],
)
def test_a_constant_gradient_with_a_boundary_needs_memory_in_proportion_to_the_length(
    max_level, radius, boundary, added_jumps, monkeypatch
):
    cells = 20_000
    monkeypatch.setattr(dynamic_program, "MOST_CHOICES", 32 * cells)
    options = {"radius": radius, "alpha": 0.7, "max_level": max_level, "boundary": boundary}
    point, bound, _ = on_path(tg.trust_region_problem(-np.ones(cells), np.zeros(cells), **options))
    assert bound == point.objective == pytest.approx(0.7 * added_jumps - radius, abs=1e-6)


@pytest.mark.parametrize("seed", range(30))
def test_the_proof_agrees_with_the_dynamic_program_alone(seed, monkeypatch):
    rng, cells = np.random.default_rng(seed), 600
    gradient = np.repeat(rng.choice([-1, -1, -1, 0.5], 2), cells // 2)
    gradient += rng.choice([0, 0, 1e-4]) * rng.normal(size=cells)
    options = {"radius": rng.integers(50, 2 * cells), "boundary": rng.choice([0, 1.5, 3])}
    center, alpha = np.full(cells, rng.integers(2)), rng.uniform(0.1, 9)
    problem = tg.trust_region_problem(gradient, center, alpha=alpha, max_level=3, **options)
    expected = on_path(problem).point.objective
    monkeypatch.setattr(method, "MANY_STATES", 0)
    point, bound, _ = on_path(problem)
    assert bound == point.objective == pytest.approx(expected, abs=1e-6)
