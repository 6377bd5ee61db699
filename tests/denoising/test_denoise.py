import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from scipy.optimize import linprog

import tvgraver as tg
from tests.pictures import CAMERA, error, noisy
from tests.reference import total_variation
from tvgraver._core.stopping import Stop
from tvgraver.denoising.exact import dual
from tvgraver.examples.samples import sample


def fidelity(x, image, noise):
    gap = np.nan_to_num(np.asarray(x, dtype=float) - image)
    return np.abs(gap) if noise == "impulse" else gap**2 / 2


@pytest.mark.parametrize("noise", ["gaussian", "impulse"])
@pytest.mark.slow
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


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("colour", "refine"), [("rgb", False), ("luma-chroma", False), ("rgb", True)]
)
@pytest.mark.parametrize("dtype", [np.uint8, np.int8, np.uint64, np.int64, np.float16, bool])
@pytest.mark.parametrize("weight", [None, 1e-30, 0.1, 1e30])
def test_the_result_stays_in_the_inputs_range(dtype, weight, colour, refine):
    ends = [np.iinfo(dtype).min, np.iinfo(dtype).max] if np.dtype(dtype).kind in "iu" else [0, 1]
    image = np.random.default_rng(0).choice(np.array(ends, dtype=dtype), (9, 10, 3))
    image[..., 1] = image[0, 0, 1]
    result = tg.denoise(image, weight, channel_axis=-1, colour=colour, refine=refine)
    assert result.dtype == dtype and (result[..., 1] == image[..., 1]).all()
    assert image.min() <= result.min() and result.max() <= image.max()
    assert weight != 1e30 or refine or (result == result[0, 0]).all()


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


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("refine", [False, True])
@pytest.mark.parametrize("noise", ["gaussian", "impulse", "auto"])
@pytest.mark.slow
def test_tiny_and_constant_images_work(noise, refine):
    shapes = [
        (1,),
        (2,),
        (1, 1),
        (2, 2),
        (1, 500),
        (3, 2, 2),
        (5, 6, 7),
        (9, 8),
        (16, 90),
        (30, 30),
    ]
    for shape in [*shapes, (2, 2, 40, 40)]:
        for weight in (None, 0.1):
            options = {"weight": weight, "noise": noise, "refine": refine}
            assert (tg.denoise(np.full(shape, 7.5), **options) == 7.5).all()
            assert np.isfinite(tg.denoise(np.random.default_rng(0).random(shape), **options)).all()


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
        ([[1, 2]], {"refine": "no"}, "True or False"),
        ([[1, 2]], {"has_alpha": True}, "channel_axis"),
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


@pytest.mark.parametrize("shape", [(260, 300), (150, 24, 24)])
def test_the_starting_flow_is_the_same_on_any_number_of_cores(monkeypatch, shape):
    values = np.random.default_rng(0).normal(100, 20, shape)
    flows = np.empty((3, len(shape), *shape))
    for cores, flow in zip((1, 2, 4), flows, strict=True):
        monkeypatch.setattr(dual, "core_count", lambda cores=cores: cores)
        dual.find_flow(flow, values, 200.0, 2000, 0.01, Stop())
    assert flows[0].any() and (flows == flows[0]).all()


def test_every_channel_is_denoised_unless_one_is_alpha():
    image = noisy(np.full((20, 20, 4), 100), 10)
    expected = np.dstack([tg.denoise(image[..., channel], 0.1) for channel in range(4)])
    assert np.array_equal(tg.denoise(image, 0.1, channel_axis=2, has_alpha=False), expected)
    three = tg.denoise(image[..., :3], 0.1, channel_axis=2, has_alpha=True)
    assert np.array_equal(three, np.dstack([expected[..., :2], image[..., 2]]))


@pytest.mark.parametrize("noise", ["gaussian", "impulse"])
@pytest.mark.parametrize("extreme", [-3.4e38, -9999, 1e5, 1e90])
def test_extreme_values_do_not_coarsen_the_rest(extreme, noise):
    """Past a few weights, how far off a value is no longer matters to the other cells."""
    image, weight = noisy(CAMERA[:40, :40], 10) / 255, 0.03 if noise == "gaussian" else 0.2
    marked = np.random.default_rng(0).random(image.shape) < 0.03
    mild, wild = (np.where(marked, value, image) for value in (np.sign(extreme) * 3, extreme))
    expected, found = (tg.denoise(each, weight, noise=noise) for each in (mild, wild))
    assert np.abs(found - expected)[~marked].max() < 1e-3
    assert found[marked] == pytest.approx(extreme, rel=1e-4)


def test_one_extreme_value_leaves_a_step_standing():
    image = np.tri(8) + 1
    image[0, 0] = -3.4e38
    result = tg.denoise(image, 0.01)
    assert np.abs(result - image).ravel()[1:].max() < 0.02 and result[0, 0] == -3.4e38


def test_the_least_integer_leaves_the_other_counts_alone():
    image = noisy(CAMERA, 10).astype(np.int32)
    marked = image.copy()
    marked[0, 0] = -(2**31)
    assert np.abs(tg.denoise(marked) - tg.denoise(image))[9:].mean() < 0.3


@pytest.mark.filterwarnings("error")
def test_taking_the_last_of_four_frames_for_alpha_is_warned_of():
    frames = noisy(np.full((4, 20, 20), 100), 10)
    with pytest.warns(UserWarning, match="last of 4 channels was taken for alpha"):
        tg.denoise(frames, 0.1, channel_axis=0)
    tg.denoise(frames, 0.1, channel_axis=0, has_alpha=True)
    frames[3] = 255
    tg.denoise(frames, 0.1, channel_axis=0)
