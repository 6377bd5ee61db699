import numpy as np

from tvgraver.files.picture import Interpretation, Picture
from tvgraver.ui.denoise import layers
from tvgraver.ui.denoise.summary import change_in_words


def test_masked_pixels_are_transparent_and_count_for_nothing():
    pixels, valid = np.array([[100, 200, 9000, 9000]] * 4, np.uint16), np.zeros((4, 4), bool)
    valid[:, :2] = True
    picture = Picture(pixels, "TIFF", Interpretation(), valid=valid)
    assert layers.usual_contrast(picture, 0) == (100, 200)
    drawn = layers._eight_bits(pixels, picture, layers.Display(0, 100, 200))
    assert drawn[0, :, 1].tolist() == [255, 255, 0, 0]
    assert change_in_words(picture, pixels + 4 * valid, 0) == "Average change: 4 counts"
