"""Refining a signal, which has one axis.

Total variation suits steps, and a low-pass filter suits smooth curves. Stein's unbiased risk
estimate is exact for both, so each stretch of the signal takes the one with the lower estimated
error, and a mixture where they are close.
"""

import numpy as np
import scipy

from tvgraver._core.arrays import Floats

LEAST_LENGTH, LEAST_WINDOW = 8, 32
# A longer signal is refined in overlapping blocks, since each sample takes about 100 bytes.
BLOCK, OVERLAP = 2**17, 2**14


def refined_signal(noisy: Floats, piecewise: Floats, sigma: float) -> Floats:
    """`piecewise` is the total-variation result, and `sigma` the noise's standard deviation."""
    result = np.empty(len(noisy))
    for own in np.array_split(np.arange(len(noisy)), -(-len(noisy) // BLOCK)):
        first = max(own[0] - OVERLAP, 0)
        block = slice(first, own[-1] + 1 + OVERLAP)
        result[own] = _refined_block(noisy[block], piecewise[block], sigma)[own - first]
    return result


def _refined_block(noisy: Floats, piecewise: Floats, sigma: float) -> Floats:
    line = np.median(noisy)
    values = (noisy - line) / sigma
    smooth, influence = _best_low_pass(values)
    steps = (piecewise - line) / sigma
    # A sample's influence on its own result is one over the length of its flat run.
    run = np.r_[0, np.cumsum(np.diff(piecewise) != 0)]
    advantage = (smooth - values) ** 2 - (steps - values) ** 2
    advantage += 2 * (influence - 1 / np.bincount(run)[run])
    # Local estimates are noisy, so each leans toward what is better for the whole signal,
    # and toward the smooth curve where that is unclear.
    leaning = np.clip(advantage.sum() / 2 - 8, -3, 2)
    window = int(min(max(8 / influence, LEAST_WINDOW), len(values)))
    for _ in range(2):
        advantage = scipy.ndimage.uniform_filter1d(advantage, window)
    share = scipy.special.expit(advantage * window / 4 + leaning)
    return np.asarray((smooth + share * (steps - smooth)) * sigma + line)


def _best_low_pass(values: Floats) -> tuple[Floats, float]:
    """The filtered signal, and a sample's mean influence on its own result. The noise is 1."""
    coefficients = scipy.fft.dct(values, norm="ortho")
    frequency, best = np.arange(len(values)), (np.inf, np.ones(len(values)))
    for cutoff in 1.25 ** np.arange(np.log(3 * len(values)) / np.log(1.25)):
        squared = (frequency / cutoff) ** 2
        for passed in (np.exp(-squared), 1 / (1 + squared * squared)):
            # The factor is 2 in Stein's estimate. A little more avoids following a chance peak.
            risk = (((1 - passed) * coefficients) ** 2).sum() + 2.4 * passed.sum()
            if risk < best[0]:
                best = risk, passed
    return scipy.fft.idct(best[1] * coefficients, norm="ortho"), float(best[1].mean())
