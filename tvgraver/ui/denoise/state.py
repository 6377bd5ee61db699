"""The file that is being denoised on the page, and the plane of it that is shown."""

import io
from collections.abc import Hashable
from dataclasses import dataclass, field, replace

import numpy as np

from tvgraver._core.arrays import Array, Floats
from tvgraver._core.stopping import Stop
from tvgraver.batch.settings import ResultSettings
from tvgraver.batch.stack_denoiser import Plans, StackDenoiser, needs_floats
from tvgraver.batch.stack_writer import float_type
from tvgraver.denoising.plan import Plan
from tvgraver.examples.samples import NOISY_PHOTO, sample
from tvgraver.formats.contents.picture import Picture
from tvgraver.formats.contents.stack import PlaneId, Stack
from tvgraver.formats.reader import read_stack
from tvgraver.formats.tables.columns import Columns
from tvgraver.ui.common import kept
from tvgraver.ui.common.uploads import Upload

Box = tuple[int, int, int, int]  # left, top, width, height
Range = tuple[float, float]  # the values that are drawn as black and white


@dataclass
class OpenedFile:
    key: str  # of the sample or the upload
    stem: str
    stack: Stack
    first: Picture
    clean: Array | None = None  # the picture without noise, if we added the noise to a sample
    # The contrast that the visitor has chosen, for each series and channel.
    contrast: dict[object, Range] = field(default_factory=dict)


@dataclass(frozen=True)
class ShownPlane:
    file: OpenedFile
    denoiser: StackDenoiser
    place: PlaneId
    picture: Picture
    plans: Plans
    # For each band, the automatic contrast and the stops of its slider.
    contrast: dict[int | None, tuple[Range, Floats]] = field(default_factory=dict)
    # The images that were last sent to the viewer.
    tiles: dict[object, dict[str, object]] = field(default_factory=dict)

    @property
    def whole_box(self) -> Box:
        return 0, 0, self.picture.pixels.shape[1], self.picture.pixels.shape[0]

    def box_around(self, centre: tuple[float, float], side: int) -> Box:
        columns, rows = self.whole_box[2:]
        width, height = min(side, columns), min(side, rows)
        left = min(max(round(centre[0] - width / 2), 0), columns - width)
        return left, min(max(round(centre[1] - height / 2), 0), rows - height), width, height

    def plan_for(self, band: int | None) -> Plan | None:
        """A table has a plan for each signal, and a picture has one for all its channels."""
        signals = self.picture.interpretation.signals
        index = list(signals.names).index(band or 0) if signals else 0
        return self.plans[index] if self.plans else None

    def as_shown(self, settings: ResultSettings) -> ResultSettings:
        """A result that rounding would lose is shown as floats, whatever the file's format."""
        dtype = float_type(self.file.stack).name if needs_floats(self.plans) else None
        return replace(settings, dtype=dtype)

    def preview(self, box: Box, settings: ResultSettings) -> Array:
        part = self.picture.rearranged(lambda array: crop(array, box))
        return self.denoiser.preview(self.place, part, settings)


@dataclass
class PlaneJob:
    """The denoising of the whole shown plane, which runs in the background."""

    plane: ShownPlane
    settings: ResultSettings
    key: Hashable  # everything that the result depends on
    fraction: float = 0.0
    result: Array | None = None
    notices: list[str] = field(default_factory=list)  # of the result, such as a failed check
    was_computed: bool = False  # and not found in the cache, so the denoiser holds the result too

    def run(self, stop: Stop) -> None:
        def report(fraction: float) -> None:
            self.fraction = fraction

        found = kept.PLANES.get(self.key)
        if found is None:
            result = self.plane.denoiser.denoised(self.plane.place, self.settings, stop, report)
            found, self.was_computed = (result.pixels, result.notices), True
            kept.PLANES.put(self.key, found, result.pixels.nbytes)
        self.result, self.notices = found


def crop(pixels: Array, box: Box) -> Array:
    left, top, width, height = box
    return pixels[top : top + height, left : left + width]


def load_upload(upload: Upload, columns: Columns | None = None) -> OpenedFile:
    stack = read_stack(io.BytesIO(upload.data), upload.name, columns=columns)
    return OpenedFile(upload.key, upload.stem, stack, stack.series[stack.main].read(0))


def load_sample(name: str, kind: str, added: int) -> OpenedFile:
    clean = sample(name)
    picture = replace(clean, pixels=_with_noise(clean.pixels, kind, added))
    file = OpenedFile(name, name, Stack.of(picture), picture, clean.pixels if added else None)
    if name == NOISY_PHOTO:
        file.contrast[0, 0, None] = 0.0, 128.0  # its noise is in the dark sky, so it is brightened
    return file


def _with_noise(pixels: Array, kind: str, amount: int) -> Array:
    rng = np.random.default_rng(0)
    if kind == "impulse":
        specks = rng.integers(0, 2, pixels.shape, dtype=np.uint8) * np.uint8(255)
        return np.where(rng.random(pixels.shape) < amount / 100, specks, pixels)
    if kind == "speckle" and amount:
        looks = (100 / amount) ** 2  # for a standard deviation of `amount` percent
        noisy = pixels * rng.gamma(looks, 1 / looks, pixels.shape)
    else:
        noisy = pixels + rng.normal(0, amount, pixels.shape)
    return np.asarray(np.rint(noisy).clip(0, 255), np.uint8)
