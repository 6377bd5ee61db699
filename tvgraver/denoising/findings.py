"""Saying what noise was found, and what was done about it, in a photographer's terms."""

import math
from collections.abc import Sequence

import numpy as np

from tvgraver.denoising.choice import Steps
from tvgraver.denoising.outliers.impulses import Impulses
from tvgraver.denoising.outliers.points import HotPixels

ROUNDING_NOTICE = "The result varies by only a few counts, so whole numbers lose much of it."
DOUBT_NOTICE = (
    "The noise could not be told from fine detail, so only a little was removed. "
    "If it is noise, raise the strength or give a weight."
)
PLANES_NOTICE = (
    "The planes are too far apart or too different to be smoothed together, so each was denoised "
    "on its own."
)
DOUBTFUL = 0.8  # a smaller fraction of the change is reported


def impulse_share(found: Sequence[Steps]) -> float:
    each = [outliers for steps in found for outliers in steps.outliers]
    return float(np.mean([one.share if isinstance(one, Impulses) else 0 for one in each]))


def is_doubtful(found: Sequence[Steps], refine: bool) -> bool:
    """Whether some possible noise was left alone. What impulses leave is not counted."""
    return any(
        (steps.fractions[refine] < DOUBTFUL or steps.smoothing.noises[0].leaves_grain)
        and not impulse_share([steps])
        for steps in found
    )


def describe(found: Sequence[Steps], dtype: np.dtype, refine: bool, is_automatic: bool) -> str:
    """A sentence or two."""
    noisy = [steps for steps in found if steps.smoothing.noises[0].sigma]
    is_held_back = is_automatic and all(steps.fractions[refine] < DOUBTFUL for steps in noisy)
    outliers = _outliers_in_words(found)
    if outliers and (not noisy or (is_held_back and impulse_share(found))):
        return outliers
    if not noisy:
        is_dithered = any(steps.is_dithered for steps in found)
        return (
            "A dithered or halftone pattern, which was left alone."
            if is_dithered
            else "No noise found."
        )
    noise = _noise_in_words(found, dtype, is_held_back)
    return f"{outliers} {noise}" if impulse_share(found) else f"{noise} {outliers}".strip()


def _outliers_in_words(found: Sequence[Steps]) -> str:
    outliers = [each for steps in found for each in steps.outliers]
    if share := impulse_share(found):
        impulses = [each for each in outliers if isinstance(each, Impulses)]
        are_extreme = all(each.is_salt_and_pepper or each.is_smeared for each in impulses)
        name = "Salt and pepper" if are_extreme else "Impulses"
        return f"{name} on about {_number(100 * share)}% of the pixels, which were replaced."
    count = sum(each.count for each in outliers if isinstance(each, HotPixels))
    if count == 1:
        return "1 hot or dead pixel was replaced."
    return f"{count:,} hot or dead pixels were replaced." if count else ""


def _noise_in_words(found: Sequence[Steps], dtype: np.dtype, is_held_back: bool) -> str:
    steps = max(found, key=lambda each: each.smoothing.noises[0].sigma)
    noise = steps.smoothing.noises[0]
    if steps.speckle is not None:
        return f"Speckle, about {_number(100 * steps.speckle.contrast)}% of the brightness."
    variances = [each.sigma**2 for own in found for each in own.smoothing.noises]
    size = _in_units(math.sqrt(np.mean(variances)), dtype)
    if is_held_back:
        return f"Fine detail or noise, about {size}. Most of it was left alone."
    if not noise.is_white:
        return f"Camera noise, about {size}."
    dark, bright = noise.gain.at(np.array([noise.gain.low, noise.gain.high]))
    if noise.photons or bright > 4 * dark:
        # With g counts for each photon, N photons have variance σ² = g²N, and g is the slope of
        # the variance against brightness, which is σ² times the gain's slope.
        photons = _number(noise.photons or (noise.sigma * noise.gain.slope) ** -2)
        light = f"{photons} photon{'s' * (photons != '1')} per pixel"
        return f"Photon noise, about {size}, which corresponds to {light}."
    return f"White noise, about {size}."


def _in_units(sigma: float, dtype: np.dtype) -> str:
    amount = _number(sigma)
    if dtype.kind == "f":
        return f"{amount} in the data’s own units"
    return f"{amount} {'grey level' if dtype == np.uint8 else 'count'}{'s' * (amount != '1')}"


def _number(value: float) -> str:
    """Whole numbers from 3 up, and otherwise two digits."""
    rounded = float(f"{value:.2g}")
    return f"{rounded:,.0f}" if 3 <= rounded < 1e9 else f"{rounded:g}"
