"""The filter that lets a cell's gradient reach its neighbours.

In topology optimisation the gradient is 0 in void, so by the gradient alone no member could ever
grow. The filter replaces each entry by a weighted mean of the entries around it. The weights fall
linearly to 0 at the filter's radius.
"""

import numpy as np
import scipy

from tvgraver._core.arrays import Floats


class ConeFilter:
    def __init__(self, shape: tuple[int, ...], radius: float, spacing: Floats) -> None:
        reach = np.minimum(radius / spacing, np.array(shape) - 1).astype(int)
        offsets = np.meshgrid(
            *(
                step * np.arange(-cells, cells + 1)
                for step, cells in zip(spacing, reach, strict=True)
            ),
            indexing="ij",
        )
        self._weights = np.maximum(1 - np.linalg.norm(offsets, axis=0) / radius, 0)
        self._totals = self._weighted_sums(np.ones(shape))

    def _weighted_sums(self, values: Floats) -> Floats:
        return np.asarray(scipy.ndimage.correlate(values, self._weights, mode="constant"))

    def __call__(self, gradient: Floats) -> Floats:
        return self._weighted_sums(gradient) / self._totals
