"""The filter that lets a cell's gradient reach its neighbours.

In topology optimisation the gradient is 0 in void, so by the gradient alone no member could ever
grow. The filter replaces each entry by a weighted mean of the entries around it. The weights fall
linearly to 0 at the filter's radius.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from tvgraver._core.arrays import Floats


@dataclass(frozen=True)
class Filter:
    radius: float
    spacing: Floats  # along each axis, in the units of the radius

    def apply(self, gradient: Floats, widening: float = 1.0) -> Floats:
        radius = self.radius * widening
        reach = np.minimum(radius / self.spacing, np.array(gradient.shape) - 1).astype(int)
        offsets = np.moveaxis(np.indices(2 * reach + 1), 0, -1) - reach
        weights = np.maximum(1 - np.linalg.norm(offsets * self.spacing, axis=-1) / radius, 0)
        sums, totals = (
            scipy.signal.convolve(values, weights, mode="same")
            for values in (gradient, np.ones(gradient.shape))
        )
        return np.asarray(sums / totals)
