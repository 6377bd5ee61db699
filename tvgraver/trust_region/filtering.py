"""The filter, which replaces each entry of an array by a weighted mean of the entries around it.

Where the gradient is 0 at the lowest level, no step would ever raise a cell. A filtered gradient
lets a region grow into the cells beside it. The weights fall linearly to 0 at the filter's radius.
"""

import numpy as np
import scipy

from tvgraver._core.arrays import Floats
from tvgraver.model.costs import ROUNDING


class Filter:
    def __init__(self, shape: tuple[int, ...], radius: float, spacing: Floats) -> None:
        """`spacing` is the distance between neighbours along each axis."""
        reach = np.minimum(radius / spacing, np.array(shape) - 1).astype(int)
        offsets = np.moveaxis(np.indices(2 * reach + 1), 0, -1) - reach
        self._weights = np.maximum(1 - np.linalg.norm(offsets * spacing, axis=-1) / radius, 0)
        self._totals = self._sums(np.ones(shape))

    def __call__(self, array: Floats) -> Floats:
        return self._sums(array) / self._totals

    def transposed(self, gradient: Floats) -> Floats:
        """Turn a gradient with respect to a filtered array into one with respect to the array."""
        return self._sums(gradient / self._totals)

    def _sums(self, array: Floats) -> Floats:
        sums = scipy.signal.fftconvolve(array, self._weights, "same")
        # The Fourier transform leaves rounding errors where a sum is 0.
        return np.where(np.abs(sums) > ROUNDING * np.abs(sums).max(), sums, 0.0)
