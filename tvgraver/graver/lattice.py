"""A small integer program for a given matrix A, on which a lesson demonstrates Graver moves.

Its feasible points are the integer z with Az = b whose entries lie between 0 and an upper bound.
Its objective is separable and convex, so Graver moves always lead to the optimum. Where we can, we
choose the objective and the start so that moves with entries of only 0 and ±1 do not.
"""

from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Array, Floats
from tvgraver._core.errors import InputError

MOST_POINTS, TRIES = 150, 300


@dataclass(frozen=True)
class LatticeProblem:
    """Minimise Σ weights·(z − target)² over `points`, whose entries are from 0 to `top`."""

    points: Array
    top: int
    weights: Array
    target: Array
    start: Array
    unit_moves_get_stuck: bool  # descending from `start` by unit steps stops before the optimum

    def value(self, z: Array) -> Array:
        return np.asarray((z - self.target) ** 2 @ self.weights)

    def moves(self, z: Array, basis: Array) -> Array:
        """The elements of ±basis that keep z within its bounds, sorted with the best first."""
        steps = np.vstack([basis, -basis])
        steps = steps[((z + steps >= 0) & (z + steps <= self.top)).all(axis=1)]
        return np.asarray(steps[np.argsort(self.value(z + steps), kind="stable")])

    def descend(self, z: Array, basis: Array) -> list[Array]:
        """The points visited by always taking the best move, until none improves."""
        path = [z]
        while len(steps := self.moves(z, basis)) and self.value(z + steps[0]) < self.value(z):
            path.append(z := z + steps[0])
        return path


def unit_steps(basis: Array) -> Array:
    """The elements that change no entry by more than 1.

    Every other vector of the kernel with entries of 0 and ±1 is a conformal sum of these.
    """
    return np.asarray(basis[np.abs(basis).max(axis=1) == 1])


def lattice_problem(basis: Array) -> LatticeProblem:
    """Make a problem that is small enough to draw. If possible, unit steps get stuck in it."""
    if not len(basis):
        raise InputError("Only g = 0 solves A·g = 0, so there are no moves. Add a column.")
    units, longest = unit_steps(basis), basis[np.abs(basis).max(axis=1).argmax()]
    reach = int(np.abs(longest).max())
    for margin in (1, 0):
        top = reach + (4 if reach > 1 else 2) * margin
        if (points := _points(longest.clip(0) + margin, basis, top)) is not None:
            break
    else:
        raise InputError(f"Its polytope has over {MOST_POINTS} points, which is too many to draw.")
    rng, best, best_rank = np.random.default_rng(0), None, (False, -1)
    for _ in range(TRIES):
        target, start = points[rng.integers(len(points), size=2)]
        weights = rng.choice([1, 2, 5, 10], basis.shape[1])
        trial = LatticeProblem(points, top, weights, target, start, unit_moves_get_stuck=False)
        by_units = trial.descend(start, units)
        is_stuck = bool(trial.value(by_units[-1]) > 0)
        rank = is_stuck, min(len(by_units if is_stuck else trial.descend(start, basis)), 3)
        if rank > best_rank:
            best, best_rank = LatticeProblem(points, top, weights, target, start, is_stuck), rank
        if best_rank == (len(units) < len(basis), 3):
            break
    assert best is not None
    return best


def _points(start: Array, basis: Array, top: int) -> Array | None:
    """List all feasible points, or return None if there are too many.

    Graver moves connect all the feasible points, so a breadth-first search from one finds them all.
    """
    found, steps = [tuple(start.tolist())], np.vstack([basis, -basis])
    for point in found:
        reached = np.array(point) + steps
        inside = reached[((reached >= 0) & (reached <= top)).all(axis=1)]
        found += sorted(set(map(tuple, inside.tolist())) - set(found))
        if len(found) > MOST_POINTS:
            return None
    return np.array(sorted(found))


def independent_columns(basis: Array) -> list[int]:
    """Choose entries of z whose values determine all the others on Az = b."""
    chosen: list[int] = []
    for column in range(basis.shape[1]):
        if np.linalg.matrix_rank(basis[:, [*chosen, column]]) > len(chosen):
            chosen.append(column)
    return chosen


def hull_edges(points: Floats) -> list[tuple[int, int]]:
    """The edges of the convex hull of points in one, two or three dimensions."""
    from scipy.spatial import ConvexHull

    centred = points - points.mean(axis=0)
    rank = np.linalg.matrix_rank(centred)
    flat = centred @ np.linalg.svd(centred)[2][:rank].T
    if rank <= 1:
        return [(int(flat.argmin()), int(flat.argmax()))] if rank else []
    hull = ConvexHull(flat)
    # Qhull cuts each face into triangles. A true edge lies on two different planes.
    planes = np.unique(hull.equations.round(9) + 0.0, axis=0)
    touches = np.abs(flat @ planes[:, :-1].T + planes[:, -1]) < 1e-7
    corners = [int(corner) for corner in hull.vertices.ravel()]
    return [
        (a, b)
        for a in corners
        for b in corners
        if a < b and (touches[a] & touches[b]).sum() >= rank - 1
    ]
