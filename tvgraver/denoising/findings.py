"""Saying what noise was found, and what was done about it, in a photographer's terms."""

import math
from collections.abc import Sequence

import numpy as np

from tvgraver.denoising.choice import Steps

ROUNDING_NOTICE = "The result varies by only a few counts, so whole numbers lose much of it."
DOUBT_NOTICE = (
    "The noise could not be told from fine detail, so only a little was removed. "
    "If it is noise, raise the strength."
)
PLANES_NOTICE = (
    "The planes are too far apart or too different to be smoothed together, so each was denoised "
    "on its own."
)
POINTS_ADVICE = (
    "If they are faults, such as hot pixels, replace them with "
    '--noise impulse (in Python, noise="impulse").'
)
DOUBTFUL = 0.8  # a smaller fraction of the change is reported


def points_notice(count: int) -> str:
    return (
        f"Isolated bright or dark points were kept: {count:,}. They may be point sources, photons "
        f"or printed dots. {POINTS_ADVICE}"
    )


def gentler_notice(fault: str) -> str:
    return f"The usual method {fault}, so total variation alone was used, which passed the check."


def unsmoothed_notice(fault: str) -> str:
    return f"The picture was not smoothed, because smoothing {fault}."


def impulse_share(found: Sequence[Steps]) -> float:
    impulses = [each for steps in found for each in steps.impulses]
    return float(np.mean([each.share if each else 0 for each in impulses]))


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
        if any(steps.is_dithered for steps in found):
            return "A dithered or halftone pattern, which was left alone."
        if (classes := max(steps.classes for steps in found)) > 1:
            return f"No noise found. The picture has only {classes} colours, so it is not smoothed."
        return "No noise found."
    noise = _noise_in_words(found, dtype, is_held_back)
    return f"{outliers} {noise}" if impulse_share(found) else f"{noise} {outliers}".strip()


def _outliers_in_words(found: Sequence[Steps]) -> str:
    if share := impulse_share(found):
        impulses = [each for steps in found for each in steps.impulses if each]
        are_extreme = all(each.is_salt_and_pepper for each in impulses)
        name = "Salt and pepper" if are_extreme else "Impulses"
        return f"{name} on about {_number(100 * share)}% of the pixels, which were replaced."
    count = sum(steps.point_count for steps in found if steps.replaces_points)
    if count == 1:
        return "1 isolated point was replaced."
    return f"{count:,} isolated points were replaced." if count else ""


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
    if noise.is_counted:
        # The count is of the luma, which holds the photons of all the channels.
        photons = _number(noise.photons)
        unit = "photon" if photons == "1" else "photons"
        return f"Photon noise, about {size}, with {photons} {unit} per pixel."
    dark, bright = noise.gain.at(np.array([noise.gain.low, noise.gain.high]))
    if bright > 4 * dark:
        return f"Photon noise, about {size}."
    return f"White noise, about {size}."


def _in_units(sigma: float, dtype: np.dtype) -> str:
    amount = _number(sigma)
    if dtype.kind == "f":
        return f"{amount} in the data’s own units"
    unit = "grey level" if dtype == np.uint8 else "count"
    return f"1 {unit}" if amount == "1" else f"{amount} {unit}s"


def _number(value: float) -> str:
    """Whole numbers from 3 up, and otherwise two digits."""
    rounded = float(f"{value:.2g}")
    return f"{rounded:,.0f}" if 3 <= rounded < 1e9 else f"{rounded:g}"
