import itertools
import shutil
import subprocess

import numpy as np
import pytest
from scipy.optimize import linprog

import tvgraver as tg
from tvgraver.graver.basis import matrix_a_prime
from tvgraver.graver.lattice import hull_edges, lattice_problem, unit_steps
from tvgraver.model.graph import grid_edges
from tvgraver.ui.learn import examples


def both_signs(rows):
    return {tuple(sign * row) for row in np.array(rows) for sign in (1, -1)}


def matrices():
    rng = np.random.default_rng(0)
    yield from (
        [[1, 2, 1]],
        [[0, 0]],
        [[6, 10, 15, 0]],
        [[1, 100, 101]],
        [[2, 4], [1, 2]],
        np.eye(3),
    )
    yield matrix_a_prime(6, grid_edges((2, 3)))
    for _ in range(60):
        rows = rng.integers(1, 4)
        yield rng.integers(-3, 4, (rows, rows + rng.integers(1, 4)))


@pytest.mark.slow
def test_it_is_4ti2s(tmp_path):
    program = shutil.which("4ti2-graver") or pytest.skip("4ti2 is not on PATH")
    for matrix in map(np.array, matrices()):
        np.savetxt(
            tmp_path / "a.mat", matrix, "%d", header="{} {}".format(*matrix.shape), comments=""
        )
        subprocess.run([program, "-q", tmp_path / "a"], check=True, capture_output=True)
        theirs = np.array((tmp_path / "a.gra").read_text().split()[2:], int).reshape(
            -1, matrix.shape[1]
        )
        ours = tg.matrix_graver_basis(matrix)
        assert ours.shape == theirs.shape and both_signs(ours) == both_signs(theirs)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 0.5]], "whole"),
        (np.ones((1, 31)), "30 columns"),
        ([], "rows and columns"),
        ([1, np.nan], "NaN"),
    ],
)
def test_a_bad_matrix_is_refused(matrix, message):
    with pytest.raises(tg.InputError, match=message):
        tg.matrix_graver_basis(matrix)


@pytest.mark.slow
def test_a_huge_basis_is_refused():
    with pytest.raises(tg.InputError, match="smaller matrix"):
        tg.matrix_graver_basis(np.arange(1, 31))


@pytest.mark.parametrize("row", [[1, 2, 1], [1, 2, 3], [2, 3], [1, 1, 2, -1]])
def test_the_lattice_is_whole_and_only_unit_steps_get_stuck(row):
    basis = tg.matrix_graver_basis(row)
    problem = lattice_problem(basis)
    box = np.array(list(itertools.product(range(problem.top + 1), repeat=len(row))))
    assert np.array_equal(problem.points, box[box @ row == problem.start @ row])
    assert all((problem.descend(z, basis)[-1] == problem.target).all() for z in problem.points)
    assert problem.value(problem.descend(problem.start, unit_steps(basis))[-1]) > 0


def test_a_cube_has_twelve_edges():
    assert len(hull_edges(np.array(list(itertools.product(range(3), repeat=3)), float))) == 12


def test_the_drawn_edges_are_those_of_the_lifted_polytope():
    """Two corners share an edge if their midpoint is no mix that uses any other."""
    corners = np.array(list(itertools.product((0, 1), repeat=3)))
    lifted = np.hstack([corners, np.abs(np.diff(corners))])
    edges = set()
    for a, b in itertools.combinations(range(8), 2):
        middle, others = (lifted[a] + lifted[b]) / 2, [k not in (a, b) for k in range(8)]
        equal = np.vstack([corners.T, np.ones(8)]), [*middle[:3], 1]
        if linprog(-np.array(others, float), lifted[:, 3:].T, middle[3:], *equal).fun > -1e-9:
            edges.add((*corners[a], *corners[b]))
    assert edges == {(*a, *b) for a, b in examples.polytope_edges()} and len(edges) == 17
