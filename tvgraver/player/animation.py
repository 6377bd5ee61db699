"""Frames that the browser has drawn, joined into a GIF."""

import base64
import io

from PIL import Image

from tvgraver._core.errors import InputError

MOST_FRAMES, LONGEST_SIDE = 120, 1200
FRAME_MILLISECONDS, LAST_MILLISECONDS = 900, 2500


def animated_gif(data_urls: list[str]) -> bytes:
    """Join frames, each given as the data URL of a PNG. A GIF of many frames plays faster."""
    frames = []
    try:
        for data_url in data_urls[:MOST_FRAMES]:
            frame = Image.open(
                io.BytesIO(base64.b64decode(data_url.partition(",")[2])), formats=["PNG"]
            )
            if max(frame.size) > LONGEST_SIDE:
                raise ValueError(frame.size)
            frames.append(frame.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE))
        first, *rest = frames
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise InputError(
            "The GIF could not be made, because its frames arrived damaged. Save it again."
        ) from error
    pause = FRAME_MILLISECONDS if len(frames) <= 40 else FRAME_MILLISECONDS // 5
    stream, durations = io.BytesIO(), [pause] * len(rest) + [LAST_MILLISECONDS]
    first.save(stream, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)
    return stream.getvalue()
