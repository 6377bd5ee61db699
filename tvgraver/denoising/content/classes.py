"""Pictures of a few classes, such as maps, drawings and dithered pictures.

A mean of two classes is no class, so such a picture is never smoothed.
"""

import numpy as np

from tvgraver._core.arrays import Array, Floats
from tvgraver.denoising.arrays.neighbours import opposite_pairs
from tvgraver.denoising.noise.brightness import photon_counts

# Faint noise in whole numbers has few values too. So if there are more than FEW_CLASSES, they must
# also form flat regions.
FEW_CLASSES, MOST_CLASSES = 8, 64
LEAST_MEAN_SIZE = 8  # in pixels. A tiny picture has few values whatever it shows.


def class_count(grids: Floats) -> int:
    """The number of colours in these channels, or 0 if they are not a few classes."""
    if any(len(np.unique(grid)) > MOST_CLASSES for grid in grids):
        return 0
    labels = labels_of(grids)
    sizes = np.bincount(labels.ravel())
    if len(sizes) > min(MOST_CLASSES, labels.size / LEAST_MEAN_SIZE):
        return 0
    if photon_counts(list(grids)):
        return 0
    if len(sizes) <= FEW_CLASSES:
        return len(sizes)
    # The most common value is left out, since the black background of a noisy frame is flat too.
    is_counted = labels != sizes.argmax()
    agreement = np.mean([(a == labels)[is_counted] for a, _ in opposite_pairs(labels)[:2]])
    return len(sizes) if agreement > 0.5 else 0


def labels_of(values: Array) -> Array:
    """Number the colours from 0. The channels of `values` come first."""
    labels = np.zeros(values.shape[1:], np.int64)
    for channel in values:
        levels, own = np.unique(channel, return_inverse=True)
        labels = np.unique(labels * len(levels) + own, return_inverse=True)[1]
    return labels


def nearest_class(before: Array, after: Array) -> Array:
    """Give each pixel of `after` the nearest colour among its own and its neighbours' `before`."""
    result, least = before.copy(), np.abs(before - after).sum(axis=0)
    for pair in opposite_pairs(before):
        for neighbour in pair:
            distance = np.abs(neighbour - after).sum(axis=0)
            np.copyto(result, neighbour, where=distance < least)
            least = np.fmin(least, distance)
    return result
