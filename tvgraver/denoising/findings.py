"""Saying what noise was found, and what was done about it, in a photographer's terms."""

import math
from collections.abc import Sequence

import numpy as np

from tvgraver.denoising.choice import Steps
from tvgraver.denoising.hot_pixels import HotPixels
from tvgraver.denoising.impulses import Impulses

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
    """Whether less was done than the noise might call for. Not so for what impulses leave."""
    return any(
        (steps.fractions[refine] < DOUBTFUL or steps.smoothing.noises[0].leaves_grain)
        and not impulse_share([steps])
        for steps in found
    )


def describe(
    found: Sequence[Steps], dtype: np.dtype, refine: bool, is_automatic: bool
) -> tuple[str, str]:
    """The kind of noise in two words, and a sentence or two."""
    noisy = [steps for steps in found if steps.smoothing.noises[0].sigma]
    is_held_back = is_automatic and all(steps.fractions[refine] < DOUBTFUL for steps in noisy)
    kind, sentence = _noise_in_words(found, dtype, is_held_back)
    outliers = [each for steps in found for each in steps.outliers]
    if share := impulse_share(found):
        are_extreme = all(
            each.is_salt_and_pepper or each.is_smeared
            for each in outliers
            if isinstance(each, Impulses)
        )
        name = "Salt and pepper" if are_extreme else "Impulses"
        first = f"{name} on about {_number(100 * share)}% of the pixels, which were replaced."
        return "impulse noise", first if kind in (
            "no noise",
            "doubtful noise",
        ) else f"{first} {sentence}"
    if count := sum(each.count for each in outliers if isinstance(each, HotPixels)):
        hot = "1 hot or dead pixel was" if count == 1 else f"{count:,} hot or dead pixels were"
        return kind, f"{'' if kind == 'no noise' else sentence} {hot} replaced.".strip()
    return kind, sentence


def _noise_in_words(found: Sequence[Steps], dtype: np.dtype, is_held_back: bool) -> tuple[str, str]:
    steps = max(found, key=lambda each: each.smoothing.noises[0].sigma)
    noise = steps.smoothing.noises[0]
    if noise.sigma == 0:
        if any(each.is_dithered for each in found):
            return "no noise", "A dithered or halftone pattern, which was left alone."
        return "no noise", "No noise found."
    if steps.speckle is not None:
        percent = 100 * steps.speckle.contrast
        return "speckle", f"Speckle, about {_number(percent)}% of the brightness."
    variances = [each.sigma**2 for own in found for each in own.smoothing.noises]
    size = _in_units(math.sqrt(np.mean(variances)), dtype)
    if is_held_back:
        return "doubtful noise", f"Fine detail or noise, about {size}. Most of it was left alone."
    if not noise.is_white:
        return "camera noise", f"Camera noise, about {size}."
    dark, bright = noise.gain.at(np.array([noise.gain.low, noise.gain.high]))
    if noise.photons or bright > 4 * dark:
        # With g counts for each photon, the variance rises by g for each count, and is g² a photon.
        photons = noise.photons or len(steps.outliers) ** -1 / (noise.sigma * noise.gain.slope) ** 2
        amount = _number(photons)
        light = f"{amount} photon{'s' * (amount != '1')} per pixel"
        return "photon noise", f"Photon noise of about {size}, as from {light}."
    return "white noise", f"White noise, about {size}."


def _in_units(sigma: float, dtype: np.dtype) -> str:
    amount = _number(sigma)
    if dtype.kind == "f":
        return f"{amount} in the data’s own units"
    return f"{amount} {'grey level' if dtype == np.uint8 else 'count'}{'s' * (amount != '1')}"


def _number(value: float) -> str:
    """Whole numbers from 3 up, and otherwise two digits."""
    rounded = float(f"{value:.2g}")
    return f"{rounded:,.0f}" if 3 <= rounded < 1e9 else f"{rounded:g}"
