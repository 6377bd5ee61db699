"""The `Domain` of a trust-region method, from the arguments of `trust_region_problem`."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from tvgraver._core.arrays import Array, Floats
from tvgraver.model.problem import Problem
from tvgraver.problems import discretisation
from tvgraver.problems.constructors import trust_region_problem
from tvgraver.trust_region.records import Domain, Volume


@dataclass(frozen=True)
class _Variation:
    """Computes TV(x) as a subproblem's objective, so that the two cannot disagree."""

    from_lowest: Problem  # its centre has the lowest level everywhere, and its gradient is 0
    at_lowest: float

    def __call__(self, x: Array) -> float:
        return self.from_lowest.objective(x) + self.at_lowest


def build_domain(start: Floats, volume: Any = None, **options: Any) -> Domain:
    """`options` are keyword arguments of `trust_region_problem`, and are checked as it does."""
    shape, zeros = start.shape, np.zeros(start.shape)
    pose: Callable[..., Problem] = functools.partial(trust_region_problem, **options)
    first = pose(zeros, start, radius=0)
    lowest, free = first._min_level, (first.model.upper - first.model.lower).reshape(shape)
    sizes = discretisation.cell_sizes(options.get("cell_size"), shape).reshape(shape)
    widest = float((sizes * free).sum())
    pose(zeros, start, radius=widest, volume=volume)  # refuses a volume that is out of reach
    ends = np.asarray(volume, dtype=object).tolist()
    limits = ends if isinstance(ends, list) else [None, ends]

    at_lowest = 0.0
    if (boundary := options.get("boundary")) is not None:
        areas = discretisation.face_areas(options.get("spacing"), len(shape))
        at_lowest = float(discretisation.outer_faces(shape, areas).sum() * abs(lowest - boundary))
    from_lowest = pose(zeros, zeros + lowest, radius=0, alpha=1.0, fixed=None)
    return Domain(
        pose,
        _Variation(from_lowest, at_lowest),
        float(options["alpha"]),
        sizes,
        float(sizes[free > 0].min(initial=sizes.max())),
        widest,
        Volume(*(None if end is None else float(end) for end in limits)),
    )
