"""What can be downloaded from a run. Each export plays the run again, choices included."""

import base64
import gzip
import html
import string

from tvgraver import __version__
from tvgraver._core.arrays import Array
from tvgraver._core.resources import ASSETS
from tvgraver.files.targets import levels_to_pixels
from tvgraver.files.writer import encode
from tvgraver.player.bundle import script, stylesheet
from tvgraver.player.feed import PACKET_STEPS, Feed
from tvgraver.player.recording import Recording, trajectory_csv
from tvgraver.player.scene import grid_shape


def _result(feed: Feed) -> Array:
    recording = Recording(feed.script)
    while recording.ending is None:
        recording.read(PACKET_STEPS)
    return recording.ending.point.x.reshape(feed.show.posed.problem.shape)


def result_png(feed: Feed) -> bytes:
    problem = feed.show.posed.problem
    x = _result(feed).reshape(grid_shape(problem) or -1)
    return encode(levels_to_pixels(x, problem.model.max_level), ".png")


def result_npy(feed: Feed) -> bytes:
    return encode(_result(feed), ".npy")


def trajectory(feed: Feed) -> bytes:
    return trajectory_csv(feed.script).encode()


def replay_page(feed: Feed) -> bytes:
    """One HTML file that needs no server and no network."""
    recording = Recording(feed.script)
    packet = feed.packet(recording, recording.read(2**62), opens=True)
    page = string.Template((ASSETS / "replay.html").read_text("utf-8")).substitute(
        version=__version__,
        title=html.escape(feed.show.title),
        settings=html.escape(feed.show.label),
        css=stylesheet("player"),
        js=script("player/replay.js"),
        run=base64.b64encode(gzip.compress(packet, 4)).decode(),
    )
    return page.encode()
