"""The check that every automatic result must pass, whatever noise was guessed.

It compares the result with the input, in which any faulty pixels have already been replaced.
"""

import numpy as np

from tvgraver._core.arrays import Array, Flags
from tvgraver.denoising.content.classes import labels_of
from tvgraver.denoising.light import balance_of

MOST_LIGHT_LOST = 0.02


def fault_in(
    result: Array, values: Array, others: Array, kept: Flags, are_classes: bool, is_part: bool
) -> str:
    """What is wrong with the result, as words that follow "it", or "" if nothing is.

    `kept` marks the holes, marks and isolated points, and `others` is `values` with NaN there. A
    part of a picture exchanges light with the rest, so it need not keep its own.
    """
    if not np.isfinite(result).all():
        return "gave values that are not numbers"
    if kept.any() and ((result != values) & ~np.isnan(values))[:, kept].any():
        return "changed holes or marks"
    if are_classes and _has_new_colour(result, values):
        return "gave colours that the picture does not have"
    for plane in () if is_part else np.ndindex(values.shape[:-2]):
        balance = balance_of(others[plane], result[plane])
        if abs(balance.lost) > MOST_LIGHT_LOST * balance.light + balance.precision:
            return "changed the total light above the background"
    return ""


def _has_new_colour(result: Array, values: Array) -> bool:
    is_changed = (result != values).any(axis=0) & ~np.isnan(values).any(axis=0)
    if not is_changed.any():
        return False
    new = result[:, is_changed]
    labels = labels_of(np.concatenate([new, values.reshape(len(values), -1)], axis=1))
    return not np.isin(labels[: new.shape[1]], labels[new.shape[1] :]).all()
