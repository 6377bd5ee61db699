"""Colour spaces that a file gives as numbers, such as a gamma, instead of as an ICC profile.

Whatever the format, we store those numbers as the chunks that a PNG would have.
"""

import io
import struct

import numpy as np
from PIL import Image, ImageCms

from tvgraver.formats.metadata.record import Metadata

COLOUR_CHUNKS = (b"cICP", b"mDCV", b"cLLI", b"sRGB", b"gAMA", b"cHRM")
# The CIE x and y of the white point, and of red, green and blue.
SRGB_CHROMATICITIES = (0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06)
SRGB_GAMMA = 1 / 2.2
# Codes of ITU-T H.273.
BT709, UNSPECIFIED, SRGB_CURVE = 1, 2, 13
VISIBLE_CHANGE = 10  # in 8-bit levels


def chunks_for_nclx(primaries: int, transfer: int) -> dict[bytes, bytes]:
    """Translate the colour codes of a HEIF or AVIF file. sRGB needs no chunk."""
    primaries = BT709 if primaries == UNSPECIFIED else primaries
    transfer = SRGB_CURVE if transfer == UNSPECIFIED else transfer
    if (primaries, transfer) == (BT709, SRGB_CURVE) or max(primaries, transfer) > 255:
        return {}
    return {b"cICP": bytes([primaries, transfer, 0, 1])}  # RGB, at full range


def _gamma_and_chromaticities(chunks: dict[bytes, bytes]) -> tuple[float, tuple[float, ...]]:
    gamma, points = SRGB_GAMMA, tuple(SRGB_CHROMATICITIES)
    if len(chunks.get(b"gAMA", b"")) == 4:
        gamma = struct.unpack(">I", chunks[b"gAMA"])[0] / 1e5 or gamma
    if len(chunks.get(b"cHRM", b"")) == 32:
        points = tuple(each / 1e5 for each in struct.unpack(">8I", chunks[b"cHRM"]))
    return gamma, points


def chunks_matter(metadata: Metadata) -> bool:
    """Whether the picture would look different without its colour chunks."""
    chunks = metadata.colour
    if b"cICP" in chunks:
        return chunks[b"cICP"][:2] != bytes([BT709, SRGB_CURVE])
    if metadata.profile or b"sRGB" in chunks:
        return False
    gamma, points = _gamma_and_chromaticities(chunks)
    return not np.allclose([gamma, *points], [SRGB_GAMMA, *SRGB_CHROMATICITIES], atol=0.01)


def profile_for_chunks(metadata: Metadata, rgb: bool) -> bytes | None:
    """An ICC profile that is equivalent to the chunks, or None if we cannot make one."""
    if b"cICP" in metadata.colour or not chunks_matter(metadata):
        return None
    import imagecodecs

    gamma, points = _gamma_and_chromaticities(metadata.colour)
    primaries = {"primaries": points[2:]} if rgb else {}
    try:
        kind = "rgb" if rgb else "gray"
        return bytes(
            imagecodecs.cms_profile(kind, whitepoint=points[:2], gamma=1 / gamma, **primaries)
        )
    except (imagecodecs.CmsError, ValueError, ZeroDivisionError):
        return None


def profile_matters(profile: bytes | None, rgb: bool) -> bool:
    """Whether the profile differs visibly from sRGB. Names are unreliable, so we test colours."""
    if not profile:
        return False
    steps = np.arange(30, 256, 45, dtype=np.uint8)
    colours = np.stack(np.meshgrid(steps, steps, steps), axis=-1).reshape(1, -1, 3)
    probe = Image.fromarray(colours if rgb else steps[None])
    try:
        seen = ImageCms.profileToProfile(
            probe, io.BytesIO(profile), ImageCms.createProfile("sRGB"), outputMode="RGB"
        )
    except ImageCms.PyCMSError:
        return False
    change = np.asarray(seen, dtype=np.int16) - np.asarray(probe.convert("RGB"))
    return bool(np.abs(change).max() > VISIBLE_CHANGE)
