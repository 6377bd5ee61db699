"""The axes of a volume: their spacing, which two form its planes, and whether to join those."""

import numpy as np
from numpy.typing import ArrayLike

from tvgraver._core.arrays import Array, Floats
from tvgraver._core.checks import finite_array
from tvgraver._core.errors import InputError
from tvgraver.denoising.arrays.neighbours import finest_detail

LEAST_SIDE, SAMPLED_SIDE = 32, 256  # of a plane that is measured on its own
MOST_NOISE_RATIO = 1.3
MOST_JUMP = 0.6  # in standard deviations of the noise


def capacity_of(spacing: ArrayLike | None, shape: tuple[int, ...]) -> Floats:
    """The weight's factor along each axis: the least spacing over that axis's own."""
    if spacing is None:
        return np.ones(len(shape))
    steps = finite_array("spacing", spacing)
    if steps.shape not in ((), (len(shape),)) or (steps <= 0).any():
        raise InputError(
            f"spacing needs one positive number for each of the {len(shape)} spatial axes, "
            f"such as {(5, 1, 1, 1)[: len(shape)]}, not {spacing!r}."
        )
    steps = np.broadcast_to(steps, len(shape))
    is_used = np.array(shape) > 1
    return np.asarray((steps[is_used].min(initial=steps.max()) / steps).clip(1e-6, 1))


def plane_order(shape: tuple[int, ...], capacity: Floats) -> tuple[int, ...]:
    """The axes in an order that ends with the two of a plane.

    Those are the most finely spaced. Among equals they are the last, unless one is much shorter
    than the other axes, as the third of a 512 × 512 × 20 scan is.
    """
    second = sorted((1, *shape))[-2]
    ranks = [
        (min(length, 2), length >= min(second, 8), capacity[axis], 2 * length > second, axis)
        for axis, length in enumerate(shape)
    ]
    ranked = [rank[-1] for rank in sorted(ranks)]
    is_thin = min(shape[axis] for axis in ranked[-2:]) < 3
    last = sorted(ranked[-2:], key=lambda axis: shape[axis] if is_thin else axis)
    return *sorted(ranked[:-2]), *last


def has_large_planes(values: Array) -> bool:
    """Whether a group has several planes, each large enough to be measured on its own."""
    return bool(np.prod(values.shape[1:-2]) > 1 and min(values.shape[-2:]) >= LEAST_SIDE)


def planes_differ(values: Array) -> bool:
    """Whether the planes of a group differ so much that smoothing them together would harm some."""
    top, left = (max(side - SAMPLED_SIDE, 0) // 2 for side in values.shape[-2:])
    rows, columns = (min(side, SAMPLED_SIDE) // 4 * 4 for side in values.shape[-2:])
    middle = values[..., top : top + rows, left : left + columns].mean(axis=0, dtype=np.float64)
    sigmas = np.array([_noise_size(plane) for plane in middle.reshape(-1, rows, columns)])
    sigmas = sigmas[~np.isnan(sigmas)]
    if not sigmas.size:
        return False
    by_chance = 1 + 10 / np.sqrt(rows * columns)
    if sigmas.max() > MOST_NOISE_RATIO * by_chance * sigmas.min():
        return True
    coarse = middle.reshape(*middle.shape[:-2], rows // 4, 4, columns // 4, 4).mean(axis=(-3, -1))
    for axis, length in enumerate(coarse.shape[:-2]):
        if length > 1:
            jumps = np.nan_to_num(np.diff(coarse, min(length - 1, 2), axis)) / min(length - 1, 2)
            if np.median(np.abs(jumps), axis=(-2, -1)).max() > MOST_JUMP * sigmas.mean():
                return True
    return False


def _noise_size(plane: Floats) -> float:
    """About the standard deviation. Unlike a median, it is not zero for a few photons."""
    details = np.abs(finest_detail(plane))
    details = details[~np.isnan(details)]
    if not details.size:
        return np.nan
    return 1.35 * float(details.clip(0, np.quantile(details, 0.9)).mean())
