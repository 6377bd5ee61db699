import itertools

import networkx as nx
import numpy as np
import pytest

import tvgraver as tg


def variation(x, spacing, boundary):
    """Pad with the outside level, and weigh the jumps along each axis by their faces' area."""
    total = 0.0
    for axis, distance in enumerate(spacing):
        ends = {} if boundary is None else {"prepend": boundary, "append": boundary}
        total += np.prod(spacing) / distance * np.abs(np.diff(x, axis=axis, **ends)).sum()
    return total


@pytest.mark.slow
def test_sizes_spacing_boundary_and_fixed_cells_against_brute_force():
    solved = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        shape = [(5,), (2, 3), (1, 4), (2, 1, 2)][seed % 4]
        lowest, boundary = int(rng.integers(-1, 1)), [None, -1, 0, 1, 3, 0.25][rng.integers(6)]
        gradient, centre = rng.normal(0, 2, shape), rng.integers(lowest, 2, shape)
        sizes, spacing = rng.choice([0.1, 0.3, 0.7], shape), rng.uniform(0.5, 2, len(shape))
        fixed, radius = rng.random(shape) < 0.25, 1.2
        other = (sizes * np.where(fixed, centre, rng.integers(lowest, 2, shape))).sum()
        least, greatest = [(other, other), (None, other), (other, None)][seed % 3]
        problem = tg.trust_region_problem(
            gradient,
            centre,
            radius=radius,
            alpha=0.3,
            min_level=lowest,
            volume=(least, greatest),
            cell_size=sizes,
            spacing=spacing,
            boundary=boundary,
            fixed=fixed,
        )
        values = []
        for levels in itertools.product(range(lowest, 2), repeat=centre.size):
            x = np.reshape(levels, shape)
            volume = (sizes * x).sum()
            if (
                (x == centre)[fixed].all()
                and (sizes * np.abs(x - centre)).sum() <= radius + 1e-9
                and (least is None or volume >= least - 1e-9)
                and (greatest is None or volume <= greatest + 1e-9)
            ):
                jumps = variation(x, spacing, boundary) - variation(centre, spacing, boundary)
                values.append((gradient * (x - centre)).sum() + 0.3 * jumps)
        assert problem.objective(centre) == 0
        if values:
            result, solved = tg.solve(problem, method="exact"), solved + 1
            assert (result.status, result.objective) == ("optimal", pytest.approx(min(values)))
            assert abs(result.budget_used[1]) == pytest.approx(abs((sizes * result.x).sum()))
        else:
            with pytest.raises(tg.InputError, match="proved"):
                tg.solve(problem)
    assert solved > 40


def test_without_a_volume_there_is_one_budget_and_the_simplex_takes_it():
    settings = {"cell_size": 0.5, "boundary": 0, "fixed": [False, True, False], "min_level": -1}
    problem = tg.trust_region_problem([-5, -5, 5], [0, 0, 0], radius=1, **settings)
    result = tg.solve(problem, method="simplex")
    assert (result.x.tolist(), result.objective) == ([1, 0, -1], -6)
    assert problem.budget == result.budget_used == 1 and type(problem.budget) is float


def test_sizes_a_volume_and_fixed_cells_apply_on_a_graph():
    settings = {"cell_size": [1, 2, 1], "volume": 2, "fixed": [0, 0, 1], "graph": nx.cycle_graph(3)}
    problem = tg.trust_region_problem([-5, -9, -9], [0, 0, 0], radius=3, **settings)
    assert tg.solve(problem).x.tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"volume": (3, 2)}, "above the greatest"),
        ({"volume": (1, 2, 3)}, "pair"),
        ({"volume": "half"}, "must be a number"),
        ({"volume": (5, None)}, "from 0 to 4"),
        ({"volume": 1, "fixed": np.eye(2)}, "from 2 to 4"),
        ({"cell_size": 0}, "positive"),
        ({"cell_size": [[1, -1], [1, 1]]}, r"-1 at \[0, 1\]"),
        ({"cell_size": [1, 1]}, "shape"),
        ({"spacing": [1, 1, 1]}, "axes"),
        ({"spacing": 0}, "positive"),
        ({"boundary": np.nan}, "finite"),
        ({"boundary": 5, "max_level": 10**9}, "fewer levels"),
        ({"boundary": 0, "graph": nx.path_graph(4)}, "describe a grid"),
        ({"fixed": [0, 1]}, "True and False"),
        ({"fixed": [[0, 2], [1, 3]]}, "True and False"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(tg.InputError, match=message):
        tg.trust_region_problem(np.ones((2, 2)), np.eye(2), radius=2, **options)
