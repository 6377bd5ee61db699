"""Noisy pictures for the tests of denoising."""

import io

import numpy as np
from PIL import Image, ImageDraw
from scipy.ndimage import gaussian_filter

from tvgraver.examples.samples import sample

CAMERA = sample("camera").pixels[100:228, 180:308]


def as_bytes(values):
    return np.rint(values).clip(0, 255).astype(np.uint8)


def noisy(clean, sigma, seed=0):
    return as_bytes(clean + np.random.default_rng(seed).normal(0, sigma, clean.shape))


def grain(shape, sigma, blur, seed=1):
    noise = gaussian_filter(np.random.default_rng(seed).normal(size=shape), blur)
    return sigma * noise / noise.std()


def through_jpeg(pixels, quality):
    stream = io.BytesIO()
    Image.fromarray(pixels).save(stream, "JPEG", quality=quality)
    return np.asarray(Image.open(stream))


def salted(clean, share):
    rng = np.random.default_rng(0)
    specks = rng.choice(np.array([0, 255], np.uint8), clean.shape)
    return np.where(rng.random(clean.shape) < share, specks, clean)


def error(a, b):
    return np.sqrt(np.mean((a.astype(float) - b) ** 2))


def decibels(worse, better):
    return 20 * np.log10(worse / better)


def spots(side, count, width, seed=0):
    """Gaussian spots with this standard deviation, and heights from 0.3 to 1."""
    rng = np.random.default_rng(seed)
    centres = rng.uniform(0, side, (2, count, 1))
    down, across = np.exp(-((np.arange(side) - centres) ** 2) / (2 * width**2))
    return (down.T * rng.uniform(0.3, 1, count)) @ across


def discs(side, seed=0):
    """Overlapping discs, scaled to run from 0 to 1."""
    rows, columns = np.indices((side, side)) / side
    circles = np.random.default_rng(seed).random((9, 4))
    total = sum((0.3 + h) * (np.hypot(rows - y, columns - x) < r / 4) for x, y, r, h in circles)
    return total / total.max()


def small_print():
    page = Image.new("L", (192, 192), 255)
    for line in range(16):
        ImageDraw.Draw(page).text((2, 12 * line), f'The quick brown fox; i.j,:"` {line} jumps', 0)
    return np.asarray(page)
