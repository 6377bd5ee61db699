"""Automatic denoising keeps light, holes, classes and isolated points, and checks that it did."""

import numpy as np
import pytest
from scipy.ndimage import binary_dilation, gaussian_filter

import tvgraver as tg
from tests.pictures import as_bytes, discs, error, noisy, salted, small_print, spots
from tvgraver.denoising import automatic
from tvgraver.denoising.plan import make_plan
from tvgraver.denoising.smoothing.wiener import wiener_filter
from tvgraver.examples.samples import sample

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]
SIDE = 128
DETECTORS = {
    "counter": lambda photons, rng: photons,
    "one bit": lambda photons, rng: 255 * (photons > 0),
    "photomultiplier": lambda photons, rng: rng.gamma(3 * photons, 12),
    "narrow pulses": lambda photons, rng: rng.gamma(60 * photons, 0.5),
    "EMCCD": lambda photons, rng: rng.gamma(photons, 60) + rng.normal(0, 6, photons.shape),
    "sCMOS": lambda photons, rng: 2.2 * photons + rng.normal(0, 1.5, photons.shape),
}


@pytest.fixture
def rng():
    return np.random.default_rng(3)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("detector", DETECTORS)
def test_every_detector_keeps_its_light_above_the_offset(detector, seed):
    rng = np.random.default_rng([seed, len(detector)])
    subject = [discs(96, seed), spots(96, 12, 4, seed), np.ones((96, 96))][seed % 3]
    light = subject / subject.mean() + rng.choice([0, 0.1])
    photons = rng.poisson(10 ** rng.uniform(-2.3, 1) * light)
    dtype = np.dtype(rng.choice(["u1", "u2", "i2", "i4", "f4", "f8"]))
    offset = rng.choice([0, 20] if dtype == np.uint8 else [0, 100, 500, 20000])
    frame = offset + DETECTORS[detector](photons, rng)
    if dtype.kind != "f":
        frame = np.rint(frame).clip(np.iinfo(dtype).min, np.iinfo(dtype).max)
    frame = frame.astype(dtype)
    expected = frame.mean(dtype=float) - offset
    for options in ({}, {"dtype": dtype}, {"refine": False}):
        result = tg.denoise(frame, **options)
        assert np.isfinite(result).all()
        assert result.mean(dtype=float) - offset == pytest.approx(expected, rel=0.02)


def test_a_photomultiplier_frame_is_smoothed_and_not_merely_returned(rng):
    light = 0.02 + 0.3 * discs(SIDE)
    frame = as_bytes(rng.gamma(3 * rng.poisson(light), 12))
    assert error(tg.denoise(frame), 36 * light) < 0.3 * error(frame, 36 * light)


def test_amplified_photons_under_even_light_are_not_called_speckle(rng):
    frame = as_bytes(rng.gamma(3 * rng.poisson(0.1, (256, 256)), 13))
    assert make_plan(frame[..., None]).sentence.startswith("Photon noise")


def test_the_filter_gives_numbers_where_there_is_neither_noise_nor_signal():
    black = np.zeros((32, 32))
    assert (wiener_filter(black, black, np.ones((16, 16)), black) == 0).all()


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("share", [0.001, 0.02])
def test_isolated_points_are_kept_and_counted_until_the_user_says_otherwise(share, sign, rng):
    smooth = 3000 + 300 * gaussian_filter(discs(SIDE), 3)
    is_point = rng.random(smooth.shape) < share
    heights = sign * is_point * rng.uniform(200, 2000, smooth.shape)
    image = np.rint(smooth + heights + rng.normal(0, 20, smooth.shape)).astype(np.uint16)
    with pytest.warns(UserWarning, match="--noise impulse"):
        result = tg.denoise(image)
    assert np.quantile((result - smooth)[is_point] / (image - smooth)[is_point], 0.05) > 0.9
    assert error(result[~is_point], smooth[~is_point]) < 6
    assert make_plan(image[..., None]).isolated_points == pytest.approx(is_point.sum(), rel=0.1)
    assert error(tg.denoise(image, noise="impulse"), smooth) < 0.3 * error(image, smooth)


@pytest.mark.parametrize("name", ["brick", "camera", "cell"])
@pytest.mark.parametrize("share", [0.006, 0.03])
def test_points_that_saturate_are_not_salt_beside_a_photos_own_detail(name, share, rng):
    photo = 0.6 * sample(name).pixels[:256, :256]
    is_point = rng.random(photo.shape) < share
    image = noisy(photo + is_point * rng.uniform(60, 400, photo.shape), 2)
    assert "replaced" not in make_plan(image[..., None]).sentence


def test_bright_points_among_thin_lines_are_not_salt(rng):
    lines = gaussian_filter(1.0 * (np.abs(spots(256, 40, 9) - 0.4) < 0.03), 0.7)
    is_point = rng.random(lines.shape) < 0.03
    image = noisy(150 * lines + is_point * rng.uniform(60, 400, lines.shape), 2)
    assert "replaced" not in make_plan(image[..., None]).sentence


def test_one_bit_photons_from_beads_are_not_salt_and_pepper(rng):
    light = 0.02 + spots(256, 60, 2.5)
    image = np.uint8(255) * (rng.poisson(0.2 * light / light.mean()) > 0)
    assert np.array_equal(tg.denoise(image), image)


def test_printed_dots_stay():
    page = np.full((SIDE, 200), 235.0)
    page[8::16, 40::6] = 40
    image = noisy(page, 5)
    result = tg.denoise(image)
    assert result[page < 100].max() < 65 and error(result, page) < 0.4 * error(image, page)


def test_a_narrow_peak_of_a_signal_stays(rng):
    signal = np.sin(np.linspace(0, 6, 1000)) + rng.normal(0, 0.05, 1000)
    signal[100::130] += 1
    assert np.array_equal(tg.denoise(signal)[100::130], signal[100::130])


def test_salt_and_pepper_goes_from_a_page_that_is_nearly_white(rng):
    page = np.full((SIDE, SIDE), 235)
    page[20:26, 10:110] = page[50:56, 10:80] = 30
    image = salted(noisy(page, 2), 0.05)
    assert error(tg.denoise(image), page) < 0.2 * error(image, page)


def test_salt_and_pepper_goes_from_small_print():
    page = as_bytes(30 + 0.8 * small_print())
    image = salted(noisy(page, 3), 0.04)
    assert error(tg.denoise(image), page) < 0.5 * error(image, page)


def holes(rng):
    field = gaussian_filter(rng.normal(size=(SIDE, SIDE)), 2)
    return {
        "patches": field > np.quantile(field, 0.9),
        "single pixels": rng.random(field.shape) < 0.05,
        "most": field > np.quantile(field, 0.4),
        "a bar": np.pad(np.ones((4, 40), bool), ((110, 14), (10, 78))),
    }


@pytest.mark.parametrize("kind", ["patches", "single pixels", "most", "a bar"])
@pytest.mark.parametrize(("dtype", "mark"), [("u2", 0), ("u2", 65535), ("f4", -9999)])
def test_holes_come_back_and_pull_nothing_toward_them(dtype, mark, kind, rng):
    clean, is_hole = 1500 + 1000 * discs(SIDE), holes(rng)[kind]
    image = np.where(is_hole, mark, np.rint(clean + rng.normal(0, 15, clean.shape))).astype(dtype)
    result = tg.denoise(image)
    assert (result[is_hole] == mark).all()
    rim = binary_dilation(is_hole) & ~is_hole
    assert abs((result - clean)[rim].mean()) < 4
    assert error(result[~is_hole], clean[~is_hole]) < 0.75 * 15


def test_the_empty_border_of_a_radar_scene_stays_empty(rng):
    clean = (0.2 + discs(SIDE)) * (np.indices((SIDE, SIDE)).sum(axis=0) > 70)
    image = (clean * rng.gamma(2, 1 / 2, clean.shape)).astype(np.float32)
    result = tg.denoise(image)
    assert (result[clean == 0] == 0).all() and error(result, clean) < 0.4 * error(image, clean)


def test_a_coloured_label_on_a_noisy_picture_is_unchanged():
    image = noisy(np.dstack([60 + 100 * discs(SIDE, seed) for seed in range(3)]), 10)
    image[10:22, 10:60] = 250, 200, 30
    assert (tg.denoise(image, channel_axis=-1)[10:22, 10:60] == (250, 200, 30)).all()


@pytest.mark.parametrize("wrong", [0.002, 0.03, 0.2])
@pytest.mark.parametrize("count", [2, 8, 30])
@pytest.mark.parametrize("form", ["labels", "colours", "colours one by one"])
def test_a_map_of_classes_gains_no_colour(form, count, wrong, rng):
    fields = gaussian_filter(rng.normal(size=(count, SIDE, SIDE)), 6, axes=(1, 2))
    truth = fields.argmax(axis=0)
    labels = np.where(rng.random(truth.shape) < wrong, rng.integers(count, size=truth.shape), truth)
    palette = np.arange(count)[:, None] if form == "labels" else rng.integers(256, size=(count, 3))
    image = palette[labels].astype(np.uint8)
    for noise in ("auto", "impulse"):
        colour = "rgb" if form == "colours one by one" else None
        result = tg.denoise(image, channel_axis=-1, colour=colour, noise=noise)
        assert set(map(tuple, result.reshape(SIDE**2, -1))) <= set(map(tuple, palette))
        assert (result != palette[truth]).any(axis=2).sum() <= (labels != truth).sum() + 10


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [(lambda x: x * np.nan, "not numbers"), (np.zeros_like, "light"), (lambda x: x + 30, "light")],
)
def test_a_result_that_fails_the_check_gives_way_to_a_gentler_one(spoil, fault, monkeypatch):
    clean = 60 + 100 * discs(SIDE)
    image = noisy(clean, 10)

    def broken(values, *_):
        return spoil(values)

    monkeypatch.setattr(automatic, "_as_planned", broken)
    with pytest.warns(UserWarning, match=f"{fault}.* total variation alone"):
        assert error(tg.denoise(image), clean) < 4
    monkeypatch.setattr(automatic, "_total_variation_alone", broken)
    with pytest.warns(UserWarning, match=f"was not smoothed.*{fault}"):
        assert np.array_equal(tg.denoise(image), image)


def test_a_file_says_when_its_result_failed_the_check(monkeypatch, tmp_path):
    monkeypatch.setattr(automatic, "_as_planned", lambda values, *_: values * np.nan)
    tg.write_image(tmp_path / "a.png", noisy(60 + 100 * discs(SIDE), 10))
    (notice,) = tg.denoise_file(tmp_path / "a.png", tmp_path / "b.png").notices
    assert "total variation alone" in notice


def test_a_number_of_photons_is_given_only_if_they_were_counted(rng):
    sky = rng.poisson(200 + 3000 * spots(SIDE, 40, 2)).astype(np.uint16)
    assert "per pixel" not in make_plan(sky[..., None]).sentence


@pytest.mark.parametrize("kind", ["colour", "few photons", "salt and pepper"])
def test_with_no_weight_an_array_is_denoised_as_its_file_is(kind, rng, tmp_path):
    image = {
        "colour": noisy(np.dstack([60 + 100 * discs(64, seed) for seed in range(3)]), 10),
        "few photons": rng.poisson(0.1 + discs(64)).astype(np.uint16),
        "salt and pepper": salted(noisy(60 + 100 * discs(64), 4), 0.1),
    }[kind]
    tg.write_image(tmp_path / "a.tif", image)
    expected = tg.read_image(tg.denoise_file(tmp_path / "a.tif", tmp_path / "b.tif").path)
    result = tg.denoise(image, channel_axis=-1 if kind == "colour" else None)
    assert result.dtype == expected.dtype and np.array_equal(result, expected)


@pytest.mark.parametrize("stray", [256, -1, 10**6])
def test_one_stray_value_does_not_change_the_unit_of_the_weight(stray):
    image = noisy(255 * discs(40), 20).astype(np.int64)
    spoiled = image.copy()
    spoiled[0, 0] = stray
    assert np.abs(tg.denoise(spoiled, 0.05) - tg.denoise(image, 0.05))[10:].max() <= 1
