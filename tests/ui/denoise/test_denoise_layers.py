import numpy as np

from tvgraver.formats.picture import Interpretation, Picture
from tvgraver.ui.denoise import layers
from tvgraver.ui.denoise.summary import change_in_words


def test_masked_pixels_are_transparent_and_count_for_nothing():
    pixels, valid = np.array([[100, 200, 9000, 9000]] * 4, np.uint16), np.zeros((4, 4), bool)
    valid[:, :2] = True
    picture = Picture(pixels, "TIFF", Interpretation(), valid=valid)
    assert layers.usual_contrast(picture, 0) == (100, 200)
    drawn = layers._eight_bits(pixels, picture, layers.Display(0, 100, 200))
    assert drawn[0, :, 1].tolist() == [255, 255, 0, 0]
    assert change_in_words(picture, pixels + 4 * valid, 0) == "Typical change: 4 counts"


def test_one_hot_pixel_does_not_set_the_typical_change():
    pixels = np.zeros((30, 30))
    pixels[3, 3] = 1e5
    picture = Picture(pixels, "TIFF", Interpretation())
    assert change_in_words(picture, np.full((30, 30), 0.25), 0) == "Typical change: 0.25"
    assert change_in_words(picture, np.zeros((30, 30)), 0) == "Only a few values were changed"
