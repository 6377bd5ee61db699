"""What a picture says about its noise, and the weights that follow."""

from dataclasses import dataclass, replace

import numpy as np

from tvgraver._core.arrays import Array, Floats
from tvgraver._core.stopping import Stop
from tvgraver.denoising.blocks import is_clipped, noisy_blocks
from tvgraver.denoising.impulse import impulse_weight, is_salt_and_pepper, outliers
from tvgraver.denoising.noise import (
    Noise,
    describe,
    measure_noise,
    noise_from_differences,
    white_noise,
)
from tvgraver.denoising.planes import OPPONENT, fill_from_nearest, plane_of
from tvgraver.denoising.weights import LEAST_PILOT_SHARE, RiskEstimator, sample_of

CHROMA_FACTOR = 1.5  # colour carries less detail than brightness, and takes more smoothing
ROUNDING = 0.6  # in levels. Rounding alone gives 0.29, and a camera's is counted twice.
PHOTO_BLACK = 1 / 10  # of white, at most. A microscope's offset can be anything.
FAINTEST = 1e-6  # of the range: float32's own rounding


@dataclass(frozen=True)
class NoiseEstimate:
    """Weights are in the pixels' own units, with one for each plane."""

    weights: list[float]
    noises: list[Noise]  # none for impulse noise
    pilot_shares: list[float]  # none unless it is for refining
    sentence: str


def with_planes_last(pixels: Array) -> Array:
    """A view of pixels whose channels come last, with the two longest axes just before them."""
    if pixels.ndim == 2:
        return pixels[np.newaxis]
    longest = np.sort(np.argsort(pixels.shape[:-1], kind="stable")[-2:])
    return np.moveaxis(pixels, longest.tolist(), [-3, -2])


def _channel_samples(colours: Array) -> list[Floats]:
    sample = sample_of(colours)
    planes = (plane_of(sample, index, False) for index in range(sample.shape[-1]))
    return [np.atleast_1d(fill_from_nearest(p).squeeze()) for p in planes if not np.isnan(p).all()]


def has_salt_and_pepper(colours: Array) -> bool:
    found = [is_salt_and_pepper(grid) for grid in _channel_samples(colours)]
    return 2 * sum(found) > len(found)


def estimate_impulses(colours: Array) -> NoiseEstimate:
    grids = _channel_samples(colours)
    shares = [float(outliers(grid).mean()) for grid in grids]
    if len(shares) < colours.shape[-1] or not any(shares):
        return NoiseEstimate([0.0] * colours.shape[-1], [], [], "No noise found.")
    percent = max(100 * float(np.mean(shares)), 0.01)
    return NoiseEstimate(
        [impulse_weight(share, grids[0].ndim) for share in shares],
        [],
        [],
        f"Salt and pepper, with clear specks on about {percent:.2g}% of the pixels.",
    )


def estimate_noise(
    colours: Array, opponent: bool, source: np.dtype, refine: bool, stop: Stop
) -> NoiseEstimate:
    """`source` is the picture's own type, which marking its missing cells may have changed."""
    colours, whole = with_planes_last(colours), source.kind != "f"
    groups = [colours] if opponent else np.split(colours, colours.shape[-1], axis=-1)
    trials, noises = [], []
    for group in groups:
        sample = sample_of(group)
        own = _noises_of(group, sample, is_photo=opponent or source == np.uint8)
        if _is_negligible(own, whole) or np.isnan(sample).all():
            own = [white_noise(0.0)] * len(own)
        noises += own
        trials += _trials_of(sample, own)
    weights = [trial.weight(stop) if trial else 0.0 for trial in trials]
    if opponent:
        # JPEG blurs the noise in the chroma so far that blocks can no longer measure it.
        least = weights[0] * CHROMA_FACTOR ** noises[0].processed
        weights[1:] = [max(weight, least) for weight in weights[1:]]
    pairs = zip(trials, weights, strict=True) if refine else ()
    shares = [trial.pilot_share(w, stop) if trial else LEAST_PILOT_SHARE for trial, w in pairs]
    return NoiseEstimate(weights, noises, shares, describe(noises, whole))


def _noises_of(group: Array, sample: Array, is_photo: bool) -> list[Noise]:
    """`group` is one channel, or three that are taken as luma and chroma."""
    count = group.shape[-1]
    planes = group if group.ndim <= 4 else group[len(group) // 2]
    blocks = noisy_blocks(planes.reshape(-1, *group.shape[-3:]))
    if blocks is None:
        return [noise_from_differences(plane_of(sample, i, count > 1)) for i in range(count)]
    white = _white_level(blocks.values) * np.sqrt(count)
    if count > 1:
        blocks = replace(blocks, values=np.einsum("pc,c...->p...", OPPONENT, blocks.values))
    return measure_noise(blocks, white, PHOTO_BLACK * white if is_photo else np.inf)


def _white_level(values: Floats) -> float:
    """The top of the usual scale that the values lie on, so that their type does not matter."""
    if not values.size:
        return 1.0
    top = float(np.quantile(np.abs(values[:, ::4]).max(axis=(0, 2, 3)), 0.98))
    return next((white for white in (1.0, 255.0, 65535.0) if white / 16 < top <= white), top)


def _is_negligible(noises: list[Noise], whole: bool) -> bool:
    # The steps of a drawn gradient are strong in one band, and noise is never in one alone.
    sigma = max(min(noise.sigma, np.sqrt(np.sort(noise.power)[-2])) for noise in noises)
    gain = noises[0].gain
    spread = gain.high - gain.low
    # With only a few counts in all, less than one is still noise.
    return bool(sigma <= (min(ROUNDING, spread / 50) if whole else FAINTEST * spread))


def _trials_of(sample: Array, noises: list[Noise]) -> list[RiskEstimator | None]:
    if not any(noise.sigma for noise in noises):
        return [None] * len(noises)
    grids = [fill_from_nearest(plane_of(sample, i, len(noises) > 1)) for i in range(len(noises))]
    line = noises[0].gain
    # Cells that are missing, clipped or extreme carry no noise.
    clipped = is_clipped(sample, axis=tuple(range(sample.ndim - 1))) | np.isnan(sample)
    gain = line.at(grids[0]) * (1 - clipped.mean(axis=-1))
    reach = 4 * (line.high - line.low)
    trials: list[RiskEstimator | None] = []
    for grid, noise in zip(grids, noises, strict=True):
        middle = (line.low + line.high) / 2 if grid is grids[0] else np.median(grid)
        tamed = grid.clip(middle - reach, middle + reach)
        trials.append(RiskEstimator(tamed, noise, gain * (tamed == grid)))
    return trials
