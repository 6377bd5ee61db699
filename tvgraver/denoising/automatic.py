"""Taking the steps that `choice.py` has chosen for one group of channels."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tvgraver._core.arrays import Array, Flags
from tvgraver._core.stopping import Stop
from tvgraver._core.threads import for_each
from tvgraver.denoising import findings
from tvgraver.denoising.arrays.layout import has_empty_channel
from tvgraver.denoising.arrays.planes import fill_from_nearest, filled_in
from tvgraver.denoising.check import fault_in
from tvgraver.denoising.choice import Steps
from tvgraver.denoising.content.classes import nearest_class
from tvgraver.denoising.content.marks import marked
from tvgraver.denoising.light import restore_light, round_plane
from tvgraver.denoising.noise.speckle import from_logarithm, to_logarithm
from tvgraver.denoising.outliers.points import isolated_points
from tvgraver.denoising.outliers.replacing import without_impulses
from tvgraver.denoising.progress import Report, part_of

REPLACING_SHARE = 0.6  # of the time, if there are impulses


@dataclass(frozen=True)
class Run:
    """The settings that may change without the picture being measured again."""

    strength: float
    refine: bool
    is_whole: bool  # the result will be stored as integers
    is_part: bool  # the values are a crop of the picture that was measured
    stop: Stop
    report: Report
    notify: Callable[[str], object]


def take_steps(values: Array, steps: Steps, run: Run) -> Array:
    """The first result that passes the check, from methods that are gentler and gentler."""
    if any(steps.impulses) and run.strength > 0:
        report = part_of(run.report, 0, REPLACING_SHARE)
        repaired = without_impulses(values, steps.impulses, run.strength, run.stop, report)
        values = nearest_class(values, repaired) if steps.classes else repaired
        run = replace(run, report=part_of(run.report, REPLACING_SHARE, 1 - REPLACING_SHARE))
    values, kept = _set_aside(values, steps, run)
    noisy = np.where(kept, np.nan, values) if kept.any() else values
    faults: list[str] = []
    for method in (_as_planned, _total_variation_alone):
        result = _finished(method(noisy, steps, run), noisy, steps, run)
        result[:, kept] = np.where(np.isnan(values[:, kept]), result[:, kept], values[:, kept])
        if not (fault := fault_in(result, values, noisy, kept, bool(steps.classes), run.is_part)):
            if faults:
                run.notify(findings.gentler_notice(faults[0]))
            return result
        faults.append(fault)
    run.notify(findings.unsmoothed_notice(faults[0]))
    return filled_in(values).copy()


def _set_aside(values: Array, steps: Steps, run: Run) -> tuple[Array, Flags]:
    """The values, and the pixels that take no part in smoothing and come back as they are."""
    kept = marked(values, steps.marks)
    if steps.point_count and run.strength > 0:
        points = isolated_points(values, steps.point_test)
        if not steps.replaces_points:
            return values, kept | points
        guesses = filled_in(np.where(points | kept, np.nan, values))
        repaired = np.where(points & ~kept & ~np.isnan(values), guesses, values)
        values = nearest_class(values, repaired) if steps.classes else repaired
    return values, kept


def _as_planned(values: Array, steps: Steps, run: Run) -> Array:
    smoothing, stop = steps.smoothing.with_weights(steps.weights_at(run.strength)), run.stop
    if steps.classes or has_empty_channel(values):
        return np.nan_to_num([fill_from_nearest(channel) for channel in values])
    if not any(smoothing.weights):
        return filled_in(values).copy()
    noisy = values
    if steps.speckle is not None:
        noisy = to_logarithm(values, steps.speckle, run.strength, stop)
    result = smoothing.approximate(noisy, stop, run.report, refine=run.refine)
    return result if steps.speckle is None else from_logarithm(result, values, steps.speckle)


def _total_variation_alone(values: Array, steps: Steps, run: Run) -> Array:
    """The exact minimiser for each plane. It keeps the sum, and needs nothing but the weight."""
    scale = 1.0 if steps.speckle is None else steps.mean
    weights = tuple(scale * weight for weight in steps.weights_at(run.strength))
    smoothing, filled = steps.smoothing.with_weights(weights), filled_in(values)
    result = np.empty_like(filled)
    for plane in np.ndindex(values.shape[1:-2]):
        own = (slice(None), *plane)
        result[own] = smoothing.exact(filled[own], run.stop, lambda fraction: None)
    return result


def _finished(result: Array, values: Array, steps: Steps, run: Run) -> Array:
    """Hold back a doubtful change, and give each plane its light and its type."""
    fraction = steps.fraction_at(run.strength, run.refine)

    def finish(channel: int) -> None:
        before, after = values[channel], result[channel]
        if fraction < 1:
            after += (1 - fraction) * np.nan_to_num(before - after)
        after.clip(np.fmin.reduce(before, None), np.fmax.reduce(before, None), out=after)
        for plane in np.ndindex(before.shape[:-2]):
            if not run.is_part:
                restore_light(before[plane], after[plane])
            if run.is_whole:
                round_plane(after[plane] if run.is_part else before[plane], after[plane])

    if any(steps.weights_at(run.strength)) and not has_empty_channel(values):
        for_each(finish, range(len(values)), run.stop, lambda fraction: None)
    return result
