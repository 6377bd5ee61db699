"""The steps of automatic denoising, for one group of channels. `choice.py` decides on them.

1. Impulses, or hot and dead pixels, are replaced by what their neighbours predict.
2. Speckle is turned into additive noise by taking the logarithm.
3. The remaining noise is smoothed away.
4. Stars and beads get their brightness back.
5. If the check of a trial result failed, only a fraction of the change is made.
6. The total intensity is set to what it was after step 1.
"""

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver._core.stopping import Stop
from tvgraver._core.threads import for_each
from tvgraver.denoising.choice import Steps
from tvgraver.denoising.noise.speckle import from_logarithm, to_logarithm
from tvgraver.denoising.outliers.impulses import Impulses
from tvgraver.denoising.outliers.replacing import without_outliers
from tvgraver.denoising.progress import Report, part_of


def take_steps(
    values: Array,
    steps: Steps,
    strength: float,
    refine: bool,
    is_part: bool,
    stop: Stop,
    report: Report,
) -> Array:
    """The denoised values. A part of a picture need not keep its own total intensity."""
    if any(steps.outliers) and strength > 0:
        share = 0.6 if any(isinstance(each, Impulses) for each in steps.outliers) else 0.05
        values = without_outliers(values, steps.outliers, strength, stop, part_of(report, 0, share))
        report = part_of(report, share, 1 - share)
    smoothing = steps.smoothing.with_weights(steps.weights_at(strength))
    if not any(smoothing.weights):
        return smoothing.exact(values, False, False, stop, report)
    noisy = values if steps.speckle is None else to_logarithm(values, steps.speckle, strength, stop)
    result = smoothing.approximate(noisy, refine, stop, report)
    noise = steps.smoothing.noises[0]
    if noise.sigma and noise.is_fine:
        steps.smoothing.restore_peaks(noisy, result, stop)
    if steps.speckle is not None:
        result = from_logarithm(result, values, steps.speckle)
    fraction = steps.fraction_at(strength, refine)

    def finish(index: int) -> None:
        before, after = values[index], result[index]
        if fraction < 1:
            after += (1 - fraction) * np.nan_to_num(before - after)
        after.clip(np.nanmin(before), np.nanmax(before), out=after)
        if not is_part:
            _keep_totals(before, after)

    for_each(finish, range(len(values)), stop, lambda fraction: None)
    return result


def _keep_totals(before: Array, after: Array) -> None:
    """Scale each plane of `after`, above its least value, to the total of that plane before."""
    for index in np.ndindex(before.shape[:-2]):
        old, new = before[index], after[index]
        is_known = ~np.isnan(old) if np.isnan(old.sum()) else True
        if np.any(is_known):
            low = float(np.nanmin(old))
            wanted, found = (each.mean(dtype=np.float64, where=is_known) for each in (old, new))
            if abs(wanted - found) > 1e-4 * abs(wanted) and found > low:
                new += (new - low) * min((wanted - found) / (found - low), 1)
