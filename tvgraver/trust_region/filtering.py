"""The filter that lets a cell's gradient reach its neighbours.

In topology optimisation the gradient is 0 in void, so by the gradient alone no part could ever
grow. The filter replaces each entry by a weighted mean of the entries around it. The weights fall
linearly to 0 at the filter's radius.

The holes of a structure form while its volume is lowered. For those steps the filter has a coarse
form, which is wider and damped. The width closes small holes. The damping keeps the large gradient
of a thin part from making that part too thick in one step, and too thin again in the next.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from tvgraver._core.arrays import Array, Floats
from tvgraver.trust_region.records import Evaluation

DAMPING = 0.6  # the coarse filter raises each mean to this power
# The coarse radius is a share of area / perimeter, which is half the mean thickness of the parts.
# A wider filter would cut through them. It is also at most a share of the grid's shortest side.
SHARE_OF_DEPTH, SHARE_OF_SIDE = 0.9, 0.2
FOURIER_ERROR = 1e-12  # a mean of zeros and ones that is below this is really 0


@dataclass(frozen=True)
class Filter:
    radius: float
    spacing: Floats  # along each axis, in the units of the radius

    def apply(self, point: Evaluation, coarseness: float) -> Floats:
        """Filter the point's gradient. `coarseness` goes from 0, the plain form, to 1."""
        gradient, is_solid = point.gradient, point.gradient != 0
        if not is_solid.any():
            return gradient
        radius = self.radius + coarseness * max(self._coarse_radius(point) - self.radius, 0)
        mean, solid_share = self._means(radius, gradient, is_solid)
        # This is what the mean would be if all the solid had the median gradient. Damping moves the
        # mean toward it, and so keeps the gradient's units.
        typical = solid_share.clip(0) * np.median(np.abs(gradient[is_solid]))
        power = 1 - coarseness * (1 - DAMPING)
        damped = np.sign(mean) * np.abs(mean) ** power * typical ** (1 - power)
        return np.where(solid_share > FOURIER_ERROR, damped, 0.0)

    def _coarse_radius(self, point: Evaluation) -> float:
        area = float((point.x - point.x.min()).sum() * self.spacing.prod())
        depth = area / point.variation if area and point.variation else math.inf
        side = float((point.x.shape * self.spacing).min())
        return min(SHARE_OF_DEPTH * depth, SHARE_OF_SIDE * side)

    def _means(self, radius: float, *arrays: Array) -> Floats:
        shape = arrays[0].shape
        reach = np.minimum(radius / self.spacing, np.array(shape) - 1).astype(int)
        offsets = np.moveaxis(np.indices(2 * reach + 1), 0, -1) - reach
        weights = np.maximum(1 - np.linalg.norm(offsets * self.spacing, axis=-1) / radius, 0)
        sums = scipy.signal.fftconvolve(
            [np.ones(shape), *arrays], weights[None], "same", axes=range(1, len(shape) + 1)
        )
        return np.asarray(sums[1:] / sums[0])
