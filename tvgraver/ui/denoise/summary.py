"""The sidebar's account of the noise that was found, and of what denoising changed."""

import math

import numpy as np
import streamlit as st

from tvgraver._core.arrays import Array
from tvgraver.formats.contents.picture import Picture
from tvgraver.ui.common.shell import as_markdown_text, notice
from tvgraver.ui.denoise.formats import gets_floats
from tvgraver.ui.denoise.layers import unknown, values_of
from tvgraver.ui.denoise.points import in_page_terms
from tvgraver.ui.denoise.state import PlaneJob

SAMPLED_VALUES = 2**19
TYPICAL_SHARE = 0.995  # of the changes. One replaced hot pixel could outweigh all the others.
TERMS = """\
The size of the noise is its standard deviation, in the file’s own values. An 8-bit picture has \
*grey levels* from 0 to 255. With more bits, one step in the values is a *count*, which a camera’s \
manual may call an ADU.

- *White noise* is independent from one pixel to the next.
- *Camera noise* is grain that spans several pixels.
- *Photon noise*, or shot noise, grows with the brightness.
- *Speckle* is proportional to the brightness, as in radar or ultrasound.
- *Salt and pepper* and *impulses* are single pixels with wrong values.

The typical change is the average difference between before and after, without the largest 0.5%.
"""


def show_summary(job: PlaneJob, band: int | None) -> None:
    plane, picture = job.plane, job.plane.picture
    plan = plane.plan_for(band)
    sentence = plan.sentence if plan else "There are no measured values here to denoise."
    lines = [f"**{as_markdown_text(sentence)}**", _size(job)]
    if job.result is not None and plan is not None:
        lines.append(change_in_words(picture, job.result, band))
    if job.result is not None and (clean := plane.file.clean) is not None:
        before, after = _psnr(picture.pixels, clean), _psnr(job.result, clean)
        lines.append(f"PSNR {before:.1f} dB before, **{after:.1f} dB** after (higher is better)")
    st.divider()
    st.markdown("  \n".join(lines), help=TERMS)
    notices = list(plan.notices if plan else ())
    if plan and plan.needs_more_strength and job.settings.strength <= 1:
        notices.append("Raise Strength above 1 to smooth it anyway.")
    if plan and plan.needs_floats:
        notices.append("The result has fractions of a count, so download it as floating point.")
    elif gets_floats(plane.denoiser):
        notices.append(
            "Other planes have fractions of a count, so download the file as floating point."
        )
    for text in dict.fromkeys((*notices, *picture.notices, *job.notices)):
        notice(in_page_terms(text))


def _size(job: PlaneJob) -> str:
    plane, pixels = job.plane, job.plane.picture.pixels
    if signals := plane.picture.interpretation.signals:
        what = "1 signal" if len(signals.names) == 1 else f"{len(signals.names)} signals"
        return f"{what} of {pixels.shape[signals.in_rows]:,} samples"
    series = plane.file.stack.series[plane.place[0]]
    depth = f"{series.bits}-bit" if series.bits else plane.picture.depth
    size = f"{pixels.shape[1]:,} × {pixels.shape[0]:,}, {depth}"
    return f"{size}, {series.count:,} planes" if series.count > 1 else size


def change_in_words(picture: Picture, result: Array, band: int | None) -> str:
    """The trimmed mean of the absolute change, in the file's own unit."""
    pair = picture.pixels, result
    if signals := picture.interpretation.signals:
        before, after = (np.take(each, band or 0, axis=1 - signals.in_rows) for each in pair)
        known = np.isfinite(before)
    else:
        step = math.isqrt(result.size // SAMPLED_VALUES) + 1
        before, after = (values_of(each[::step, ::step], band) for each in pair)
        known = ~unknown(picture.rearranged(lambda each: each[::step, ::step]), band)
    changes = np.sort(np.abs(after[known] - before[known].astype(np.float64)))
    if not changes.any():
        return "Nothing was changed"
    if (change := changes[: math.ceil(TYPICAL_SHARE * len(changes))].mean()) == 0:
        return "Only a few values were changed"
    figure = np.format_float_positional(change, 2, fractional=False, trim="-")
    if before.dtype.kind == "f":
        return f"Typical change: {figure}"
    unit = "grey level" if before.dtype == result.dtype == np.uint8 else "count"
    return f"Typical change: 1 {unit}" if figure == "1" else f"Typical change: {figure} {unit}s"


def _psnr(pixels: Array, clean: Array) -> float:
    error = np.mean((pixels - clean.astype(np.float64)) ** 2)
    return float(10 * np.log10(255**2 / error)) if error else np.inf
