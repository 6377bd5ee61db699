"""Denoising one group of channels with a weight that the caller chose."""

from dataclasses import dataclass, replace

import numpy as np

from tvgraver._core.arrays import Array, Floats
from tvgraver.denoising.arrays.samples import sample_of
from tvgraver.denoising.automatic import Run
from tvgraver.denoising.choice import Steps
from tvgraver.denoising.noise.speckle import Speckle, from_logarithm, measure_speckle, to_logarithm
from tvgraver.denoising.smoothing.smoother import CHROMA_FACTOR, Smoothing


@dataclass(frozen=True)
class GivenWeight:
    smoothing: Smoothing
    is_impulse: bool
    speckle: Speckle | None
    measured: Steps | None  # only refining needs the noise

    def weights_at(self, strength: float) -> tuple[float, ...]:
        return tuple(strength * weight for weight in self.smoothing.weights)


def given_weight(
    values: Array, weight: float, noise: str, capacity: Floats, whole: bool, measured: Steps | None
) -> GivenWeight:
    weights, speckle = (weight, *[CHROMA_FACTOR * weight] * (len(values) - 1)), None
    if noise == "speckle":
        speckle = measure_speckle([np.nan_to_num(grid) for grid in sample_of(values)], whole)
    return GivenWeight(Smoothing(weights, capacity), noise == "impulse", speckle, measured)


def smooth_with(values: Array, given: GivenWeight, run: Run) -> Array:
    """The exact minimiser, unless it is to be refined."""
    smoothing, stop = given.smoothing.with_weights(given.weights_at(run.strength)), run.stop
    speckle = given.speckle if any(smoothing.weights) else None
    noisy = values if speckle is None else to_logarithm(values, speckle, float(run.refine), stop)
    if run.refine and given.measured is not None:
        measured = given.measured.smoothing.with_weights(smoothing.weights)
        refining = replace(measured, capacity=smoothing.capacity)
        result = refining.approximate(noisy, stop, run.report, refine=True)
    else:
        whole = run.is_whole and speckle is None
        result = smoothing.exact(noisy, stop, run.report, whole=whole, is_impulse=given.is_impulse)
    return result if speckle is None else from_logarithm(result, values, speckle)
