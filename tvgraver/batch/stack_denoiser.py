"""Denoising the planes of a file.

The noise of each plane is measured on its own, so that a plane's result is the same as if it were
the only one. If the settings say to smooth along depth or time, the planes along those axes are
joined into a volume, which is measured and denoised as a whole.
"""

import functools
import threading
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tvgraver._core.arrays import Array, Flags
from tvgraver._core.checks import MAX_MAGNITUDE
from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver.batch.settings import ALONG, NoiseSettings, ResultSettings
from tvgraver.batch.spacing import spacing_for
from tvgraver.denoising.plan import ROUNDING_NOTICE, Plan, Report, make_plan, part_of
from tvgraver.formats.contents.picture import Picture, is_no_data
from tvgraver.formats.contents.retyping import cast_values, with_pixels
from tvgraver.formats.contents.stack import PlaneId, Stack

MOST_JOINED_CELLS = 2**25  # the exact solver takes about 80 bytes for each
WAS_ROUNDED = f"{ROUNDING_NOTICE} To avoid that, write it as float32, in a TIFF or .npy file."
# The plan for each part that is denoised separately: the whole picture, or each signal of a table.
# A part that has no measured values has None.
Plans = tuple[Plan | None, ...]


@dataclass(frozen=True)
class _Part:
    """What one plan is applied to."""

    index: Any  # into the values of the whole plane or volume
    values: Array  # channels last, and without alpha
    missing: Flags | None  # the values that are left out, and written back unchanged


class StackDenoiser:
    """Measures each plane's noise when it is first needed, and keeps the measurement."""

    def __init__(self, stack: Stack, settings: NoiseSettings, may_refine: bool = True) -> None:
        self.stack, self.settings, self._may_refine = stack, settings, may_refine
        self.measured: dict[PlaneId, Plans] = {}  # a volume is listed under its first plane
        # By series and channel: the settings, and the denoised volume with its notices.
        self._volumes: dict[tuple[int, int], tuple[object, tuple[Array, list[str]]]] = {}
        self._last: tuple[object, Picture] | None = None
        self._measuring, self._solving = threading.Lock(), threading.Lock()

    @functools.cached_property
    def first(self) -> Picture:
        return self.stack.series[self.stack.main].read(0)

    def joined(self, place: PlaneId) -> np.ndarray:
        """The numbers of the planes that are smoothed together with this one, on their axes."""
        series = self.stack.series[place[0]]
        planes = series.planes_along(place[1], ALONG[self.settings.along])
        if planes.ndim > 2:
            raise InputError("Planes can be smoothed along two axes at most, and these have more.")
        return planes

    def plans(self, place: PlaneId, stop: Stop, picture: Picture | None = None) -> Plans:
        """Pass the plane's `picture` if you have it, so that it need not be decoded again."""
        series, key = self.stack.series[place[0]], (place[0], int(self.joined(place).flat[0]))
        with self._measuring:
            if key not in self.measured:
                picture = picture or series.read(place[1])
                parts = _parts(*self._values(place, picture), picture)
                self.measured[key] = tuple(self._plan(each, picture, place, stop) for each in parts)
            return self.measured[key]

    def _plan(self, part: _Part, picture: Picture, place: PlaneId, stop: Stop) -> Plan | None:
        if part.missing is not None and part.missing.all():
            return None
        settings, series = self.settings, self.stack.series[place[0]]
        is_signal = picture.interpretation.signals is not None
        return make_plan(
            part.values,
            part.missing,
            weight=settings.weight,
            noise=settings.noise,
            colour=settings.colour if picture.interpretation.rgb else "rgb",
            spacing=None if is_signal else spacing_for(series, settings),
            white=picture.interpretation.white,
            refine=self._may_refine,
            stop=stop,
        )

    def _values(self, place: PlaneId, picture: Picture) -> tuple[Array, Flags | None]:
        """The values of the plane or of its volume, with channels last, and the mask of those."""
        series, planes = self.stack.series[place[0]], self.joined(place)
        if not planes.ndim:
            return np.atleast_3d(picture.pixels), picture.valid
        if planes.size * picture.pixels.size > MOST_JOINED_CELLS:
            raise InputError(
                f"Smoothing along {planes.size:,} planes of this size is past the limit of "
                f"{MOST_JOINED_CELLS:,} values. Denoise the planes one by one, or crop the stack."
            )
        each = [series.read(int(plane)) for plane in planes.flat]
        values = np.stack([one.pixels for one in each])
        values = values.reshape(*planes.shape, *np.atleast_3d(picture.pixels).shape)
        if all(one.valid is None for one in each):
            return values, None
        whole = np.ones(picture.pixels.shape[:2], np.bool_)
        valid = np.stack([whole if one.valid is None else one.valid for one in each])
        return values, valid.reshape(values.shape[:-1])

    def denoised(
        self, place: PlaneId, settings: ResultSettings, stop: Stop, report: Report
    ) -> Picture:
        """The last result is kept, so that a download can reuse what the page has shown."""
        settings = replace(settings, keep_location=True)
        with self._solving:
            if self._last is None or self._last[0] != (place, settings):
                self._last = None
                self._last = (place, settings), self._denoised(place, settings, stop, report)
            return self._last[1]

    def _denoised(
        self, place: PlaneId, settings: ResultSettings, stop: Stop, report: Report
    ) -> Picture:
        series, planes = self.stack.series[place[0]], self.joined(place)
        picture = series.read(place[1])
        plans = self.plans(place, stop, picture)

        def solve() -> tuple[Array, list[str]]:
            return _apply(plans, *self._values(place, picture), picture, settings, stop, report)

        if planes.ndim:
            # The planes of different channels alternate in a file, so each channel keeps a volume.
            key, wanted = (place[0], series.channel_of(place[1])), (planes.flat[0], settings)
            if key not in self._volumes or self._volumes[key][0] != wanted:
                others = self._volumes.items()
                self._volumes = {k: v for k, v in others if k[0] == key[0] and k != key}
                self._volumes[key] = wanted, solve()
            volume, notices = self._volumes[key][1]
            values = volume[planes == place[1]]
        else:
            values, notices = solve()
        result = with_pixels(picture, values.reshape(picture.pixels.shape))
        return replace(result, notices=[*result.notices, *dict.fromkeys(notices)])

    def preview(self, place: PlaneId, crop: Picture, settings: ResultSettings) -> Array:
        """Denoise a crop of a plane quickly, with the noise that was measured in all of it."""
        plane = int(np.flatnonzero(self.joined(place) == place[1])[0])
        plans, values = self.plans(place, Stop()), np.atleast_3d(crop.pixels)
        result, _ = _apply(
            plans, values, crop.valid, crop, settings, Stop(), lambda fraction: None, plane
        )
        return result.reshape(crop.pixels.shape)


def needs_floats(plans: Plans) -> bool:
    return any(plan.needs_floats for plan in plans if plan)


def _apply(
    plans: Plans,
    values: Array,
    valid: Flags | None,
    picture: Picture,
    settings: ResultSettings,
    stop: Stop,
    report: Report,
    cropped_plane: int | None = None,
) -> tuple[Array, list[str]]:
    """The denoised values, and the notices about them."""
    notices: list[str] = []
    dtype, interpretation = settings.chosen_type or values.dtype, picture.interpretation
    if interpretation.signals and dtype.kind != "f" and values.dtype.kind == "f":
        raise InputError(f"Rounding a table to {dtype} could change its times. Choose float64.")
    result = cast_values(picture, values, dtype)
    for done, (plan, part) in enumerate(zip(plans, _parts(values, valid, picture), strict=False)):
        if plan is None or (part.missing is not None and part.missing.all()):
            continue
        smooth = plan.apply(
            part.values,
            part.missing,
            strength=settings.strength,
            refine=settings.refine,
            dtype=None if dtype == values.dtype else dtype,
            is_part=cropped_plane is not None,
            plane=cropped_plane or 0,
            stop=stop,
            report=part_of(report, done / len(plans), 1 / len(plans)),
            notify=notices.append,
        )
        if settings.strength and plan.loses_to_rounding(part.values, smooth):
            notices.append(WAS_ROUNDED)
        if interpretation.no_data is not None:
            _avoid_no_data_value(smooth, part.values, interpretation.no_data)
        if interpretation.premultiplied and interpretation.alpha is not None:
            # A colour that has been multiplied by alpha cannot exceed it.
            highest = np.maximum(values[..., interpretation.alpha, None], part.values)
            smooth = np.minimum(smooth, highest)
        if part.missing is not None and dtype != values.dtype:
            smooth = np.where(part.missing, result[part.index], smooth)  # as `cast_values` set them
        result[part.index] = smooth
    return result, notices


def _parts(values: Array, valid: Flags | None, picture: Picture) -> list[_Part]:
    indices: list[Any]
    if (signals := picture.interpretation.signals) is not None:
        indices = [np.s_[n] if signals.in_rows else np.s_[:, n] for n in signals.names]
    elif picture.interpretation.alpha is not None:
        indices = [np.s_[..., picture.data_channels]]
    else:
        indices = [...]
    return [
        _Part(index, values[index], _missing(values, valid, index, picture)) for index in indices
    ]


def _missing(values: Array, valid: Flags | None, index: Any, picture: Picture) -> Flags | None:
    """Masked and fully transparent pixels, no-data values, infinities, and channels of all NaN."""
    interpretation, part = picture.interpretation, values[index]
    missing = np.zeros((), dtype=np.bool_) if valid is None else ~valid[..., None]
    if interpretation.alpha is not None:
        missing = missing | (values[..., interpretation.alpha, None] == 0)
    if interpretation.no_data is not None:
        missing = missing | is_no_data(part, interpretation.no_data)
    if part.dtype.kind == "f":
        missing = missing | (np.abs(part) > np.float64(MAX_MAGNITUDE))
        missing = missing | (missing | np.isnan(part)).all(axis=tuple(range(part.ndim - 1)))
    return missing if missing.any() else None


def _avoid_no_data_value(smooth: Array, source: Array, no_data: float) -> None:
    """Move any result that equals the no-data value one step back toward its source value."""
    landed = (smooth == no_data) & (source != no_data) & ~np.isnan(source)
    if smooth.dtype.kind == "f":
        smooth[landed] = np.nextafter(smooth[landed], source[landed].astype(smooth.dtype))
    else:
        smooth[landed] = np.where(source[landed] > no_data, no_data + 1, no_data - 1)
