"""Denoising a file's planes so that they stay comparable."""

import functools
import threading
from dataclasses import dataclass, replace

import numpy as np

from tvgraver._core.arrays import Array, Flags
from tvgraver._core.checks import MAX_MAGNITUDE
from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver.denoising.denoise import noise_for
from tvgraver.denoising.task import Report, Task, prepare
from tvgraver.files.picture import Picture, is_no_data
from tvgraver.files.settings import ALONG, MeasuredNoise, NoiseSettings, ResultSettings
from tvgraver.files.stack import PlaneId, Series, Stack

MOST_JOINED_CELLS = 2**25  # the exact solver takes about 80 bytes for each
SAMPLED_PLANES, SAMPLE_CELLS, LEAST_SAMPLED_ROWS = 8, 2**20, 64


@dataclass(frozen=True)
class Volume:
    pixels: Array  # planes along the leading axes, and channels last
    plane: Picture  # one of them, for the look


class StackDenoiser:
    def __init__(self, stack: Stack, options: NoiseSettings) -> None:
        self.stack, self.options = stack, options
        self.treatments: dict[tuple[int, int], MeasuredNoise | None] = {}  # by series and channel
        self._volumes: dict[tuple[int, int], tuple[object, Array]] = {}
        self._last: tuple[object, Picture] | None = None
        self._measuring, self._solving = threading.Lock(), threading.Lock()

    def joined(self, place: PlaneId) -> np.ndarray:
        """The planes that are solved with this one, on their own axes."""
        series = self.stack.series[place[0]]
        planes = series.planes_along(place[1], ALONG[self.options.along])
        if planes.ndim > 2:
            raise InputError("This stack has too many axes to smooth along them all.")
        return planes

    def treatment(self, place: PlaneId, stop: Stop) -> MeasuredNoise | None:
        """None if there is nothing to denoise."""
        series = self.stack.series[place[0]]
        key = place[0], series.channel_of(place[1])
        with self._measuring:
            if key not in self.treatments:
                sample = None if series.is_mask else self._sample(series, place)
                self.treatments[key] = (
                    None if sample is None else MeasuredNoise(sample, self.options.weight, stop)
                )
            return self.treatments[key]

    def _sample(self, series: Series, place: PlaneId) -> Task | None:
        """The planes that are joined, or else a different strip from each of a few."""
        noise = noise_for(self.options.noise, self.options.weight)
        if self.joined(place).ndim:
            return self._task(self._volume(place), noise)
        planes = series.planes_of_channel(place[1])
        planes = planes[
            np.linspace(0, len(planes) - 1, min(len(planes), SAMPLED_PLANES), dtype=int)
        ]
        if len(planes) == 1:
            return self._task(series.read(int(planes[0])), noise)
        strips = []
        for number, plane in enumerate(planes):
            picture = series.read(int(plane))
            rows, columns = picture.pixels.shape[:2]
            height = max(max(rows, SAMPLE_CELLS // columns) // len(planes), LEAST_SAMPLED_ROWS)
            top = max(rows - height, 0) * number // (len(planes) - 1)
            strips.append(picture.pixels[top : top + height].copy())
        alike = [strip for strip in strips if strip.shape[1:] == strips[-1].shape[1:]]
        return self._task(replace(picture, pixels=np.concatenate(alike)), noise)

    def _volume(self, place: PlaneId) -> Volume:
        series, planes = self.stack.series[place[0]], self.joined(place)
        first = series.read(place[1])
        if planes.size * first.pixels.size > MOST_JOINED_CELLS:
            raise InputError(
                f"Smoothing along {planes.size:,} planes of this size is past the limit of "
                f"{MOST_JOINED_CELLS:,} values. Denoise the planes one by one, or crop the stack."
            )
        each = [np.atleast_3d(series.read(int(plane)).pixels) for plane in planes.flat]
        return Volume(np.stack(each).reshape(*planes.shape, *each[0].shape), first)

    def _task(self, source: Picture | Volume, noise: str) -> Task | None:
        values, picture = _values_of(source)
        measured, missing = _channels(values, picture), _missing(values, picture)
        unknown = np.isnan(measured) | missing if measured.dtype.kind == "f" else missing
        empty = np.broadcast_to(unknown, measured.shape).all(axis=tuple(range(measured.ndim - 1)))
        if empty.all():
            return None
        missing = missing | empty if empty.any() else missing
        colour = self.options.colour if picture.interpretation.rgb else "rgb"
        task = prepare(measured, -1, noise, colour, False, missing if missing.any() else None)
        white = picture.interpretation.white
        return replace(task, unit=white) if white and not task.impulse else task

    def denoised(
        self, place: PlaneId, result_settings: ResultSettings, stop: Stop, report: Report
    ) -> Picture:
        """The last result is kept, so that a download finds what the page has shown."""
        result_settings = replace(result_settings, keep_location=True)
        with self._solving:
            if self._last is None or self._last[0] != (place, result_settings):
                self._last = None
                self._last = (
                    (place, result_settings),
                    self._denoised(place, result_settings, stop, report),
                )
            return self._last[1]

    def _denoised(
        self, place: PlaneId, result_settings: ResultSettings, stop: Stop, report: Report
    ) -> Picture:
        series, planes = self.stack.series[place[0]], self.joined(place)
        picture = series.read(place[1])
        if not planes.ndim:
            return replace(
                picture, pixels=self.clean(picture, place, result_settings, stop, report)
            )
        # Channels take turns in a file, so one volume is kept for each.
        key, wanted = (place[0], series.channel_of(place[1])), (planes.flat[0], result_settings)
        kept = self._volumes.get(key)
        if kept is None or kept[0] != wanted:
            self._volumes = {k: v for k, v in self._volumes.items() if k[0] == key[0] and k != key}
            kept = wanted, self.clean(self._volume(place), place, result_settings, stop, report)
            self._volumes[key] = kept
        pixels = kept[1][planes == place[1]].reshape(picture.pixels.shape)
        return replace(picture, pixels=pixels)

    def clean(
        self,
        source: Picture | Volume,
        place: PlaneId,
        result_settings: ResultSettings,
        stop: Stop,
        report: Report,
    ) -> Array:
        """The pixels of a plane, of a crop of one, or of a volume, with this place's weights."""
        treatment = self.treatment(place, stop)
        if treatment is None:
            return source.pixels
        task = self._task(source, "impulse" if treatment.impulse else "gaussian")
        if task is None or task.colours != len(treatment.weights):
            return source.pixels
        estimate = treatment.measured(stop) if result_settings.refine else None
        smooth = task.run(treatment.weights_at(result_settings.strength), estimate, stop, report)
        values, picture = _values_of(source)
        if picture.interpretation.no_data is not None:
            _step_off(smooth, _channels(values, picture), picture.interpretation.no_data)
        if picture.interpretation.alpha is not None:
            alpha = values[..., picture.interpretation.alpha]
            if picture.interpretation.premultiplied:
                smooth = np.minimum(
                    smooth, np.maximum(alpha[..., None], _channels(values, picture))
                )
            smooth = np.insert(smooth, picture.interpretation.alpha, alpha, axis=-1)
        return smooth.reshape(source.pixels.shape)

    @functools.cached_property
    def first(self) -> Picture:
        return self.stack.series[self.stack.main].read(0)


def _values_of(source: Picture | Volume) -> tuple[Array, Picture]:
    if isinstance(source, Volume):
        return source.pixels, source.plane
    return np.atleast_3d(source.pixels), source


def _channels(values: Array, picture: Picture) -> Array:
    return values if picture.interpretation.alpha is None else values[..., picture.measured]


def _missing(values: Array, picture: Picture) -> Flags:
    """Cells to leave out and write back: no data, infinities, and colour that cannot be seen."""
    interpretation, measured = picture.interpretation, _channels(values, picture)
    missing = np.zeros((), dtype=np.bool_)
    if interpretation.alpha is not None:
        missing = values[..., interpretation.alpha, None] == 0
    if interpretation.no_data is not None:
        missing = missing | is_no_data(measured, interpretation.no_data)
    if measured.dtype.kind == "f":
        missing = missing | (np.abs(measured) > np.float64(MAX_MAGNITUDE))
    return missing


def _step_off(smooth: Array, source: Array, mark: float) -> None:
    """A measured cell that lands on the mark would turn into a hole, so it moves back a step."""
    landed = (smooth == mark) & (source != mark) & ~np.isnan(source)
    if smooth.dtype.kind == "f":
        smooth[landed] = np.nextafter(smooth[landed], source[landed])
    else:
        smooth[landed] = np.where(source[landed] > mark, mark + 1, mark - 1)
