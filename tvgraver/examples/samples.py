"""The pictures that come with the app. assets/samples/CREDITS.md says whose they are."""

import functools

from tvgraver._core.resources import ASSETS
from tvgraver.formats.contents.picture import Picture
from tvgraver.formats.reader import read_picture
from tvgraver.model.problem import Problem
from tvgraver.problems.constructors import image_problem
from tvgraver.problems.targets import to_target

PHOTOS = ("camera", "horse", "text", "cell", "brick", "chelsea")
NOISY_PHOTO = "galaxies"  # a photograph with real noise, to which none is added
DRAWINGS = ("shapes", "rings", "squares")


@functools.cache
def sample(name: str) -> Picture:
    picture = read_picture(ASSETS / "samples" / f"{name}.png")
    picture.pixels.flags.writeable = False
    return picture


def paper_problem(name: str, side: int, alpha: float, delta: float) -> Problem:
    """An image problem as the paper sets it: square, with Q = 3."""
    return image_problem(to_target(sample(name), 3, (side, side)), alpha=alpha, delta=delta)
