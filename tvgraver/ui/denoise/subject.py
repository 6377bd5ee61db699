"""The picture being denoised on the page, with its automatic weights."""

import dataclasses
from dataclasses import dataclass, field

import numpy as np

from tvgraver.arrays import Array
from tvgraver.denoising.estimate import Estimate
from tvgraver.denoising.planes import colour_count
from tvgraver.denoising.task import Task, prepare
from tvgraver.errors import InputError
from tvgraver.files.picture import Picture
from tvgraver.files.reader import read_upload
from tvgraver.files.samples import sample
from tvgraver.files.targets import to_grey, white_level
from tvgraver.stopping import Stop
from tvgraver.ui.uploads import Upload

PATCH_SIDE, PATCH_LEVELS = 24, 7
Box = tuple[int, int, int, int]  # left, top, width, height


@dataclass(frozen=True)
class Subject:
    key: str  # of the sample or the upload
    picture: Picture
    stem: str
    clean: Array | None  # known when the noise was added to a sample
    task: Task
    estimate: Estimate
    weights: list[float]  # at strength 1
    looks_clean: bool  # the automatic weight was 0, so `weights` is only somewhere to start
    shown_range: tuple[float, float]  # the values drawn as black and white
    tiles: dict[object, dict[str, object]] = field(default_factory=dict)  # the last few drawn

    def weights_at(self, strength: float) -> list[float]:
        return [strength * weight for weight in self.weights]

    def box_around(self, centre: tuple[float, float], side: int) -> Box:
        rows, columns = self.picture.pixels.shape[:2]
        width, height = min(side, columns), min(side, rows)
        left = min(max(round(centre[0] - width / 2), 0), columns - width)
        return left, min(max(round(centre[1] - height / 2), 0), rows - height), width, height

    def preview(self, box: Box, strength: float, refine: bool) -> Array:
        part = crop(self.task.pixels, box)
        if np.isnan(part).all(axis=(0, 1)).any():
            return crop(self.picture.pixels, box)
        task = dataclasses.replace(self.task, pixels=part)
        return task.run(
            self.weights_at(strength),
            self.estimate if refine else None,
            Stop(),
            lambda fraction: None,
        )

    def patch(self, box: Box, strength: float) -> tuple[Array, float]:
        """A crop as a target for the player, and the paper's α that smooths it as much."""
        grey = to_grey(crop(self.picture.pixels, box)).astype(np.float64)
        known = grey[np.isfinite(grey)]
        grey = np.nan_to_num(grey, nan=known.mean() if known.size else 0.0)
        zoom = PATCH_LEVELS / (np.ptp(grey) or 1.0)
        alpha = 2 * strength * self.weights[0] * (1 if self.task.impulse else zoom)
        return ((grey - grey.min()) * zoom).clip(0, PATCH_LEVELS), round(
            min(float(alpha), 100.0), 2
        )


@dataclass
class Work:
    """The whole picture at one strength, as a job fills it in."""

    subject: Subject
    strength: float
    refine: bool
    fraction: float = 0.0
    result: Array | None = None

    def run(self, stop: Stop) -> None:
        def report(fraction: float) -> None:
            self.fraction = fraction

        self.result = self.subject.task.run(
            self.subject.weights_at(self.strength),
            self.subject.estimate if self.refine else None,
            stop,
            report,
        )


def crop(pixels: Array, box: Box) -> Array:
    left, top, width, height = box
    return pixels[top : top + height, left : left + width]


def psnr(pixels: Array, clean: Array) -> float:
    error = np.mean((pixels - clean.astype(np.float64)) ** 2)
    return float(10 * np.log10(255**2 / error)) if error else np.inf


def load(source: str | Upload, kind: str, colour: str, added: int) -> Subject:
    if isinstance(source, str):
        stem, picture = source, sample(source)
        clean = picture.pixels if added else None
        picture = dataclasses.replace(picture, pixels=_with_noise(picture.pixels, kind, added))
    else:
        stem, content, clean = source.stem, read_upload(source.data, source.name), None
        if not isinstance(content, Picture):
            raise InputError(
                f"{source.name} is a problem file. Only pictures and matrices can be denoised."
            )
        picture = content
    task = prepare(picture.pixels, picture.channel_axis, kind, colour)
    shown = _shown_range(task.pixels[..., : colour_count(task.pixels.shape[-1])])
    estimate = task.estimate(Stop())
    weights = estimate.weights
    looks_clean = not any(weights)
    if looks_clean:
        weights = task.weights_for(0.3 if task.impulse else (shown[1] - shown[0]) / 100 / task.unit)
    key = source if isinstance(source, str) else source.key
    return Subject(key, picture, stem, clean, task, estimate, weights, looks_clean, shown)


def _with_noise(pixels: Array, kind: str, amount: int) -> Array:
    rng = np.random.default_rng(0)
    if kind == "impulse":
        specks = rng.integers(0, 2, pixels.shape, dtype=np.uint8) * np.uint8(255)
        return np.where(rng.random(pixels.shape) < amount / 100, specks, pixels)
    return np.asarray(np.rint(pixels + rng.normal(0, amount, pixels.shape)).clip(0, 255), np.uint8)


def _shown_range(colours: Array) -> tuple[float, float]:
    """A deep picture that uses little of its range, as a microscope's does, is stretched."""
    low, high, white = float(np.nanmin(colours)), float(np.nanmax(colours)), white_level(colours)
    if colours.dtype == np.uint8 or (low >= 0 and white / 4 < high <= white):
        return 0.0, white
    return (low, high) if high > low else (min(low, 0.0), max(high, white))
