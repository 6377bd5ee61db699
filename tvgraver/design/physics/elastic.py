"""The compliance of a plane elastic structure that is made of square cells.

Each cell is solid (x = 1) or void (x = 0), and is one bilinear finite element in plane stress.
The displacements u of the cells' corners, called nodes, solve K(x)·u = forces. The compliance is
forces·u, the work that the forces do. A stiffer structure has a lower compliance.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import LinAlgError, solveh_banded
from scipy.ndimage import label

POISSON_RATIO = 0.3
VOID_STIFFNESS = 1e-9  # not 0, so that K stays invertible
CORNERS = np.array([(0, 0), (0, 1), (1, 0), (1, 1)])  # of a cell, as (row, column)


def cell_matrix() -> NDArray[np.float64]:
    """The 8 × 8 stiffness matrix of a solid cell, integrated exactly at four Gauss points."""
    nu = POISSON_RATIO
    elasticity = np.array([[1, nu, 0], [nu, 1, 0], [0, 0, (1 - nu) / 2]]) / (1 - nu**2)
    signs, matrix = 2 * CORNERS - 1, np.zeros((8, 8))
    for point in signs / np.sqrt(3):
        # The derivatives of each corner's shape function, downward and to the right.
        down, right = (signs * (1 + signs * point)[:, ::-1] / 2).T
        strain = np.zeros((3, 8))
        strain[0, 0::2] = strain[2, 1::2] = down
        strain[1, 1::2] = strain[2, 0::2] = right
        matrix += strain.T @ elasticity @ strain / 4
    return matrix


def without_hinges(x: NDArray[Any]) -> NDArray[Any]:
    """The design without the cells at which two separate pieces touch by a corner.

    Finite elements pass a force through such a point, but a real plate would break there.
    """
    pieces, kept = label(x)[0], x.copy()
    for upper, lower in (np.s_[:-1, :-1], np.s_[1:, 1:]), (np.s_[:-1, 1:], np.s_[1:, :-1]):
        is_hinge = (x[upper] > 0) & (x[lower] > 0) & (pieces[upper] != pieces[lower])
        kept[upper][is_hinge] = kept[lower][is_hinge] = 0
    return kept


class Compliance:
    """Call this with a design x to get its compliance and the gradient.

    `forces` and `held` have the shape (rows + 1, columns + 1, 2). For each node they give the
    downward and the rightward force, and whether a support holds it in each of those directions.
    """

    def __init__(self, forces: NDArray[np.float64], held: NDArray[np.bool_]) -> None:
        height, width = forces.shape[:2]
        # Numbering the nodes along the shorter side keeps the band of K narrow.
        nodes = np.arange(height * width).reshape(
            height, width, order="F" if height < width else "C"
        )
        numbers = 2 * nodes[..., None] + np.arange(2)
        self.forces, self.held = np.zeros(held.size), np.zeros(held.size, dtype=bool)
        self.forces[numbers], self.held[numbers] = np.where(held, 0, forces), held
        corners = [numbers[i : i + height - 1, j : j + width - 1] for i, j in CORNERS]
        self.unknowns = np.concatenate(corners, axis=2).reshape(-1, 8)  # of each cell
        self.matrix = cell_matrix()

        # Where each entry of each cell's matrix goes in the lower band of K.
        row, column = np.broadcast_arrays(self.unknowns[:, :, None], self.unknowns[:, None, :])
        kept = (row >= column) & ~self.held[row] & ~self.held[column]
        self.band_width = int((row - column).max()) + 1
        self.places = (column * self.band_width + row - column)[kept]
        self.cells, i, j = np.nonzero(kept)
        self.entries = self.matrix[i, j]

    def analyse(self, stiffness: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        """The compliance for these stiffnesses of the cells, and its derivative by each of them."""
        weights = stiffness.ravel()[self.cells] * self.entries
        band = np.bincount(self.places, weights, self.held.size * self.band_width)
        band = band.reshape(-1, self.band_width).T
        band[0, self.held] = 1
        try:
            u = solveh_banded(band, self.forces, overwrite_ab=True, lower=True, check_finite=False)
        except LinAlgError:  # a loose piece can make K singular in floating point
            u = np.full(self.held.size, np.nan)
        corners = u[self.unknowns]
        energy = ((corners @ self.matrix) * corners).sum(axis=1)
        return float(self.forces @ u), -energy.reshape(stiffness.shape)

    def __call__(self, x: NDArray[Any]) -> tuple[float, NDArray[np.float64]]:
        if x.dtype.kind == "i":  # the relaxation's fractional designs have no pieces
            x = without_hinges(x)
        # The cube makes fractional levels a poor use of material. The linear term gives void the
        # slope that solid has, 3 × its stiffness, so the gradient shows where void carries a load.
        stiffness = VOID_STIFFNESS * (1 + 3 * x) + (1 - 4 * VOID_STIFFNESS) * x**3
        slope = 3 * VOID_STIFFNESS + 3 * (1 - 4 * VOID_STIFFNESS) * x**2
        compliance, derivative = self.analyse(stiffness)
        return compliance, slope * derivative
