"""Denoising one group of channels with a weight that the caller chose."""

from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver._core.stopping import Stop
from tvgraver.denoising.arrays.planes import blend_in
from tvgraver.denoising.automatic import take_steps
from tvgraver.denoising.choice import Steps, choose_steps
from tvgraver.denoising.noise.speckle import Speckle, from_logarithm, to_logarithm
from tvgraver.denoising.outliers.impulses import changed_impulses
from tvgraver.denoising.progress import Report, part_of
from tvgraver.denoising.smoothing.smoother import Smoothing


@dataclass(frozen=True)
class GivenWeight:
    smoothing: Smoothing
    is_impulse: bool
    speckle: Speckle | None
    measured: Steps | None  # only refining needs the noise

    def weights_at(self, strength: float) -> tuple[float, ...]:
        return tuple(strength * weight for weight in self.smoothing.weights)


def smooth_with(
    values: Array,
    given: GivenWeight,
    strength: float,
    refine: bool,
    whole: bool,
    stop: Stop,
    report: Report,
) -> Array:
    """`whole` restricts the exact minimiser to whole numbers."""
    smoothing = given.smoothing.with_weights(given.weights_at(strength))
    is_changed = any(smoothing.weights)
    if given.is_impulse and refine and is_changed:
        return _without_impulses(values, smoothing, whole, stop, report)
    speckle = given.speckle if is_changed else None
    noisy = values if speckle is None else to_logarithm(values, speckle, float(refine), stop)
    if refine and given.measured is not None:
        measured = given.measured.smoothing.with_weights(smoothing.weights)
        result = Smoothing(
            smoothing.weights, smoothing.capacity, measured.noises, measured.refinings
        ).approximate(noisy, True, stop, report)
    else:
        result = smoothing.exact(noisy, whole and speckle is None, given.is_impulse, stop, report)
    return result if speckle is None else from_logarithm(result, values, speckle)


def _without_impulses(
    values: Array, smoothing: Smoothing, whole: bool, stop: Stop, report: Report
) -> Array:
    """Keep the exact minimiser only at the impulses, and then remove what noise remains."""
    (smooth,) = smoothing.exact(values, whole, True, stop, part_of(report, 0.0, 0.8))
    impulses = changed_impulses(values[0], smooth)
    plane = np.where(impulses, smooth, values[0])
    if len(np.unique(plane.ravel()[:: plane.size // 2**12 | 1])) > 2:
        blend_in(plane, impulses)  # a black-and-white picture must not gain greys
    dtype, capacity = np.dtype(int if whole else float), smoothing.capacity[-plane.ndim :]
    steps = choose_steps(plane[None], "gaussian", dtype, False, capacity, stop)
    return take_steps(plane[None], steps, 1.0, True, True, stop, part_of(report, 0.8, 0.2))
