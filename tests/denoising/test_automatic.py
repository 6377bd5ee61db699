"""Automatic denoising does no harm, and recognises each kind of noise."""

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import gaussian_filter, maximum_filter, median_filter

import tvgraver as tg
from tests.pictures import (
    CAMERA,
    decibels,
    discs,
    error,
    grain,
    noisy,
    salted,
    small_print,
    spots,
    through_jpeg,
)
from tvgraver.denoising.arrays.neighbours import median_of_nine
from tvgraver.denoising.plan import make_plan
from tvgraver.examples.samples import NOISY_PHOTO, sample

pytestmark = pytest.mark.slow
SIDE = 160
SCENE = sample("camera").pixels[60:220, 160:320]
both_ways = pytest.mark.parametrize("refine", [False, True])


@pytest.fixture
def rng():
    return np.random.default_rng(5)


def automatic(image, refine=True, **options):
    return tg.denoise(image, refine=refine, **options)


def sentence(image):
    return make_plan(np.atleast_3d(image)).sentence


def counts(clean, sigma, rng):
    return np.rint(clean + rng.normal(0, sigma, clean.shape)).astype(np.uint16)


@both_ways
@pytest.mark.parametrize("width", [2, 3.5])
def test_crowded_cells_are_not_taken_for_grain(width, refine, rng):
    clean = 500 + 8000 * spots(SIDE, int(3000 / width**2), width)
    image = counts(clean, 32, rng)
    assert error(automatic(image, refine), clean) <= error(image, clean)


@both_ways
@pytest.mark.parametrize("blur", [1, 2])
@pytest.mark.filterwarnings("ignore:The noise could not be told")
def test_a_clean_texture_changes_by_less_than_a_grey_level(blur, refine, rng):
    clean = gaussian_filter(rng.normal(size=(SIDE, SIDE)), blur)
    assert error(automatic(clean, refine), clean) < np.ptp(clean) / 255


@both_ways
def test_doubtful_noise_is_left_alone_with_a_warning_until_the_strength_is_raised(refine):
    clean = np.rint(128 + grain((SIDE, SIDE), 8, 0.8)).astype(np.uint8)
    with pytest.warns(UserWarning, match="only a little was removed"):
        assert error(tg.denoise(clean, refine=refine), clean) < 1.1
    plan = make_plan(clean[..., None])
    assert error(plan.apply(clean[..., None], strength=2)[..., 0], clean) > 3


@pytest.mark.parametrize("levels", [2, 5])
def test_a_dithered_picture_is_left_alone(levels):
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.linspace(0, 255, levels).astype(np.uint8).repeat(3).tolist())
    image = np.asarray(Image.fromarray(SCENE).convert("RGB").quantize(palette=palette).convert("L"))
    assert np.array_equal(automatic(image), image)
    assert "dithered" in sentence(image)
    assert np.array_equal(automatic(image, noise="impulse"), image)


def test_a_picture_in_a_palette_is_left_alone_on_a_plain_page():
    page = np.full((400, 400, 3), 255, np.uint8)
    photo = Image.fromarray(sample("galaxies").pixels[:200, :200])
    page[:200, :200] = photo.convert("P").convert("RGB")
    assert np.array_equal(automatic(page, channel_axis=-1), page)


def test_noise_of_one_count_is_removed(rng):
    clean = 100 + 30 * discs(SIDE)
    image = counts(clean, 1, rng)
    assert error(automatic(image), clean) < 0.4 * error(image, clean)


@pytest.mark.parametrize("share_of_points", [0, 0.002])
def test_faint_white_noise_on_fur_is_not_a_cameras_grain(share_of_points, rng):
    clean = 200 + 3000 / 255 * sample("chelsea").pixels[22:278, 97:353]
    clean += (rng.random(clean.shape) < share_of_points) * rng.uniform(200, 2000, clean.shape)
    image = counts(clean, 30, rng)
    assert error(automatic(image, channel_axis=-1), clean) < error(image, clean)
    assert "Camera" not in sentence(image)


def test_a_lattice_of_unequal_dots_is_not_taken_for_photons(rng):
    is_dot = (np.indices((SIDE, SIDE)) % 5 == 0).all(axis=0)
    clean = 20 + is_dot * rng.uniform(60, 230, is_dot.shape)
    image = noisy(clean, 3)
    assert error(automatic(image), clean) < error(image, clean)


@both_ways
@pytest.mark.parametrize("mean", [0.1, 0.3])
def test_a_few_photons_keep_their_light(mean, refine, rng):
    clean = mean * (0.2 + discs(SIDE)) / (0.2 + discs(SIDE)).mean()
    image = rng.poisson(clean).astype(np.uint16)
    result = automatic(image, refine, dtype=np.float32)
    assert error(result, clean) < 0.25 * error(image, clean)
    assert result.mean() == pytest.approx(image.mean(), rel=1e-3)
    assert f"{image.mean():.2g} photons per pixel" in sentence(image)
    with pytest.warns(UserWarning, match="whole numbers lose much of it"):
        rounded = automatic(image, refine, dtype=np.uint16)
    assert rounded.dtype == np.uint16 and error(rounded, clean) < error(image, clean)
    assert rounded.mean() == pytest.approx(image.mean(), rel=0.01)


def test_single_photons_above_read_noise_are_not_impulses(rng):
    clean = 2 + 6 * discs(SIDE)
    image = counts(100 + 20 * rng.poisson(clean / 20), 2, rng)
    result = automatic(image, dtype=np.float32) - 100
    assert error(result, clean) < 0.25 * error(image - 100.0, clean)
    assert result.mean() == pytest.approx(image.mean() - 100, rel=0.01)


def test_a_few_photons_in_colour_are_recognised(rng):
    clean = sample("chelsea").pixels[:SIDE, :SIDE] / 500
    image = rng.poisson(clean).astype(np.float32)
    assert error(automatic(image, channel_axis=-1), clean) < 0.2 * error(image, clean)


def test_speckle_that_neighbours_share_is_removed(rng):
    power = sum(gaussian_filter(rng.normal(size=(SIDE, SIDE)), 0.7) ** 2 for _ in range(2))
    clean = 0.05 + discs(SIDE)
    image = clean * power / power.mean()
    assert error(automatic(image), clean) < 0.4 * error(image, clean)


def test_a_real_night_sky_loses_its_grain_and_keeps_its_stars():
    image = sample(NOISY_PHOTO).pixels
    result, grey = automatic(image, channel_axis=-1).mean(axis=2), image.mean(axis=2)
    stars, sky = (grey == maximum_filter(grey, 7)) & (grey > 100), maximum_filter(grey, 7) < 40
    assert result[sky].std() < 0.6 * grey[sky].std()
    assert np.mean(result[stars] / grey[stars]) > 0.95


@pytest.mark.filterwarnings("ignore:The noise could not be told")
@pytest.mark.parametrize("sigma", [2, 20])
@pytest.mark.parametrize(
    "clean",
    [
        small_print(),
        20 + 200 * (np.indices((SIDE, SIDE)) % 6 == 0).all(axis=0),
        128 + grain((SIDE, SIDE), 8, 0.8),
    ],
    ids=["small print", "lattice", "fine texture"],
)
def test_detail_as_fine_as_noise_is_not_harmed(clean, sigma):
    image = noisy(clean, sigma)
    assert error(automatic(image), clean) < error(image, clean) + 1


@pytest.mark.filterwarnings("ignore:The noise could not be told")
@pytest.mark.parametrize("exponent", [1.5, 2, 2.5])
@pytest.mark.parametrize("sigma", [0, 4])
def test_a_rough_surface_is_not_taken_for_grain(exponent, sigma, rng):
    frequency = np.hypot(*np.meshgrid(*[np.fft.fftfreq(SIDE)] * 2)).clip(1 / SIDE)
    surface = np.fft.ifft2(np.fft.fft2(rng.normal(size=(SIDE, SIDE))) / frequency ** (exponent / 2))
    clean = 255 * surface.real / np.ptp(surface.real)
    image = clean + rng.normal(0, sigma, clean.shape)
    assert error(automatic(image), clean) < error(image, clean) + 1


@pytest.mark.filterwarnings("ignore:The noise could not be told")
def test_dark_foliage_under_a_smooth_sky_is_not_taken_for_noise(rng):
    shade = np.linspace(0, 1, SIDE)[:, None]
    clean = 220 - 160 * shade + 12 * shade**2 * rng.normal(size=(SIDE, SIDE))
    image = clean + rng.normal(0, 1.5, clean.shape)
    assert error(automatic(image), clean) < error(image, clean) + 1


def test_a_confocal_frame_with_a_dark_background_has_its_noise_measured(rng):
    light = 3 * discs(SIDE)
    photons = rng.gamma(4 * rng.poisson(light) + 1e-9, 5)
    image = np.rint(3 + photons + rng.normal(0, 0.4, light.shape)).astype(np.uint16)
    clean = 3 + 20 * light
    assert error(automatic(image), clean) < 0.25 * error(image, clean)


def test_faint_sharp_stars_keep_their_height(rng):
    stars = np.zeros((SIDE, SIDE))
    stars[10::20, 10::20] = rng.permutation(np.geomspace(8, 100, 64)).reshape(8, 8)
    stars = gaussian_filter(stars, 0.8) * 2 * np.pi * 0.8**2
    result = automatic(counts(1000 + 20 * stars, 20, rng)) - 1000.0
    heights, kept = stars[10::20, 10::20], result[10::20, 10::20] / 20
    assert np.mean((kept / heights)[heights < 13]) > 0.9


def test_stuck_pixels_go_from_beads_and_from_a_dark_background(rng):
    clean = 200 + 2000 * spots(SIDE, 60, 2).clip(0, 1.2)
    image = counts(clean, 30, rng)
    is_stuck = rng.random(clean.shape) < 0.003
    image[is_stuck] = rng.choice([0, 4095], is_stuck.sum())
    errors = np.abs(automatic(image, noise="impulse") - clean)
    assert errors[is_stuck].max() < 400 and np.median(errors[image == 0]) < 20


def test_saturated_stars_are_not_taken_for_stuck_pixels(rng):
    stars = np.zeros((SIDE, SIDE))
    stars[10::20, 10::20] = 4500 * 2 * np.pi
    clean = 300 + gaussian_filter(stars, 1)
    image = counts(clean, 20, rng).clip(0, 4095)
    is_hot = (rng.random(clean.shape) < 0.003) & (clean < 301)
    image[is_hot] = 4095
    result = automatic(image, noise="impulse")
    assert result[10::20, 10::20].min() > 4000 and result[is_hot].max() < 400


def test_computed_spots_with_no_noise_are_unchanged():
    clean = spots(256, 40, 0.8)
    assert error(automatic(clean), clean) < 1e-3


@both_ways
@pytest.mark.parametrize("width", [0.7, 1.3, 2.5])
def test_stars_keep_their_height_and_light_while_hot_pixels_go(width, refine, rng):
    stars = 900 * spots(SIDE, 30, width)
    plain = counts(1000 + stars, 25, rng)
    hot = (rng.random(stars.shape) < 0.002) & (maximum_filter(stars, 5) < 1)
    image = np.where(hot, 4095, plain).astype(np.uint16)
    result = automatic(image, refine, noise="impulse") - 1000.0
    peaks, near = (stars == maximum_filter(stars, 5)) & (stars > 100), stars > 1
    assert error(result, stars) < 0.6 * 25
    assert np.mean(result[peaks] / stars[peaks]) > 0.9
    assert result[near].sum() > 0.98 * (plain - 1000.0)[near].sum()


def test_hot_and_dead_pixels_are_replaced_and_counted(rng):
    clean = 400 + 1500 * discs(SIDE)
    image = counts(clean, 20, rng)
    image.flat[rng.choice(image.size, 50, replace=False)] = [4095] * 35 + [0] * 15
    assert error(automatic(image, noise="impulse"), clean) < 0.1 * error(image, clean)
    found = make_plan(image[..., None], noise="impulse").sentence
    assert int(found.split(". ")[1].split()[0]) in range(47, 51)
    assert tg.denoise(image).max() == 4095


@both_ways
@pytest.mark.parametrize("looks", [1, 4])
def test_speckle_is_recognised_and_keeps_its_mean(looks, refine, rng):
    clean = 0.01 + discs(SIDE)
    image = (clean * rng.gamma(looks, 1 / looks, clean.shape)).astype(np.float32)
    result = automatic(image, refine)
    assert error(result, clean) < 0.25 * error(image, clean)
    assert result.mean() == pytest.approx(image.mean(), rel=1e-3)
    assert np.array_equal(result, tg.denoise(image, noise="speckle", refine=refine))


def test_a_weight_for_speckle_is_for_the_logarithm(rng):
    image = (1 + discs(40)) * rng.gamma(20, 1 / 20, (40, 40))
    ratio = tg.denoise(image, 0.2, noise="speckle") / np.exp(tg.denoise(np.log(image), 0.2))
    assert ratio == pytest.approx(ratio.mean(), rel=0.02)
    with pytest.raises(tg.InputError, match="decibels"):
        tg.denoise(np.log(image), noise="speckle")


@pytest.mark.parametrize(
    "clean",
    [SCENE, np.uint8(40 + 140 * discs(SIDE)), np.uint8(255 * discs(SIDE))],
    ids=["photo", "discs", "discs on black"],
)
@pytest.mark.parametrize("kind", ["5% random", "25% random", "JPEG"])
def test_impulses_end_near_the_best_weight_in_hindsight(kind, clean, rng):
    if kind == "JPEG":
        image = through_jpeg(salted(clean, 0.05), 80)
    else:
        is_hit = rng.random(clean.shape) < int(kind.split("%")[0]) / 100
        image = np.where(is_hit, rng.integers(0, 256, clean.shape), clean).astype(np.uint8)
    best = min(
        error(tg.denoise(image, weight, noise="impulse", refine=refine), clean)
        for weight in (0.4, 0.55, 0.8)
        for refine in (False, True)
    )
    assert decibels(error(automatic(image), clean), best) < 1


@pytest.mark.parametrize("kind", ["white", "speckle", "impulses"])
def test_a_preview_agrees_with_the_whole_picture(kind, rng):
    image = {
        "white": noisy(SCENE, 15),
        "speckle": np.rint((SCENE + 20.0) * rng.gamma(8, 1 / 8, SCENE.shape)).astype(np.uint16),
        "impulses": salted(noisy(SCENE, 5), 0.1),
    }[kind][..., None]
    plan = make_plan(image)
    part = plan.apply(image[20:120, 40:140], is_part=True)
    assert error(part[16:-16, 16:-16], plan.apply(image)[36:104, 56:124]) < 0.02 * image.mean()
    assert np.array_equal(plan.apply(image, strength=0), image)


def test_a_strength_above_one_smooths_a_picture_with_no_noise():
    image = np.uint8(255 * gaussian_filter(discs(SIDE), 2))[..., None]
    plan = make_plan(image)
    assert plan.needs_more_strength and not np.array_equal(plan.apply(image, strength=4), image)


def test_the_median_of_nine_is_scipys():
    image = noisy(CAMERA[:30, :41], 20)
    assert np.array_equal(median_of_nine(image), median_filter(image, 3, mode="mirror"))
