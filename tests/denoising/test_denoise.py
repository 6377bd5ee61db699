import io

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from PIL import Image
from scipy.ndimage import gaussian_filter
from scipy.optimize import linprog

import tvgraver as tg
from tests.reference import total_variation
from tvgraver.denoising import dual
from tvgraver.files.samples import sample
from tvgraver.stopping import Stop

CAMERA = sample("camera").pixels[100:228, 180:308]


def noisy(clean, sigma, seed=0):
    noise = np.random.default_rng(seed).normal(0, sigma, clean.shape)
    return np.rint(clean + noise).clip(0, 255).astype(np.uint8)


def error(a, b):
    return np.sqrt(np.mean((a.astype(float) - b) ** 2))


def fidelity(x, image, noise):
    gap = np.nan_to_num(np.asarray(x, dtype=float) - image)
    return np.abs(gap) if noise == "impulse" else gap**2 / 2


@pytest.mark.parametrize("noise", ["gaussian", "impulse"])
def test_the_objective_is_algorithm_1s(noise):
    rng = np.random.default_rng(0)
    shapes = [(7, 9), (1, 12), (13,), (4, 3, 5), (2, 3, 2, 3), (1, 1)] * 12 + [
        (110, 90),
        (60, 12, 13),
    ]
    for shape in shapes:
        top = int(rng.choice([1, 5, 40]))
        image = rng.integers(0, top + 1, shape).astype(np.uint8)
        strength = rng.uniform(0.05, 1.2) * (top if noise == "gaussian" else 1)
        ours = tg.denoise(image, strength / (255 if noise == "gaussian" else 1), noise=noise)
        problem = tg.Problem(
            nx.grid_graph(shape[::-1]),
            max_level=top,
            vertex_cost=fidelity(np.arange(top + 1), image.reshape(-1, 1), noise),
            edge_cost=strength * np.abs(np.arange(-top, top + 1)),
        )
        found = fidelity(ours, image, noise).sum() + strength * total_variation(ours)
        assert found == pytest.approx(tg.solve(problem, method="exact").objective)
        assert (ours.shape, ours.dtype) == (shape, np.uint8)


@pytest.mark.parametrize("noise", ["gaussian", "impulse"])
def test_a_real_picture_with_holes_agrees_with_highs(noise):
    """Impulse noise is a linear program. For Gaussian, we cut each F by its tangents at our x."""
    image = noisy(CAMERA[30:70, 30:70], 15).astype(float)
    image[5:12, 8:14] = image[::7, ::5] = np.nan
    weight, known = (0.7 if noise == "impulse" else 12.0), ~np.isnan(image.ravel())
    ours = tg.denoise(image, weight, noise=noise)
    edges = nx.incidence_matrix(nx.grid_2d_graph(40, 40), oriented=True).T
    m, n = edges.shape
    pick, f = scipy.sparse.eye_array(n, format="csr")[known], image.ravel()[known]
    spare = -scipy.sparse.eye_array(len(f))
    blocks = [[sign * edges, -scipy.sparse.eye_array(m), None] for sign in (1, -1)]
    upper = [np.zeros(2 * m)]
    for side in (1, -1):
        slope = (
            np.full(len(f), side) if noise == "impulse" else ours.ravel()[known] - f + 0.05 * side
        )
        blocks.append([pick * slope[:, None], None, spare])
        upper.append(slope * f + (0 if noise == "impulse" else slope**2 / 2))
    costs = np.r_[np.zeros(n), np.full(m, weight), np.ones(len(f))]
    bound = linprog(costs, scipy.sparse.block_array(blocks), np.concatenate(upper)).fun
    found = fidelity(ours, image, noise).sum() + weight * total_variation(ours)
    assert bound - 1e-6 <= found <= bound * (1 + 1e-4)


def test_one_weight_means_the_same_for_every_type():
    image = noisy(CAMERA, 20)
    expected = tg.denoise(image / 255, 0.06) * 255
    assert error(expected, image) > 10
    for other, white in ((image, 255), (image.astype(int), 255), (image * np.uint16(257), 65535)):
        result = tg.denoise(other, 0.06)
        assert result.dtype == other.dtype
        assert np.abs(result * (255 / white) - expected).max() < 0.51
    in_own_units = tg.denoise(image.astype(np.float32) - 100, 0.06 * 255)
    assert in_own_units.dtype == np.float32 and np.abs(in_own_units + 100 - expected).max() < 0.01


@pytest.mark.parametrize("weight", [None, 0, 0.05])
def test_one_nan_is_filled_and_harms_nothing(weight):
    image = noisy(CAMERA, 10) / 255
    holed = image.copy()
    holed[40, 50] = np.nan
    result, expected = tg.denoise(holed, weight), tg.denoise(image, weight)
    assert np.isnan(holed[40, 50])
    assert image[39:42, 49:52].min() - 0.1 < result[40, 50] < image[39:42, 49:52].max() + 0.1
    assert error(result, expected) < 0.002


def test_views_give_the_same_result_as_copies():
    image = noisy(CAMERA, 20)
    for view in (image[:, 7], image[:, 7:8], image.T[::-2, ::3], image.astype(">u2")):
        saved = view.copy()
        assert np.array_equal(tg.denoise(view, 0.05), tg.denoise(saved, 0.05))
        assert np.array_equal(view, saved)


@pytest.mark.parametrize("colour", ["rgb", "luma-chroma"])
@pytest.mark.parametrize("dtype", [np.uint8, np.int8, np.uint64, np.int64, np.float16, bool])
@pytest.mark.parametrize("weight", [None, 1e-30, 0.1, 1e30])
def test_the_result_stays_in_the_inputs_range(dtype, weight, colour):
    ends = [np.iinfo(dtype).min, np.iinfo(dtype).max] if np.dtype(dtype).kind in "iu" else [0, 1]
    image = np.random.default_rng(0).choice(np.array(ends, dtype=dtype), (9, 10, 3))
    image[..., 1] = image[0, 0, 1]
    result = tg.denoise(image, weight, channel_axis=-1, colour=colour)
    assert result.dtype == dtype and (result[..., 1] == image[..., 1]).all()
    assert image.min() <= result.min() and result.max() <= image.max()
    assert weight != 1e30 or (result == result[0, 0]).all()


def test_a_colour_axis_is_not_a_third_dimension():
    image = noisy(sample("chelsea").pixels[100:140, 150:200], 15)
    expected = np.dstack([tg.denoise(image[..., channel], 0.05) for channel in range(3)])
    with pytest.warns(UserWarning, match="taken for colour"):
        assert np.array_equal(tg.denoise(image, 0.05), expected)
    first = tg.denoise(np.moveaxis(image, 2, 0), 0.05, channel_axis=0)
    assert np.array_equal(first, np.moveaxis(expected, 2, 0))


@pytest.mark.parametrize("channels", [2, 4])
def test_alpha_passes_through(channels):
    image = np.random.default_rng(0).integers(0, 256, (12, 12, channels), dtype=np.uint8)
    result = tg.denoise(image, 0.2, channel_axis=2, colour="luma-chroma")
    assert (result[..., -1] == image[..., -1]).all() and result[..., 0].std() < 40


def test_luma_and_chroma_beat_rgb_on_a_photograph():
    clean = sample("chelsea").pixels[50:200, 100:300]
    image = noisy(clean, 20)
    apart, rgb = (tg.denoise(image, channel_axis=-1, colour=c) for c in ("luma-chroma", "rgb"))
    assert error(apart, clean) < 0.9 * error(rgb, clean)


@pytest.mark.parametrize("sigma", [8, 30])
def test_the_automatic_weight_is_near_the_best(sigma):
    image = noisy(CAMERA, sigma)
    best = min(
        error(tg.denoise(image, w * sigma / 255), CAMERA) for w in np.geomspace(0.2, 1.5, 12)
    )
    assert 20 * np.log10(error(tg.denoise(image), CAMERA) / best) < 0.3


@pytest.mark.parametrize("name", ["camera", "horse", "text"])
def test_a_clean_picture_is_left_nearly_unchanged(name):
    assert error(tg.denoise(sample(name).pixels), sample(name).pixels) < 1.5


def test_impulse_noise_is_removed_automatically():
    rng = np.random.default_rng(0)
    image = np.where(rng.random(CAMERA.shape) < 0.15, rng.choice([0, 255], CAMERA.shape), CAMERA)
    assert error(tg.denoise(image, noise="impulse"), CAMERA) < 0.2 * error(image, CAMERA)


@pytest.mark.parametrize("noise", ["gaussian", "impulse"])
@pytest.mark.parametrize("shape", [(1,), (2,), (1, 1), (2, 2), (1, 500), (3, 2, 2), (5, 6, 7)])
def test_tiny_and_constant_images_work(shape, noise):
    assert (tg.denoise(np.full(shape, 7.5), noise=noise) == 7.5).all()
    assert np.isfinite(tg.denoise(np.random.default_rng(0).random(shape), noise=noise)).all()


def test_it_can_be_cancelled():
    def interrupt(fraction):
        assert fraction < 1
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        tg.denoise(noisy(np.tile(CAMERA, (12, 12)), 20), 2.0, progress=interrupt)


@pytest.mark.parametrize(
    ("image", "options", "message"),
    [
        ([[1, 2]], {"weight": -1}, "weight must not be negative"),
        ([[1, 2]], {"noise": "poisson"}, "gaussian, impulse"),
        ([[1, 2]], {"channel_axis": 2}, "channel_axis"),
        ([[1, np.inf]], {}, r"inf at \[0, 1\]"),
        ([[np.nan]], {}, "Every pixel"),
        (np.zeros((0, 3)), {}, "needs pixels"),
        ("photo.png", {}, "real numbers"),
        (np.broadcast_to(np.uint8(0), (20000, 20000)), {}, "limit"),
    ],
)
def test_bad_input_names_its_cause(image, options, message):
    with pytest.raises(tg.InputError, match=message):
        tg.denoise(image, **options)


def test_the_automatic_weight_sees_the_coarse_grain_of_a_jpeg():
    clean = np.asarray(Image.fromarray(sample("chelsea").pixels).resize((1250, 830), Image.BICUBIC))
    grainy = np.rint(clean + np.random.default_rng(0).normal(0, 12, clean.shape)).clip(0, 255)
    stream = io.BytesIO()
    Image.fromarray(grainy.astype(np.uint8)).save(stream, "JPEG", quality=75)
    photo = np.asarray(Image.open(stream))
    result = tg.denoise(photo, channel_axis=-1, colour="luma-chroma")
    assert np.std(result - clean.astype(float)) < 0.55 * np.std(photo - clean.astype(float))


@pytest.mark.parametrize("blur", [0.6, 1.0])
def test_the_automatic_weight_is_near_the_best_for_noise_that_neighbours_share(blur):
    clean = np.asarray(Image.fromarray(sample("camera").pixels).resize((1024, 1024), Image.BICUBIC))
    noise = gaussian_filter(np.random.default_rng(0).normal(size=clean.shape), blur)
    photo = np.rint(clean + 12 * noise / noise.std()).clip(0, 255).astype(np.uint8)

    def error(weight):
        return np.mean((tg.denoise(photo, weight) - clean.astype(float)) ** 2)

    best = min(error(levels / 255) for levels in (8, 12, 18, 27))
    assert 10 * np.log10(error(None) / best) < 0.5


@pytest.mark.parametrize("name", ["camera", "horse", "text", "brick"])
def test_a_large_clean_picture_is_nearly_unchanged(name):
    pixels = sample(name).pixels
    large = np.tile(pixels, [-(-1100 // side) for side in pixels.shape])
    assert np.abs(tg.denoise(large) - large.astype(float)).mean() < 1


def test_a_large_picture_with_holes_and_a_blank_half_gets_a_weight():
    photo = np.random.default_rng(0).normal(0.5, 0.05, (1000, 1000))
    photo[:, :500], photo[100:130, 700:730] = 1.0, np.nan
    assert tg.denoise(photo)[:, 520:].std() < 0.01


@pytest.mark.parametrize("shape", [(260, 300), (150, 24, 24)])
def test_the_starting_flow_is_the_same_on_any_number_of_cores(monkeypatch, shape):
    values = np.random.default_rng(0).normal(100, 20, shape)
    flows = np.empty((3, len(shape), *shape))
    for cores, flow in zip((1, 2, 4), flows, strict=True):
        monkeypatch.setattr(dual, "core_count", lambda cores=cores: cores)
        dual.find_flow(flow, values, 200.0, 2000, 0.01, Stop())
    assert flows[0].any() and (flows == flows[0]).all()
