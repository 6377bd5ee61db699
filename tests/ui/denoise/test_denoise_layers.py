import numpy as np
import pytest

from tvgraver.formats.contents.picture import Interpretation, Picture
from tvgraver.ui.denoise import layers
from tvgraver.ui.denoise.contrast import contrast_stops, usual_contrast
from tvgraver.ui.denoise.summary import change_in_words


def test_masked_pixels_are_transparent_and_count_for_nothing():
    pixels, valid = np.array([[100, 200, 9000, 9000]] * 4, np.uint16), np.zeros((4, 4), bool)
    valid[:, :2] = True
    picture = Picture(pixels, "TIFF", Interpretation(), valid=valid)
    assert usual_contrast(picture, 0) == (100, 200)
    drawn = layers._eight_bits(pixels, picture, layers.Display(0, 100, 200))
    assert drawn[0, :, 1].tolist() == [255, 255, 0, 0]
    assert change_in_words(picture, pixels + 4 * valid, 0) == "Typical change: 4 counts"


def test_one_hot_pixel_does_not_set_the_typical_change():
    pixels = np.zeros((30, 30))
    pixels[3, 3] = 1e5
    picture = Picture(pixels, "TIFF", Interpretation())
    assert change_in_words(picture, np.full((30, 30), 0.25), 0) == "Typical change: 0.25"
    assert change_in_words(picture, np.zeros((30, 30)), 0) == "Only a few values were changed"


@pytest.mark.parametrize(
    ("dtype", "least", "most"), [("u2", 0, 65535), ("i2", -32768, 9000), ("f4", -1e9, 1e12)]
)
def test_the_contrast_reaches_every_value_of_a_plane(dtype, least, most):
    pixels = np.random.default_rng(0).normal(500, 5, (64, 64)).astype(dtype)
    pixels[0, :2] = least, most
    picture = Picture(pixels, "TIFF", Interpretation())
    low, high = usual = usual_contrast(picture, 0)
    stops = contrast_stops(picture, 0, usual)
    assert 470 < low < high < 530 and ((low < stops) & (stops < high)).sum() > 20
    assert stops[[0, -1]] == pytest.approx([least, most], rel=1e-6)


@pytest.mark.parametrize(("brightest", "white"), [(6, 6), (60, 255)])
def test_a_colour_picture_is_brightened_only_if_it_would_look_black(brightest, white):
    pixels = np.random.default_rng(0).integers(0, brightest + 1, (20, 20, 3), np.uint8)
    assert usual_contrast(Picture(pixels, "PNG", Interpretation(rgb=True)), None) == (0, white)
