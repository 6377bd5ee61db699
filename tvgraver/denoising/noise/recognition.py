"""Telling which kind of noise a picture has, and measuring it in the way that suits that kind."""

from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Array, Floats
from tvgraver._core.stopping import Stop
from tvgraver.denoising.arrays.neighbours import least_step
from tvgraver.denoising.arrays.planes import filled_in, plane_of
from tvgraver.denoising.arrays.samples import known_sample, without
from tvgraver.denoising.noise.brightness import is_speckled, photon_counts, single_photons
from tvgraver.denoising.noise.doubt import limited_by_close_pairs
from tvgraver.denoising.noise.measure import Source, noises_of
from tvgraver.denoising.noise.model import Noise, noise_from_differences, ripples_in
from tvgraver.denoising.noise.speckle import Speckle, measure_speckle, to_logarithm
from tvgraver.denoising.outliers.points import CLEAR, isolated_points, point_test

NO_OUTLIERS = 0.0002, 0.9998  # the quantiles that bound a picture's own range
FEW_POINTS, MANY_POINTS = 0.0005, 0.025  # of the pixels
MOST_RIPPLES = 11  # in grey levels: what JPEG of quality 50 leaves around impulses


@dataclass(frozen=True)
class Recognised:
    noises: tuple[Noise, ...]  # for each plane of the group
    source: Source
    speckle: Speckle | None  # if there is speckle, the noises are those of the logarithm
    mean: float


def recognise(
    values: Array, grids: Floats, noise: str, source: Source, is_smeared: bool, stop: Stop
) -> Recognised:
    """`grids` is the filled sample of the values, and `noise` is the user's choice.

    `is_smeared` says that JPEG has spread the impulses.
    """
    low, high = np.quantile(grids, NO_OUTLIERS)
    mean, speckle = float(grids.clip(low, high).mean()), None
    if noise == "speckle" or (noise == "auto" and all(map(is_speckled, grids))):
        speckle = measure_speckle(list(grids), source.is_whole)
        sample = to_logarithm(known_sample(values), speckle, 1.0, stop)
        source = Source(grey_level=2 * source.grey_level / (high + speckle.offset), is_log=True)
        noises = _limited(noises_of(sample, sample, source), sample)
    elif is_smeared:
        most = MOST_RIPPLES * source.grey_level * len(grids) ** 0.5
        noises = tuple(ripples_in(plane_of(grids, index), most) for index in range(len(grids)))
    else:
        noises = _additive_noises(values, grids, source, has_faults=noise == "impulse")
    return Recognised(noises, source, speckle, mean)


def _additive_noises(
    values: Array, grids: Floats, source: Source, has_faults: bool
) -> tuple[Noise, ...]:
    if photons := photon_counts(list(grids)) or (len(grids) == 1 and single_photons(grids[0])):
        return (photons,) * len(grids)
    sample = known_sample(values)
    # A few isolated points in the blocks would overstate the noise. Very many are the noise.
    first_test = point_test(grids, (noise_from_differences(sample[0]),), has_faults)
    points = isolated_points(sample, first_test, CLEAR)
    if FEW_POINTS < points.mean() < MANY_POINTS:
        values = sample = np.where(points, filled_in(without(sample, points)), sample)
    noises = noises_of(values, sample, source)
    # A camera flattens the calm parts, which leaves many close pairs.
    return _limited(noises, sample) if noises[0].is_white else noises


def _limited(noises: tuple[Noise, ...], sample: Floats) -> tuple[Noise, ...]:
    return limited_by_close_pairs(noises[0], plane_of(sample, 0), least_step(sample)), *noises[1:]
