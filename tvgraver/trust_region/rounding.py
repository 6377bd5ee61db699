"""Ways to round a point of the relaxation to whole levels."""

import math

import numpy as np

from tvgraver._core.arrays import Array, Floats
from tvgraver.trust_region.domains import Domain


def roundings(domain: Domain, x: Floats) -> list[Array]:
    """The distinct roundings of x. Which is best depends on f, so each of them is to be tried."""
    points = [_by_threshold(domain, x, domain.volume_of(x))]
    points.append(_by_threshold(domain, x, domain.volume_of(np.rint(x))))
    if domain.variation.is_path:
        points.append(_by_running_sum(domain, x))
    return list({point.tobytes(): point for point in points}.values())


def generous_roundings(x: Floats) -> list[Array]:
    """Round up ever smaller fractions, which keeps ever fainter features of x."""
    return [np.ceil(x - threshold).astype(np.int64) for threshold in (1 / 4, 1 / 8, 1 / 16)]


def _by_threshold(domain: Domain, x: Floats, volume: float) -> Array:
    """Round up the cells with the largest fractions, to come near a volume within the limits."""
    rounded = np.floor(x).astype(np.int64)
    fractions = (x - rounded).ravel()
    order = np.argsort(-fractions, kind="stable")[: np.count_nonzero(fractions)]
    added = np.concatenate([[0], domain.sizes.flat[order].cumsum()])
    least, greatest = domain.room(rounded)
    excess = np.maximum(least - added, added - greatest).clip(min=0)
    miss = np.abs(domain.volume_of(rounded) + added - volume)
    rounded.flat[order[: np.lexsort((miss, excess))[0]]] += 1
    return rounded


def _by_running_sum(domain: Domain, x: Floats) -> Array:
    """Sum-up rounding: the running sum of size × level follows that of x.

    A control that stays at a fraction becomes one that switches often, and has the same effect. A
    threshold would make it constant.
    """
    levels, owed = [], 0.0
    for level, size in zip(x.ravel().tolist(), domain.sizes.ravel().tolist(), strict=True):
        levels.append(min(max(round(level + owed / size), math.floor(level)), math.ceil(level)))
        owed += size * (level - levels[-1])
    return np.array(levels, dtype=np.int64).reshape(x.shape)
