"""The noise model and the automatic weight."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

import tvgraver as tg
from tests.pictures import CAMERA, as_bytes, decibels, error, grain, noisy, salted, through_jpeg
from tvgraver.denoising.plan import make_plan
from tvgraver.examples.samples import DRAWINGS, sample

pytestmark = pytest.mark.slow
SCENE = sample("camera").pixels[20:276, 130:386]


def estimate(image):
    return make_plan(np.atleast_3d(image))


def noise_in(image):
    return estimate(image).groups[0].method.smoothing.noises[0]


def enlarged(pixels, method):
    return np.asarray(Image.fromarray(pixels).resize((2 * 128, 2 * 128), method))


def photons(clean):
    return np.random.default_rng(0).poisson(clean / 4).astype(np.uint16) * 4


NOISY = {
    "faint white": (noisy(SCENE, 5), SCENE),
    "strong white": (noisy(SCENE, 30), SCENE),
    "white on texture": (noisy(b := sample("brick").pixels[:256, :256], 10), b),
    "white on a small picture": (noisy(CAMERA[:40, :40], 15), CAMERA[:40, :40]),
    "grain": (as_bytes(SCENE + grain(SCENE.shape, 12, 1.0)), SCENE),
    "white and grain": (noisy(SCENE + grain(SCENE.shape, 8, 1.0), 7), SCENE),
    "photons": (photons(SCENE), SCENE),
    "photons and grain": (photons(SCENE) + grain(SCENE.shape, 12, 1.0), SCENE),
    "JPEG": (through_jpeg(noisy(SCENE, 12), 60), SCENE),
    "enlarged": (enlarged(noisy(CAMERA, 14), Image.BICUBIC), enlarged(CAMERA, Image.BICUBIC)),
}


@pytest.mark.parametrize("name", NOISY)
def test_the_automatic_weight_is_near_the_best(name):
    image, clean = NOISY[name]
    weights = error(image, clean) * np.geomspace(0.2, 2.5, 12)
    best = min(error(tg.denoise(image.astype(float), weight), clean) for weight in weights)
    assert decibels(error(tg.denoise(image, refine=False), clean), best) < 0.6


@pytest.mark.parametrize("way", [Image.BICUBIC, Image.NEAREST])
def test_an_enlarged_picture_loses_its_noise(way):
    image, clean = enlarged(noisy(CAMERA, 14), way), enlarged(CAMERA, way)
    assert decibels(error(image, clean), error(tg.denoise(image, refine=True), clean)) > 4


@pytest.mark.parametrize(
    ("image", "sentence"),
    [
        (noisy(SCENE, 10), "White noise, about 10 grey levels."),
        (noisy(SCENE, 10) / 20, "White noise, about 0.5 in the data’s own units."),
        (
            as_bytes(np.linspace(60, 200, 200) + grain((200, 200), 6, 1.0)),
            "Camera noise, about 6 grey levels.",
        ),
        (photons(SCENE), "Photon noise"),
        (salted(SCENE, 0.1), "Salt and pepper"),
        (sample("shapes").pixels, "No noise found."),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_sentence_says_what_was_found(image, sentence):
    assert estimate(image).sentence.startswith(sentence)


@pytest.mark.parametrize("factor", [1 / 255, 257.0])
def test_a_dark_photos_noise_does_not_depend_on_its_type(factor):
    photo = through_jpeg(noisy(sample("chelsea").pixels // 3 + 10, 3), 90)
    own, scaled = estimate(photo), estimate(photo * factor)
    assert np.divide(scaled.weights_at(1), factor) == pytest.approx(own.weights_at(1), rel=0.05)


def test_the_variance_of_photon_counts_is_their_mean():
    noise = noise_in(np.random.default_rng(0).poisson(SCENE / 2 + 5).astype(np.uint16))
    counts = np.array([20.0, 60, 100])
    assert noise.sigma**2 * noise.gain.at(counts) == pytest.approx(counts, rel=0.15)


@pytest.mark.parametrize("background", [0.02, 0.3])
def test_a_few_photons_on_black_are_noise(background):
    clean = background + 3.0 * (sample("horse").pixels[::2, ::2] < 128)
    image = np.random.default_rng(0).poisson(clean).astype(np.float32)
    assert error(tg.denoise(image, noise="auto", refine=True), clean) < 0.5 * error(image, clean)


def screenshot(size, smooth):
    page = Image.new("RGB", (420, 260), "white")
    pen, font = ImageDraw.Draw(page), ImageFont.load_default(size)
    pen.fontmode = "L" if smooth else "1"
    pen.rectangle((0, 0, 420, 24), fill=(230, 232, 240))
    for top in range(28, 260, size + 2):
        pen.text(
            (3 - top % 7, top), "Total variation, as in fig. 12; see p. 7! " * 4, "black", font
        )
    return np.asarray(page)


@pytest.mark.parametrize(
    "image",
    [
        *(sample(name).pixels for name in (*DRAWINGS, "horse")),
        *(screenshot(size, smooth) for size in (9, 14, 30) for smooth in (False, True)),
        as_bytes(np.hypot(*np.indices((200, 200))) * 0.9),
    ],
)
def test_drawings_text_and_screenshots_come_back_unchanged(image):
    axis = -1 if image.ndim == 3 else None
    assert np.array_equal(tg.denoise(image, channel_axis=axis, noise="auto", refine=True), image)


@pytest.mark.parametrize("name", ["camera", "brick", "cell"])
def test_a_clean_photograph_changes_little(name):
    assert error(tg.denoise(sample(name).pixels, refine=True), sample(name).pixels) < 1


@pytest.mark.parametrize("share", [0.01, 0.1, 0.4])
@pytest.mark.parametrize("clean", [SCENE, sample("horse").pixels, sample("chelsea").pixels[:150]])
def test_salt_and_pepper_is_recognised_and_refining_spares_the_rest(clean, share):
    image, axis = salted(clean, share), -1 if clean.ndim == 3 else None
    pure = tg.denoise(image, channel_axis=axis, refine=False)
    refined = tg.denoise(image, channel_axis=axis, noise="auto", refine=True)
    told = tg.denoise(image, channel_axis=axis, noise="impulse", refine=False)
    assert error(told, clean) == pytest.approx(error(pure, clean), rel=0.1)
    assert error(refined, clean) < 1.05 * error(pure, clean) < 0.45 * error(image, clean)


@pytest.mark.parametrize("clean", [SCENE, sample("horse").pixels])
def test_clipped_gaussian_noise_is_not_salt_and_pepper(clean):
    assert "Salt" not in estimate(noisy(clean, 60)).sentence


@pytest.mark.parametrize("refine", [False, True])
@pytest.mark.parametrize("hot", [3000, 1e5, 1e30])
def test_hot_pixels_set_no_scale(hot, refine):
    image = noisy(SCENE, 10).astype(np.float32)
    spoiled = image.copy()
    spoiled[5, 5:250:25] = hot * np.linspace(1, 2, 10)
    found, expected = (tg.denoise(each, noise="auto", refine=refine) for each in (spoiled, image))
    assert error(found[25:], expected[25:]) < 0.3


def test_a_mesh_that_fills_the_frame_is_not_noise():
    rows, columns = np.indices((160, 160))
    clean = 120 + 40 * np.sin(1.3 * rows + 0.4 * columns) * np.sin(0.9 * columns)
    image = as_bytes(clean + grain(clean.shape, 4, 0.6))
    assert error(tg.denoise(image, refine=True), clean) < 1.05 * error(image, clean)


def test_holes_and_a_blank_half_hide_no_noise():
    photo = np.random.default_rng(0).normal(0.5, 0.05, (400, 400))
    photo[:, :250], photo[100:130, 300:330] = 1.0, np.nan
    assert tg.denoise(photo)[:, 270:].std() < 0.01


def test_noise_is_measured_among_scattered_holes():
    image = noisy(SCENE, 15).astype(float)
    image[np.random.default_rng(0).random(image.shape) < 0.1] = np.nan
    assert noise_in(image).sigma == pytest.approx(15, rel=0.15)


@pytest.mark.parametrize(("folder", "target"), [("nam", 37.7), ("fmd", 34.8), ("polyu", None)])
def test_real_noise_is_removed_with_no_setting(data, folder, target):
    found = []
    for path in sorted(data.glob(f"noisy/{folder}/*.noisy.*"))[:: 1 if target else 7]:
        image, clean = (tg.read_image(str(path).replace(".noisy", k)) for k in (".noisy", ".clean"))
        axis = -1 if image.ndim == 3 else None
        result = tg.denoise(image, channel_axis=axis, noise="auto", refine=True)
        assert error(result, clean) < error(image, clean), path.name
        found.append(decibels(255, error(result, clean)))
    assert np.mean(found) > (target or 37)


@pytest.mark.parametrize("sigma", [1, 3, 8])
@pytest.mark.parametrize("side", [24, 48, 100])
def test_sharp_edges_in_most_blocks_are_not_noise(side, sigma):
    rows, columns = np.indices((side, side)) % 48
    clean = 60.0 + 100 * (np.hypot(rows - 22, columns - 26) < 15)
    image = clean + np.random.default_rng(0).normal(0, sigma, clean.shape)
    assert noise_in(image).sigma == pytest.approx(sigma, rel=0.3)
    assert error(tg.denoise(image, refine=True), clean) < 0.75 * error(image, clean)
