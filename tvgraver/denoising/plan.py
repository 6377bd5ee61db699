"""Measuring a picture once, and then denoising it or any part of it.

Arrays, files and the Denoise page all go through `make_plan` and `Plan.apply`. Both take pixels
with their channels last, even if there is only one, and without alpha. `missing` marks values that
are left out and come back as they were. Any other NaN is filled in.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from tvgraver._core.arrays import Array, Flags
from tvgraver._core.checks import one_of, real_number
from tvgraver._core.pixels import full_range
from tvgraver._core.stopping import Stop
from tvgraver._core.threads import for_each
from tvgraver.denoising import findings
from tvgraver.denoising.arrays.layout import (
    arranged,
    as_floats,
    check_shape,
    check_values,
    has_empty_channel,
    index_of,
)
from tvgraver.denoising.arrays.samples import filled_sample
from tvgraver.denoising.arrays.volumes import (
    capacity_of,
    has_large_planes,
    plane_order,
    planes_differ,
)
from tvgraver.denoising.automatic import Run, take_steps
from tvgraver.denoising.choice import Steps, choose_steps
from tvgraver.denoising.content.classes import class_count
from tvgraver.denoising.findings import ROUNDING_NOTICE
from tvgraver.denoising.given_weight import GivenWeight, given_weight, smooth_with
from tvgraver.denoising.noise.speckle import check_not_negative
from tvgraver.denoising.outliers.impulses import impulse_weight
from tvgraver.denoising.output import is_harmed_by_rounding, output_type, store
from tvgraver.denoising.progress import Report, part_of

__all__ = ["COLOUR_SPACES", "NOISES", "ROUNDING_NOTICE", "Plan", "Report", "make_plan", "part_of"]

NOISES = ("auto", "gaussian", "impulse", "speckle")
COLOUR_SPACES = ("rgb", "luma-chroma")
# With less than this share of the weight between planes, it is better to give each its own weight.
LEAST_JOINING = 0.15


@dataclass(frozen=True)
class Group:
    """Channels that are denoised together, in one plane of a volume or in all of them."""

    channels: slice
    plane: int | None
    method: Steps | GivenWeight


@dataclass(frozen=True)
class Plan:
    """How one picture is to be denoised. It holds no pixels."""

    groups: tuple[Group, ...]  # none for a channel that has no values
    order: tuple[int, ...]  # of the spatial axes, ending with the two of a plane
    channels: int
    unit: float  # turns a weight of `denoise` into the pixels' own units
    sentence: str  # what was found and done, or nothing if nothing was measured
    notices: tuple[str, ...]
    isolated_points: int  # how many are kept, which noise="impulse" would replace
    needs_floats: bool  # rounding to the input's integers would lose the result
    is_impulse: bool  # the weights are for the cost |x − image|

    @property
    def weights(self) -> tuple[float, ...]:
        """One for each channel, as `denoise` takes them."""
        return tuple(weight / self.unit for weight in self.weights_at(1.0))

    @property
    def needs_more_strength(self) -> bool:
        """Whether nothing changes at a strength of 1, but a greater one would smooth."""
        methods = [group.method for group in self.groups]
        replaces = any(isinstance(each, Steps) and any(each.impulses) for each in methods)
        return not replaces and not any(self.weights_at(1)) and any(self.weights_at(2))

    def loses_to_rounding(self, pixels: Array, result: Array) -> bool:
        """Whether a result of `apply` would have been much better as floats."""
        if pixels.dtype.kind != "f" and self.is_impulse:
            return False
        is_measured = self.sentence and pixels.dtype.kind != "f"
        if is_measured and all(isinstance(group.method, Steps) for group in self.groups):
            return self.needs_floats and result.dtype.kind != "f"
        return is_harmed_by_rounding(pixels, result, result.dtype)

    def weights_at(self, strength: float) -> list[float]:
        """In the pixels' own units.

        Automatic denoising replaces impulses directly, and smooths speckle as a logarithm. For
        those, these are the weights at which the exact minimiser has about the same effect.
        """
        weights = np.zeros(self.channels)
        for group in self.groups:
            method, own = group.method, np.array(group.method.weights_at(strength))
            if isinstance(method, Steps) and self.is_impulse:
                own[:] = strength * impulse_weight(
                    findings.impulse_share([method]), len(self.order)
                )
            elif isinstance(method, Steps) and method.speckle is not None:
                own *= method.mean
            weights[group.channels] = np.maximum(weights[group.channels], own)
        return [float(weight) for weight in weights]

    def apply(
        self,
        pixels: Array,
        missing: Flags | None = None,
        *,
        strength: float = 1.0,
        refine: bool = True,
        dtype: DTypeLike | None = None,
        is_part: bool = False,
        plane: int = 0,
        stop: Stop | None = None,
        report: Report = lambda fraction: None,
        notify: Callable[[str], object] = lambda notice: None,
    ) -> Array:
        """The denoised pixels. Raises `CancelledError` if stopped.

        With `is_part`, the pixels are a crop of the picture, or of that `plane` of a volume.
        `notify` is told if a result failed its check, and what was done instead.
        """
        strength, stop = real_number("strength", strength, least=0), stop or Stop()
        result = np.empty(pixels.shape, output_type(dtype, pixels))
        is_one_plane = pixels.ndim - 1 < len(self.order)
        order = tuple(range(pixels.ndim - 1)) if is_one_plane else self.order
        values = as_floats(pixels, missing, order, result.dtype)
        sources, targets = arranged(pixels, order), arranged(result, order)
        whole = pixels.dtype.kind != "f" and result.dtype.kind != "f"
        groups = [g for g in self.groups if not is_one_plane or g.plane in (None, plane)]
        _copy(result, pixels)
        for done, group in enumerate(groups):
            own = index_of(group.channels, None if is_one_plane else group.plane, values.shape)
            method, part = group.method, part_of(report, done / len(groups), 1 / len(groups))
            if has_empty_channel(values[own]):
                continue
            run = Run(strength, refine, whole, is_part, stop, part, notify)
            if isinstance(method, Steps):
                smooth = take_steps(values[own], method, run)
            else:
                smooth = smooth_with(values[own], method, run)
            # Without missing values, the input's own type gives the ends of its range exactly.
            ranges = sources[own] if missing is None else values[own]
            if not _is_unchanged(smooth, values[own]):
                _store_all(targets[own], smooth, ranges, stop)
        if missing is not None:
            _copy(result, pixels, missing)
        report(1.0)
        return result


def make_plan(
    pixels: Array,
    missing: Flags | None = None,
    *,
    weight: float | None = None,
    noise: str = "auto",
    colour: str = "luma-chroma",
    spacing: ArrayLike | None = None,
    white: float | None = None,
    refine: bool = True,
    stop: Stop | None = None,
) -> Plan:
    """The arguments are those of `denoise`. `white` is the value that a weight of 1 stands for."""
    one_of("noise", noise, NOISES)
    one_of("colour", colour, COLOUR_SPACES)
    check_shape(pixels)
    stop, shape = stop or Stop(), pixels.shape[:-1]
    capacity = capacity_of(spacing, shape)
    if weight is not None:
        weight = real_number("weight", weight, least=0)
        if noise == "impulse" and refine and weight:
            weight = None  # refining replaces only the impulses, which takes no weight
    is_measured = weight is None or (refine and noise != "impulse")
    order = plane_order(shape, capacity) if is_measured else tuple(range(len(shape)))
    capacity = capacity[list(order)] if len(shape) > 1 else np.ones(2)
    values = as_floats(pixels, missing, order, pixels.dtype)
    check_values(pixels, missing)
    if noise == "speckle":
        check_not_negative(values)
    # Mixing the channels would spread a hole, or an impulse, in one of them to the others.
    is_mixed = (
        colour == "luma-chroma" and len(values) == 3 and (noise != "impulse" or weight is None)
    )
    if is_mixed and (missing is not None or pixels.dtype.kind == "f"):
        is_mixed = bool((np.isnan(values) == np.isnan(values[:1])).all())
    is_colour = is_mixed or (len(values) == 3 and pixels.dtype == np.uint8)
    unit = white or full_range(
        pixels if missing is None else np.where(missing, 0, pixels).astype(pixels.dtype)
    )
    if weight is not None:
        noise = "gaussian" if noise == "auto" else noise
        unit = unit if noise == "gaussian" else 1.0

    def method_for(own: Array) -> Steps | GivenWeight:
        factors, measured = capacity[1 - own.ndim :], None
        if is_measured:
            measured = choose_steps(own, noise, pixels.dtype, is_colour, factors, stop)
            if weight is None:
                return measured
        assert weight is not None
        return given_weight(own, weight * unit, noise, factors, pixels.dtype.kind != "f", measured)

    # A class is a whole colour, so its channels stay together.
    may_be_classes = weight is None and len(values) > 1 and not has_empty_channel(values)
    if may_be_classes and class_count(filled_sample(values)):
        group = Group(slice(len(values)), None, method_for(values))
        return _described((group,), order, pixels, unit, refine)
    groups = []
    for channels in [slice(0, 3)] if is_mixed else [slice(k, k + 1) for k in range(len(values))]:
        if has_empty_channel(values[channels]):
            continue
        may_split = weight is None and has_large_planes(values)
        if not (may_split and planes_differ(values[channels])):
            method = method_for(values[channels])
            if not may_split or method.smoothing.capacity[:-2].max() > LEAST_JOINING:
                groups.append(Group(channels, None, method))
                continue
        for plane in range(math.prod(values.shape[1:-2])):
            own = values[index_of(channels, plane, values.shape)]
            if not has_empty_channel(own):
                groups.append(Group(channels, plane, method_for(own)))
    return _described(tuple(groups), order, pixels, unit, refine)


def _described(
    groups: tuple[Group, ...], order: tuple[int, ...], pixels: Array, unit: float, refine: bool
) -> Plan:
    methods = [group.method for group in groups]
    automatic = [each for each in methods if isinstance(each, Steps)]
    given = [each for each in methods if isinstance(each, GivenWeight)]
    measured = automatic or [each.measured for each in given if each.measured]
    is_automatic = bool(automatic)
    sentence = findings.describe(measured, pixels.dtype, refine, is_automatic) if measured else ""
    if len(order) == 1:
        sentence = sentence.replace("pixel", "sample")
    kept_points = sum(each.point_count for each in automatic if each.reports_points)
    notices = []
    if findings.is_doubtful(automatic, refine):
        notices.append(findings.DOUBT_NOTICE)
    if any(group.plane is not None for group in groups):
        notices.append(findings.PLANES_NOTICE)
    if kept_points:
        notices.append(findings.points_notice(kept_points))
    has_impulses = is_automatic and findings.impulse_share(automatic) > 0
    is_impulse = has_impulses or any(each.is_impulse for each in given)
    return Plan(
        groups=groups,
        order=order,
        channels=pixels.shape[-1],
        unit=1.0 if is_impulse else unit,
        sentence=sentence,
        notices=tuple(notices),
        isolated_points=kept_points,
        needs_floats=any(each.needs_floats for each in automatic),
        is_impulse=is_impulse,
    )


def _is_unchanged(after: Array, before: Array) -> bool:
    """The first row is compared first, since it nearly always settles the question."""
    return all(np.array_equal(after[part], before[part]) for part in (np.s_[..., :1, :], ...))


def _copy(target: Array, source: Array, where: Flags | bool = True) -> None:
    if source.dtype.kind == "f" and target.dtype.kind != "f":
        source = np.rint(np.nan_to_num(source, posinf=0, neginf=0))
    np.copyto(target, source, "unsafe", where)


def _store_all(targets: Array, smooth: Array, ranges: Array, stop: Stop) -> None:
    def work(index: int) -> None:
        store(targets[index], smooth[index], ranges[index])

    for_each(work, range(len(targets)), stop, lambda fraction: None)
