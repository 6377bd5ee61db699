"""The `Domain`: all of the problem of minimising f(x) + α·TV(x), except for f."""

import functools
import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tvgraver._core.arrays import Array, Floats, Ints
from tvgraver._core.checks import whole_number
from tvgraver.model.costs import ROUNDING
from tvgraver.model.problem import MAX_LEVEL, Problem, as_levels
from tvgraver.problems import discretisation
from tvgraver.problems.constructors import checked_mesh, trust_region_problem


class Volume(NamedTuple):
    """Limits on Σ cell_size·x. None means no limit."""

    least: float | None = None
    greatest: float | None = None


class Subproblem(NamedTuple):
    """What differs from one step's problem to the next."""

    gradient: Floats
    center: Array
    radius: float
    volume: Volume
    alpha: float
    ruled_out: Collection[int] = ()  # flat indices of cells that are fixed for this step


@dataclass(frozen=True)
class Variation:
    """TV(x), as a sum over the faces between cells and the faces on the boundary."""

    ends: Ints  # the two cells of each inner face
    inner: Floats  # the area of each inner face
    outer: Floats  # the area that each cell has on the boundary, or 0 if there is no boundary
    boundary: float

    def __call__(self, x: Array) -> float:
        return self.total(x, np.abs)

    def total(self, x: Array, cost: Callable[[Array], Array]) -> float:
        """The sum over the faces of area × cost(jump)."""
        inner, outer = self._jumps(x)
        return float((self.inner * cost(inner)).sum() + (self.outer * cost(outer)).sum())

    def by_cell(self, x: Array, cost: Callable[[Array], Array]) -> Floats:
        """For each cell, that sum over its own faces. A jump is its level minus the other."""
        (inner, outer), (first, second) = self._jumps(x), self.ends.T
        sums = self.outer * cost(outer)
        sums += np.bincount(first, self.inner * cost(inner), x.size)
        sums += np.bincount(second, self.inner * cost(-inner), x.size)
        return np.asarray(sums).reshape(x.shape)

    def _jumps(self, x: Array) -> tuple[Array, Array]:
        flat = x.ravel()
        return flat[self.ends[:, 0]] - flat[self.ends[:, 1]], flat - self.boundary

    @functools.cached_property
    def is_path(self) -> bool:
        """Whether each cell is joined to the next one, and to no other."""
        return bool((np.abs(self.ends[:, 0] - self.ends[:, 1]) == 1).all())


@dataclass(frozen=True)
class Domain:
    """The arrays have the shape of x."""

    pose: Callable[..., Problem]  # `trust_region_problem`, with the grid and the levels filled in
    variation: Variation
    alpha: float
    sizes: Floats
    lowest: Array  # the level of each cell. A fixed cell's lowest level is also its highest.
    highest: Array
    volume: Volume

    @functools.cached_property
    def smallest_change(self) -> float:
        """The size of the smallest cell that is not fixed."""
        return float(self.sizes[self.lowest < self.highest].min(initial=self.sizes.max()))

    @functools.cached_property
    def widest_change(self) -> float:
        """A radius that holds every point."""
        return self.distance(self.lowest, self.highest)

    def subproblem(self, step: Subproblem) -> Problem:
        fixed = self.lowest == self.highest
        fixed.flat[list(step.ruled_out)] = True
        return self.pose(
            step.gradient,
            step.center,
            radius=step.radius,
            volume=None if step.volume == Volume() else step.volume,
            alpha=step.alpha,
            fixed=fixed if fixed.any() else None,
        )

    def volume_of(self, x: Array) -> float:
        return math.fsum((self.sizes * x).ravel().tolist())

    def distance(self, x: Array, y: Array) -> float:
        return float((self.sizes * np.abs(x - y)).sum())

    def room(self, x: Array) -> tuple[float, float]:
        """The least and the greatest change of volume after which x would meet the limits."""
        (least, greatest), used = self.volume, self.volume_of(x)
        margin = ROUNDING * float((self.sizes * np.abs(x)).sum())
        return (
            -math.inf if least is None else least - used - margin,
            math.inf if greatest is None else greatest - used + margin,
        )

    def excess(self, x: Array) -> float:
        """How far the volume of x is outside the limits."""
        least, greatest = self.room(x)
        return max(least, -greatest, 0.0)


def build_domain(x0: ArrayLike, volume: Any = None, **options: Any) -> tuple[Domain, Array]:
    """Check x0, and `options` as `trust_region_problem` does. Return the domain and x0's levels."""
    start, mesh, _, _ = checked_mesh("x0", x0, options.get("graph"))
    shape, zeros = start.shape, np.zeros(start.shape)
    pose: Callable[..., Problem] = functools.partial(trust_region_problem, **options)
    least = whole_number("min_level", options.get("min_level", 0), least=-MAX_LEVEL, most=MAX_LEVEL)
    plain = pose(zeros, zeros + least, radius=0, alpha=1.0).model
    levels = as_levels("x0", start, least, plain.max_level).astype(np.int64) + least
    box = pose(zeros, levels, radius=0).model

    boundary = options.get("boundary")
    outer = np.zeros(start.size)
    if boundary is not None:
        areas = discretisation.face_areas(options.get("spacing"), len(shape))
        outer = discretisation.outer_faces(shape, areas)
    sizes = discretisation.cell_sizes(options.get("cell_size"), shape).reshape(shape)
    lowest, highest = (
        end.astype(np.int64).reshape(shape) + least for end in (box.lower, box.upper)
    )
    widest = float((sizes * (highest - lowest)).sum())
    pose(zeros, levels, radius=widest, volume=volume)  # refuses a volume that is out of reach
    ends = np.asarray(volume, dtype=object).tolist()
    limits = ends if isinstance(ends, list) else [None, ends]
    domain = Domain(
        pose,
        Variation(mesh.ends, plain.edge_cost.weight, outer, float(boundary or 0)),
        float(options["alpha"]),
        sizes,
        lowest,
        highest,
        Volume(*(None if end is None else float(end) for end in limits)),
    )
    return domain, levels
