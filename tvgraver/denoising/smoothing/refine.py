"""Refining: a rough total-variation result guides a Wiener filter, which keeps more texture.

That rough result is called the pilot. It need not be exact, so it is a few dual steps with no cuts.
"""

import numpy as np

from tvgraver._core.arrays import Array, Floats, Singles
from tvgraver._core.stopping import Stop
from tvgraver.denoising.exact.dual import roughly_smoothed
from tvgraver.denoising.exact.scale import narrow_gaps
from tvgraver.denoising.noise.model import Noise
from tvgraver.denoising.smoothing.peaks import restore_peaks, sigma_at_spots
from tvgraver.denoising.smoothing.wiener import wiener_filter

LEAST_SIDE = 8  # a thinner picture has no texture to bring back
PLAIN_STEPS = 64  # without refining. More bring the result no closer to the clean picture.
PILOT_STEPS, PILOT_WEIGHT = 32, 0.8  # the filter can remove what the pilot leaves, not the reverse
# The pilot keeps some noise, which the filter would take for signal. More of it stays where a
# camera's smoothing has left the noise uneven.
CAUTION, CAMERA_CAUTION = 1.8, 1.6
WIDEST_GAP = 200  # in standard deviations. Wider ones would exhaust float32's precision.


def step_factor(weight: float, noise: Noise) -> float:
    """A weight far above the noise flattens wide regions, which takes more dual steps."""
    return min(max(weight / (1.2 * noise.sigma), 1), 5) if noise.is_white else 1


def smooth_in_place(
    values: Array,
    weight: float,
    capacity: Floats,
    noise: Noise,
    gain: Array,
    pilot_share: float | None,
    is_luma: bool,
    stop: Stop,
) -> None:
    """Smooth one channel of a tile, in place. Any leading axes are the planes of a volume.

    `pilot_share` is the pilot's share in the result, beside the filter's. With none, the result
    is total variation alone. Stars and beads are restored in the luma, or in a grey picture.
    """
    unit = float(max(noise.sigma, weight / 100))
    spot_sigma = sigma_at_spots(values, noise) / unit if is_luma and noise.is_fine else None
    gaps = narrow_gaps(values, max(WIDEST_GAP * unit, 5 * values.ndim * weight))
    offset = float(np.median(values[..., ::16, ::16]))
    with np.errstate(over="ignore"):
        noisy = ((values - offset) / unit).clip(-1e12, 1e12).astype(np.float32, copy=False)
    if pilot_share is None:
        steps = int(PLAIN_STEPS * step_factor(weight, noise))
        smooth = roughly_smoothed(noisy, max(weight / unit, 1e-6), steps, stop, 1, capacity)
    else:
        every = 1 if is_luma else 2  # the chroma has little detail, so fewer blocks do as well
        pilot, filtered = pilot_and_filtered(
            noisy, weight, capacity, noise, gain, unit, stop, every
        )
        smooth = filtered + pilot_share * (pilot - filtered)
    if spot_sigma is not None:
        restore_peaks(noisy, smooth, spot_sigma)
    values[...] = smooth
    values *= unit
    values += offset
    gaps.widen(values)


def pilot_and_filtered(
    noisy: Singles,
    weight: float,
    capacity: Floats,
    noise: Noise,
    gain: Array,
    unit: float,
    stop: Stop,
    every: int = 1,
) -> tuple[Singles, Singles]:
    """`noisy` and the results are in multiples of `unit`."""
    strength = max(PILOT_WEIGHT * weight / unit, 1e-6)
    steps = int(PILOT_STEPS * step_factor(weight, noise))
    pilot = roughly_smoothed(noisy, strength, steps, stop, threads=1, capacity=capacity)
    spectrum = noise.spectrum() * (CAUTION * CAMERA_CAUTION**noise.processed / unit**2)
    filtered = pilot.copy()
    for plane in np.ndindex(noisy.shape[:-2]):
        if not stop.due:
            filtered[plane] = wiener_filter(
                noisy[plane], pilot[plane], spectrum, gain[plane], every
            )
    return pilot, filtered
