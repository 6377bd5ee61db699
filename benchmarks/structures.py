"""A seeded family of problems in topology optimisation, and SIMP, the standard method for them.

A model has `analyse(stiffness)`, which returns f and its derivative by each cell's stiffness.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solveh_banded
from scipy.ndimage import correlate

from tvgraver.design.physics.elastic import CORNERS, VOID_STIFFNESS, Compliance

FILTER_CELLS, MOST_ITERATIONS = 2.0, 300
# The move limit, the damping and the tolerance of SIMP. A mechanism needs more careful steps.
USUAL_RULE, MECHANISM_RULE = (0.2, 0.5, 0.01), (0.1, 0.3, 0.001)
KINDS = ("point loads", "spread load", "empty region", "bracket", "two load cases", "heat sink")
HALF = 24  # set-ups in each half of the family


@dataclass
class Case:
    name: str
    model: object
    volume: float  # as a fraction of the cells that are not in an empty region
    empty: np.ndarray
    loaded: np.ndarray  # the cells that touch a load
    void: float = VOID_STIFFNESS
    alpha_share: float = 0.0  # α, as a share of SIMP's f for each 100 cell sides of perimeter

    @property
    def most_solid(self):
        return int(self.volume * (~self.empty).sum())

    def textbook(self, x):
        """The stiffness is void + (1 − void)·x³, so the gradient is 0 in void."""
        value, derivative = self.model.analyse(self.void + (1 - self.void) * x**3)
        return value, 3 * (1 - self.void) * x**2 * derivative

    def advised(self, x):
        """The same values at 0 and 1, with the gradient in void that the manual advises."""
        void = self.void
        value, derivative = self.model.analyse(void * (1 + 3 * x) + (1 - 4 * void) * x**3)
        return value, (3 * void + 3 * (1 - 4 * void) * x**2) * derivative


class LoadCases:
    """The sum of the compliances under loads that act at different times."""

    def __init__(self, *models):
        self.models = models

    def analyse(self, stiffness):
        values, derivatives = zip(*(model.analyse(stiffness) for model in self.models), strict=True)
        return sum(values), sum(derivatives)


class BandedModel:
    """Solves K·u = b by bilinear elements. `unknowns` numbers those of each cell."""

    def __init__(self, unknowns, matrix, held):
        self.unknowns, self.matrix, self.held = unknowns, matrix, held
        row, column = np.broadcast_arrays(unknowns[:, :, None], unknowns[:, None, :])
        kept = (row >= column) & ~held[row] & ~held[column]
        self.width = int((row - column).max()) + 1
        self.places = (column * self.width + row - column)[kept]
        self.cells, i, j = np.nonzero(kept)
        self.entries = matrix[i, j]

    def respond(self, stiffness, load, probe, springs=0.0):
        """probe·u for K·u = load, and its derivative by each cell's stiffness."""
        weights = stiffness.ravel()[self.cells] * self.entries
        band = np.bincount(self.places, weights, self.held.size * self.width)
        band = band.reshape(-1, self.width).T
        band[0] += springs + self.held
        u, adjoint = solveh_banded(band, np.stack([load, probe], axis=1), lower=True).T
        products = (u[self.unknowns] @ self.matrix) * adjoint[self.unknowns]
        return float(probe @ u), -products.sum(axis=1).reshape(stiffness.shape)


class HeatSink(BandedModel):
    """The mean temperature of an evenly heated plate, whose `cold` nodes are at 0."""

    def __init__(self, cold):
        height, width = cold.shape
        nodes = np.arange(cold.size).reshape(cold.shape)
        corners = [nodes[i : i + height - 1, j : j + width - 1] for i, j in CORNERS]
        matrix = np.array([[4, -1, -1, -2], [-1, 4, -2, -1], [-1, -2, 4, -1], [-2, -1, -1, 4]]) / 6
        super().__init__(np.stack(corners, axis=2).reshape(-1, 4), matrix, cold.ravel())
        self.heat = ~self.held / cold.size

    def analyse(self, stiffness):
        return self.respond(stiffness, self.heat, self.heat)


class Inverter(BandedModel):
    """Half of a compliant mechanism. f is how far its output moves along with its input."""

    def __init__(self, rows, columns):
        push, output = np.zeros((2, rows + 1, columns + 1, 2))
        held = np.zeros(push.shape, dtype=bool)
        push[0, 0, 1] = output[0, -1, 1] = 1
        held[0, :, 0] = held[-2:, 0] = True
        plate = Compliance(push, held)
        super().__init__(plate.unknowns, plate.matrix, plate.held)
        self.push, self.output = plate.forces, Compliance(output, held).forces

    def analyse(self, stiffness):
        return self.respond(stiffness, self.push, self.output, 0.1 * (self.push + self.output))


def touching(nodes):
    """The cells that have one of the marked nodes as a corner."""
    return nodes[1:, 1:] | nodes[1:, :-1] | nodes[:-1, 1:] | nodes[:-1, :-1]


def inverter(rows, columns):
    ends = np.zeros((rows, columns), dtype=bool)
    ends[0, [0, -1]] = True
    return Case("inverter", Inverter(rows, columns), 0.3, np.zeros_like(ends), ends)


def family(first_seed):
    """Each kind four times, once in each quarter of the volumes from 0.2 to 0.6."""
    return [
        random_case(KINDS[index % len(KINDS)], index // len(KINDS), first_seed + index)
        for index in range(HALF)
    ]


def random_case(kind, quarter, seed):
    rng = np.random.default_rng(seed)
    volume, share = round(0.2 + 0.1 * (quarter + rng.random()), 2), rng.uniform(0.001, 0.006)
    is_square = kind in ("bracket", "heat sink")
    rows, columns = (44, 44) if is_square else (30, int(rng.integers(45, 76)))
    name, empty = f"{seed}: {kind}, {columns} × {rows}", np.zeros((rows, columns), dtype=bool)
    if kind == "heat sink":
        cold, first = np.zeros((rows + 1, columns + 1), dtype=bool), rng.integers(0, rows - 5)
        cold[first : first + rng.integers(3, 7), 0] = True
        return Case(name, HeatSink(cold), volume, empty, empty, 1e-3, share)

    held = np.zeros((rows + 1, columns + 1, 2), dtype=bool)
    if kind == "bracket":
        arm = int(rng.integers(16, 23))
        empty[:-arm, arm:], held[0, : arm + 1] = True, True
    elif rng.random() < 0.5:
        held[:, 0] = True
    else:
        held[-1, :2], held[-1, -2:, 0] = True, True

    def point_loads(count):
        forces = np.zeros(held.shape)
        for size in [1, *np.exp(rng.uniform(np.log(0.05), 0, count - 1))]:
            edges = [(0, rng.integers(columns // 3, columns)), (rng.integers(rows - 4), -1)]
            edges.append((-1, rng.integers(columns // 3, columns - 6)))
            angle = rng.normal(0, 0.5)
            forces[edges[rng.integers(3)]] += size * np.cos(angle), size * np.sin(angle)
        return forces

    if kind == "bracket":
        loads, first = [np.zeros(held.shape)], rows - rng.integers(2, arm + 1)
        loads[0][first : first + 3, -1, 0] = 1 / 3
    elif kind == "spread load":
        loads, first = [np.zeros(held.shape)], rng.integers(0, columns // 2)
        loads[0][0, first:, 0] = 1 / (columns + 1 - first)
    elif kind == "two load cases":
        loads = [point_loads(1), rng.uniform(0.3, 1) * point_loads(1)]
    else:
        loads = [point_loads(int(rng.integers(2, 5)) if kind == "point loads" else 1)]
    if kind == "empty region":
        top, left = rng.integers(6, 13), rng.integers(8, columns - 24)
        empty[top : top + rng.integers(8, 13), left : left + rng.integers(8, 17)] = True
    model = LoadCases(*(Compliance(forces, held) for forces in loads))
    loaded = touching(np.any(loads, axis=(0, 3))) & ~empty
    return Case(name, model, volume, empty, loaded, alpha_share=share)


def simp(case, rule=USUAL_RULE):
    """Return SIMP's design, rounded to the same volume, its f before that, and its analyses.

    Each cell has a density from 0 to 1, and the stiffness density³. The sensitivities are filtered,
    and the optimality criteria update the densities until none changes by more than the tolerance.
    """
    move, damping, tolerance = rule
    half = int(np.ceil(FILTER_CELLS)) - 1
    cone = np.maximum(FILTER_CELLS - np.hypot(*np.indices((2 * half + 1,) * 2) - half), 0)
    totals = correlate(np.ones(case.empty.shape), cone, mode="constant")
    bounds = case.loaded.astype(float), (~case.empty).astype(float)
    density, analyses, change = np.clip(case.volume, *bounds), 0, 1.0
    while change > tolerance and analyses < MOST_ITERATIONS:
        value, gradient = case.textbook(density)
        sums = correlate(-density * gradient, cone, mode="constant")
        gain = sums / totals / np.maximum(density, 1e-3)
        reach = np.clip(density - move, *bounds), np.clip(density + move, *bounds)
        updated = optimality_criteria(density, gain.clip(1e-10), damping, reach, case.most_solid)
        density, analyses, change = updated, analyses + 1, np.abs(updated - density).max()
    x = np.zeros(density.size, dtype=int)
    x[np.argsort(density + case.loaded, axis=None)[-case.most_solid :]] = 1
    return x.reshape(density.shape), value, analyses


def optimality_criteria(density, gain, damping, reach, solid):
    """Scale each density by (gain / μ)^damping, with the μ that gives the volume."""
    scaled, low, high = density * gain**damping, 1e-12, 1e9
    while high - low > 1e-3 * (high + low):
        middle = np.sqrt(low * high)
        updated = np.clip(scaled / middle**damping, *reach)
        low, high = (middle, high) if updated.sum() > solid else (low, middle)
    return updated


def perimeter(x):
    return int(sum(np.abs(np.diff(x, axis=axis)).sum() for axis in (0, 1)))
