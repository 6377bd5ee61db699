"""The downloads of a run. Each repeats the run, with any pivots that were chosen by hand."""

import base64
import gzip
import html
import string

from tvgraver import __version__
from tvgraver._core.arrays import Array
from tvgraver._core.resources import ASSETS
from tvgraver.formats.writer import encode
from tvgraver.player.bundle import script, stylesheet
from tvgraver.player.feed import PACKET_STEPS, Feed
from tvgraver.player.recording import Recording, trajectory_csv
from tvgraver.player.scene import grid_shape
from tvgraver.problems.targets import levels_to_pixels


def _result(feed: Feed) -> Array:
    recording = Recording(feed.recorded_run)
    while recording.ending is None:
        recording.read(PACKET_STEPS)
    return recording.ending.point.x.reshape(feed.presentation.labelled.problem.shape)


def result_png(feed: Feed) -> bytes:
    problem = feed.presentation.labelled.problem
    x = _result(feed).reshape(grid_shape(problem) or -1)
    return encode(levels_to_pixels(x, problem.model.max_level), ".png")


def result_npy(feed: Feed) -> bytes:
    return encode(_result(feed) + feed.presentation.labelled.problem._min_level, ".npy")


def trajectory(feed: Feed) -> bytes:
    return trajectory_csv(feed.recorded_run).encode()


def replay_page(feed: Feed) -> bytes:
    recording, presentation = Recording(feed.recorded_run), feed.presentation
    steps = recording.read(2**62)
    optimum = None if recording.ending and recording.ending.optimal else feed.optimum()
    packet = feed.packet(recording, steps, opens=True, optimum=optimum)
    count = len(feed.recorded_run.choices)
    by_hand = f"{count} {'pivots' if count > 1 else 'pivot'} chosen by hand" if count else ""
    details = ", ".join(filter(None, (presentation.details, presentation.label, by_hand)))
    return standalone_page("player/replay.js", "player", packet, presentation.title, details)


def standalone_page(entry: str, sheet: str, packet: bytes, title: str, details: str) -> bytes:
    """One HTML file that needs no server and no network."""
    page = string.Template((ASSETS / "replay.html").read_text("utf-8")).substitute(
        version=__version__,
        title=html.escape(title),
        settings=html.escape(details),
        css=stylesheet(sheet),
        js=script(entry),
        run=base64.b64encode(gzip.compress(packet, 4)).decode(),
    )
    return page.encode()
