import itertools

import numpy as np
import pytest
import scipy.fft

import tvgraver as tg
from tests.pictures import CAMERA, decibels, error, noisy, through_jpeg
from tvgraver._core import threads
from tvgraver.denoising.arrays import tiles
from tvgraver.denoising.smoothing.wiener import wiener_filter
from tvgraver.examples.samples import sample

CAT = sample("chelsea").pixels[60:220, 120:320]


@pytest.mark.parametrize("every", [1, 2])
def test_the_filter_is_the_plain_one_block_by_block(every):
    rng = np.random.default_rng(0)
    image, pilot, gain = rng.normal(size=(3, 21, 38))
    gain, spectrum = gain**2 + 0.1, rng.uniform(0.5, 2, (16, 16))
    padded = [np.pad(each, ((12, 15), (12, 14)), "symmetric") for each in (image, pilot, gain)]
    total, weights = np.zeros((2, *padded[0].shape))
    window = np.outer(*[np.kaiser(16, 2)] * 2)
    tops, lefts = (range(0, side - 15, 4) for side in total.shape)
    for top, left in itertools.product(tops[::every], lefts):
        block = np.s_[top : top + 16, left : left + 16]
        own, guide = (scipy.fft.dctn(each[block], norm="ortho") for each in padded[:2])
        share = guide**2 / (guide**2 + spectrum * padded[2][block].mean())
        share[0, 0], own[0, 0] = 1, guide[0, 0]
        weight = window / (share**2 * spectrum).sum() ** 2
        total[block] += weight * scipy.fft.idctn(share * own, norm="ortho")
        weights[block] += weight
    expected = total[12:33, 12:50] / weights[12:33, 12:50]
    assert wiener_filter(image, pilot, spectrum, gain, every) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("sigma", [10, 25])
@pytest.mark.parametrize("clean", [CAT, sample("brick").pixels[:200, :200]], ids=["cat", "brick"])
def test_refining_beats_pure_total_variation(clean, sigma):
    image, axis = noisy(clean, sigma), -1 if clean.ndim == 3 else None
    pure, refined = (
        tg.denoise(image, channel_axis=axis, colour="luma-chroma", refine=choice)
        for choice in (False, True)
    )
    assert decibels(error(pure, clean), error(refined, clean)) > 0.4


@pytest.mark.parametrize(
    ("dtype", "factor", "offset"),
    [("u2", 257, 0), ("i2", 16, -2000), ("f4", 1 / 255, 0), ("f8", 1e-40, 0), ("f8", 1, 1e9)],
)
def test_every_depth_and_unit_gives_the_same_picture(dtype, factor, offset):
    image = noisy(CAMERA, 15)
    result = tg.denoise((image * float(factor) + offset).astype(dtype), refine=True)
    assert result.dtype == dtype
    assert error((result.astype(float) - offset) / factor, tg.denoise(image, refine=True)) < 0.5


def test_holes_are_filled_and_alpha_passes_through():
    image = np.dstack([noisy(CAT, 15), noisy(CAT[..., 0], 30)]).astype(np.float32)
    image[40:46, 50:56, :3] = np.nan
    result = tg.denoise(image, channel_axis=-1, refine=True)
    assert np.array_equal(result[..., 3], image[..., 3])
    assert error(result[..., :3], CAT) < 6.5
    hole, around = result[40:46, 50:56, :3], CAT[38:48, 48:58].astype(int)
    assert around.min() - 10 < hole.min() and hole.max() < around.max() + 10


def test_a_grey_wall_in_a_colour_jpeg_keeps_the_colours_elsewhere():
    """JPEG leaves the wall with no chroma at all, so no noise is measured there."""
    clean = np.full((200, 300, 3), 90, np.uint8)
    clean[:160, :200] = CAT
    image = through_jpeg(
        np.clip(clean + noisy(np.full((200, 300, 1), 128), 5) - 128.0, 0, 255).astype(np.uint8), 85
    )
    assert error(tg.denoise(image, channel_axis=-1, refine=True), clean) < error(image, clean)


@pytest.mark.parametrize("axis", [0, 2])
def test_each_plane_of_a_volume_is_refined(axis):
    clean = np.stack([sample("brick").pixels[3 * k : 3 * k + 96, :96] for k in range(6)], axis)
    image = noisy(clean, 15)
    assert error(tg.denoise(image), clean) < 0.97 * error(tg.denoise(image, refine=False), clean)


def test_a_larger_weight_smooths_more_and_zero_changes_nothing():
    image = noisy(CAMERA, 15)
    changes = [error(tg.denoise(image, w, refine=True), image) for w in (0, 0.01, 0.04, 0.2)]
    assert changes[0] == 0 and changes == sorted(set(changes))


def test_tiles_leave_no_seam_on_any_number_of_cores(monkeypatch):
    image = noisy(CAMERA, 15).astype(float)
    whole, tiled = tg.denoise(image, refine=True), []
    monkeypatch.setattr(tiles, "TILE_ROWS", 50)
    monkeypatch.setattr(tiles, "TILE_COLUMNS", 70)
    for cores in (1, 3):
        monkeypatch.setattr(threads, "core_count", lambda cores=cores: cores)
        tiled.append(tg.denoise(image, refine=True))
    assert np.array_equal(*tiled) and np.abs(tiled[0] - whole).max() < 0.05
