"""Volumes, signals, masked arrays and the result's type."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import lsq_linear

import tvgraver as tg
from tests.pictures import CAMERA, decibels, discs, error, noisy


@pytest.mark.parametrize(
    ("shape", "spacing"), [((4, 5, 6), (3, 1, 1)), ((7, 8), (0.2, 0.7)), ((5, 1, 6), (6, 1, 2))]
)
def test_a_weight_with_a_spacing_gives_the_exact_minimiser(shape, spacing):
    """The reference solves the dual, a least-squares problem with a bound on each edge's flow."""
    image, graph = np.random.default_rng(0).random(shape), nx.grid_graph(shape[::-1])
    edges = nx.incidence_matrix(graph, sorted(graph), oriented=True)
    lengths = np.array([np.abs(np.subtract(*ends)) @ spacing for ends in graph.edges])
    bounds = 0.15 * lengths.min() / lengths
    flow = lsq_linear(
        scipy.sparse.csr_array(edges).toarray(), image.ravel(), (-bounds, bounds), "bvls"
    ).x
    expected = image - (edges @ flow).reshape(shape)
    assert tg.denoise(image, 0.15, spacing=spacing) == pytest.approx(expected, abs=1e-4)


def balls(depth_step):
    rng, (z, y, x) = np.random.default_rng(0), np.indices((12, 48, 48))
    clean = np.zeros(z.shape)
    for a, b, c, size in rng.random((3 + depth_step, 4)):
        distances = np.linalg.norm([depth_step * (z - 12 * a), y - 48 * b, x - 48 * c], axis=0)
        clean[distances < 5 + 6 * size] = 0.4 + 0.6 * size
    return clean, clean + rng.normal(0, 0.1, clean.shape)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The planes are too far")
@pytest.mark.parametrize(("step", "gain"), [(1, 0.5), (10, -0.01)])
def test_a_volume_is_no_worse_than_its_planes_alone(step, gain):
    clean, image = balls(step)
    alone = np.array([tg.denoise(plane) for plane in image])
    joined = tg.denoise(image, spacing=(step, 1, 1))
    assert decibels(error(alone, clean), error(joined, clean)) > gain


@pytest.mark.slow
def test_planes_that_differ_in_brightness_are_denoised_alone():
    clean = np.multiply.outer([3, 100, 300, 3], 1 + 5 * discs(128))
    image = np.random.default_rng(0).poisson(clean).astype(np.float32)
    with pytest.warns(UserWarning, match="each was denoised on its own"):
        result = tg.denoise(image, refine=True)
    assert np.array_equal(result, [tg.denoise(plane, refine=True) for plane in image])
    assert error(result[0], clean[0]) < 0.3 * error(image[0], clean[0])


@pytest.mark.parametrize("sigma", [0.05, 0.4])
def test_a_refined_signal_suits_both_curves_and_steps(sigma):
    time, rng = np.linspace(0, 1, 1500), np.random.default_rng(0)
    for clean, margin in ((np.sin(14 * time), 1), (np.floor(5 * time) % 2, -2)):
        signal = clean + rng.normal(0, sigma, len(time))
        best = min(error(gaussian_filter1d(signal, w), clean) for w in np.geomspace(0.5, 80, 20))
        assert decibels(error(tg.denoise(signal, refine=True), clean), best) < margin


@pytest.mark.parametrize("weight", [None, 0.05])
@pytest.mark.parametrize("refine", [False, True])
def test_masked_values_are_ignored_and_come_back(weight, refine):
    image, mask = noisy(CAMERA, 10), np.zeros(CAMERA.shape, bool)
    mask[30:50, 40:70] = True
    dark, bright = (
        tg.denoise(
            np.ma.array(np.where(mask, np.uint8(fill), image), mask=mask), weight, refine=refine
        )
        for fill in (0, 255)
    )
    assert np.array_equal(dark.mask, mask) and (bright.data[mask] == 255).all()
    assert np.array_equal(dark.data[~mask], bright.data[~mask])
    assert error(dark.data[~mask], CAMERA[~mask]) < 0.85 * error(image, CAMERA)


def test_masked_infinities_are_no_error():
    image = np.ma.masked_invalid([[1.0, np.inf, 3], [1, np.nan, 3]])
    assert tg.denoise(image, 0.1).data[0, 1] == np.inf


def test_another_type_keeps_the_units():
    image = noisy(CAMERA, 15)
    floats = tg.denoise(image, 0.05, dtype="float32")
    assert floats.dtype == np.float32
    assert floats == pytest.approx(tg.denoise(image / 1.0, 0.05 * 255), abs=1e-3)
    rounded = tg.denoise(floats, 0, dtype=np.int16)
    assert rounded.dtype == np.int16 and np.array_equal(rounded, np.rint(floats))


def test_a_weight_that_rounds_the_light_away_is_warned_of():
    image = np.random.default_rng(0).poisson(0.3, (40, 40)).astype(np.uint8)
    with pytest.warns(UserWarning, match="dtype=np.float32"):
        tg.denoise(image, 2 / 255)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dtype": "uint8"}, "from -1 to 300, which uint8 cannot hold"),
        ({"dtype": complex}, "integer or float"),
        ({"dtype": "floaty"}, "integer or float"),
        ({"spacing": (1, 1, 1)}, "each of the 2 spatial axes"),
        ({"spacing": (0, 1)}, "positive"),
        ({"spacing": (np.nan, 1)}, "spacing"),
    ],
)
def test_a_bad_type_or_spacing_names_its_cause(options, message):
    with pytest.raises(tg.InputError, match=message):
        tg.denoise([[-1.0, 300.0], [2.0, 3.0]], 0.1, **options)
