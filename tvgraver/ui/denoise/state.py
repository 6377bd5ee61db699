"""The file that is being denoised on the page, and the plane of it that is shown."""

import io
from collections.abc import Hashable
from dataclasses import dataclass, field, replace

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver._core.stopping import Stop
from tvgraver.files.picture import Picture
from tvgraver.files.reader import read_stack
from tvgraver.files.settings import MeasuredNoise, ResultSettings
from tvgraver.files.stack import PlaneId, Stack
from tvgraver.files.stack_denoiser import StackDenoiser
from tvgraver.problems.samples import NOISY_PHOTO, sample
from tvgraver.ui.common import kept
from tvgraver.ui.common.uploads import Upload

Box = tuple[int, int, int, int]  # left, top, width, height


@dataclass
class OpenedFile:
    key: str  # of the sample or the upload
    stem: str
    stack: Stack
    first: Picture
    clean: Array | None = None  # known when the noise was added to a sample
    # The values drawn as black and white, at first and now, for each series, channel and band.
    usual_contrast: dict[object, tuple[float, float]] = field(default_factory=dict)
    contrast: dict[object, tuple[float, float]] = field(default_factory=dict)


@dataclass(frozen=True)
class ShownPlane:
    file: OpenedFile
    denoiser: StackDenoiser
    place: PlaneId
    picture: Picture
    treatment: MeasuredNoise | None
    tiles: dict[object, dict[str, object]] = field(default_factory=dict)  # the last few drawn

    @property
    def whole_box(self) -> Box:
        return 0, 0, self.picture.pixels.shape[1], self.picture.pixels.shape[0]

    def box_around(self, centre: tuple[float, float], side: int) -> Box:
        columns, rows = self.whole_box[2:]
        width, height = min(side, columns), min(side, rows)
        left = min(max(round(centre[0] - width / 2), 0), columns - width)
        return left, min(max(round(centre[1] - height / 2), 0), rows - height), width, height

    def preview(self, box: Box, result_settings: ResultSettings) -> Array:
        part = replace(self.picture, pixels=crop(self.picture.pixels, box))
        return self.denoiser.clean(part, self.place, result_settings, Stop(), lambda fraction: None)

    def weight(self, band: int | None, strength: float) -> float:
        """In the pixels' own units. For a colour picture it is that of brightness."""
        if self.treatment is None:
            return 0.0
        return self.treatment.weights_at(strength)[self.picture.measured.index(band or 0)]


@dataclass
class PlaneJob:
    """The whole plane with one finish, as a job fills it in."""

    plane: ShownPlane
    result_settings: ResultSettings
    key: Hashable  # all that decides the result
    fraction: float = 0.0
    result: Array | None = None

    def run(self, stop: Stop) -> None:
        def report(fraction: float) -> None:
            self.fraction = fraction

        plane, result = self.plane, kept.PLANES.get(self.key)
        if result is None:
            result = plane.denoiser.denoised(plane.place, self.result_settings, stop, report).pixels
            kept.PLANES.put(self.key, result, result.nbytes)
        self.result = result


def crop(pixels: Array, box: Box) -> Array:
    left, top, width, height = box
    return pixels[top : top + height, left : left + width]


def psnr(pixels: Array, clean: Array) -> float:
    error = np.mean((pixels - clean.astype(np.float64)) ** 2)
    return float(10 * np.log10(255**2 / error)) if error else np.inf


def load_upload(upload: Upload) -> OpenedFile:
    stack = read_stack(io.BytesIO(upload.data), upload.name)
    return OpenedFile(upload.key, upload.stem, stack, stack.series[stack.main].read(0))


def load_sample(name: str, kind: str, added: int) -> OpenedFile:
    clean = sample(name)
    picture = replace(clean, pixels=_with_noise(clean.pixels, kind, added))
    file = OpenedFile(name, name, Stack.of(picture), picture, clean.pixels if added else None)
    if name == NOISY_PHOTO:
        file.contrast[0, 0, None] = 0.0, 128.0  # its noise lies in the dark sky
    return file


def _with_noise(pixels: Array, kind: str, amount: int) -> Array:
    rng = np.random.default_rng(0)
    if kind == "impulse":
        specks = rng.integers(0, 2, pixels.shape, dtype=np.uint8) * np.uint8(255)
        return np.where(rng.random(pixels.shape) < amount / 100, specks, pixels)
    return np.asarray(np.rint(pixels + rng.normal(0, amount, pixels.shape)).clip(0, 255), np.uint8)
