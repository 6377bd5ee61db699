"""`denoise`, for arrays."""

from __future__ import annotations

import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from tvgraver._core.arrays import Array
from tvgraver._core.checks import numeric_array, progress_function, whole_number, yes_or_no
from tvgraver._core.errors import InputError
from tvgraver.denoising.output import output_type
from tvgraver.denoising.plan import ROUNDING_NOTICE, make_plan


def denoise(
    image: ArrayLike,
    weight: float | None = None,
    *,
    channel_axis: int | None = None,
    noise: str = "auto",
    colour: str | None = None,
    progress: Callable[[float], object] | None = None,
    refine: bool | None = None,
    has_alpha: bool | None = None,
    spacing: ArrayLike | None = None,
    dtype: DTypeLike | None = None,
) -> Array:
    """Remove noise from a signal, a picture or a volume by total variation.

    Without a weight, it does what the command `tvgraver denoise` does. The noise is recognised and
    measured, and the weight is chosen to suit it. The result keeps the image's light, its holes and
    marks, and its isolated points. A warning says if less than usual was removed, and why.

    With a weight, the result is the exact minimiser of ½Σ(x − image)² + weight·TV(x), unless it is
    refined. TV(x) is the sum of |difference| over neighbours along every axis but `channel_axis`.

    Parameters
    ----------
    image : array_like
        One to four axes, and perhaps one of channels. NaN marks a pixel to fill in. The masked
        values of a masked array are ignored, and come back as they were.
    weight : float, optional
        A larger weight smooths more. As in scikit-image's Chambolle method, integers are scaled to
        0–1 by their type, and floats keep their units.
    channel_axis : int, optional
        The axis of colours or channels.
    noise : {"auto", "gaussian", "impulse", "speckle"}
        "gaussian" covers a camera's noise and photon noise. "impulse" is for pixels that were
        replaced by wrong values, and it also replaces isolated points, such as hot pixels. With a
        weight, its first term is Σ|x − image|. "speckle" is for noise that multiplies, as in radar;
        the logarithm of the image is denoised. "auto" recognises the kind, but never replaces
        isolated points. With a weight it means "gaussian".
    colour : {"rgb", "luma-chroma"}, optional
        "luma-chroma" smooths brightness and colour separately, which suits photographs. It is the
        default, except for the exact minimiser.
    progress : callable, optional
        Called with the fraction done. An exception from it, or Ctrl-C, ends the work.
    refine : bool, optional
        Follow total variation with a filter that restores texture and smooth slopes. The result is
        usually nearer the clean picture, and is no longer a minimiser. By default that is done
        unless a weight is given. Impulses are refined by replacing only them, whatever the weight.
    has_alpha : bool, optional
        Whether the last channel is alpha, which is not denoised. By default the last of two or
        four channels is, with a warning if it looks like measurements.
    spacing : array_like, optional
        The distance between neighbours along each axis but `channel_axis`. The weight along an
        axis is multiplied by the least spacing over that axis's own.
    dtype : data-type, optional
        The result's type. Values keep their units. By default it is the image's own type, with one
        exception, as in the command: without a weight, counts of a few photons come back as floats,
        with a warning, because their denoised values lie between the whole numbers.

    Returns
    -------
    ndarray
        In the image's shape. It is a masked array if the image is one.

    Raises
    ------
    InputError
        If the image is empty, is not real numbers, has over four axes or 2²⁷ pixels, holds an
        infinity, or has a channel that is all NaN; if `dtype` cannot hold its values; if it has
        negative values and `noise` is "speckle"; or if another argument is not as described above.

    Examples
    --------
    >>> import numpy as np, tvgraver as tg
    >>> tg.denoise(np.array([0, 0, 90, 0, 0], dtype=np.uint8), 1.0).tolist()
    [18, 18, 18, 18, 18]
    """
    is_masked = isinstance(image, np.ma.MaskedArray)
    array = numeric_array("image", np.ma.getdata(image) if is_masked else image)
    refine = weight is None if refine is None else yes_or_no("refine", refine)
    report = progress_function(progress)
    if has_alpha is not None:
        has_alpha = yes_or_no("has_alpha", has_alpha)
    is_axis_guessed = (
        channel_axis is None
        and array.ndim == 3
        and 2 <= array.shape[2] <= 4 <= max(array.shape) // 2
    )
    if is_axis_guessed:
        warnings.warn(
            f"The last axis of shape {array.shape} was taken for colour. Say so with "
            "channel_axis=-1, or for a volume, put its shortest axis first.",
            stacklevel=2,
        )
        channel_axis = -1
    if channel_axis is not None:
        channel_axis = whole_number(
            "channel_axis", channel_axis, least=-array.ndim, most=array.ndim - 1
        )
    pixels = _channels_last(array, channel_axis)
    count = _count_without_alpha(pixels, has_alpha, is_axis_guessed)
    colours, missing = pixels[..., :count], None
    if isinstance(image, np.ma.MaskedArray) and np.ma.is_masked(image):
        missing = _channels_last(np.ma.getmaskarray(image), channel_axis)[..., :count]
    if colour is None:
        colour = "luma-chroma" if refine or weight is None else "rgb"
    may_switch_type, dtype = dtype is None and weight is None, output_type(dtype, array)
    plan = make_plan(
        colours, missing, weight=weight, noise=noise, colour=colour, spacing=spacing, refine=refine
    )
    notices = list(plan.notices)
    if may_switch_type and plan.needs_floats:
        dtype = np.result_type(np.float32, dtype)
        notices.append(f"{ROUNDING_NOTICE} It is therefore {dtype}, unless you pass a dtype.")
    result = plan.apply(
        colours, missing, refine=refine, dtype=dtype, report=report, notify=notices.append
    )
    if plan.loses_to_rounding(colours, result):
        notices.append(f"{ROUNDING_NOTICE} Pass dtype=np.float32 to keep it.")
    for notice in dict.fromkeys(notices):
        warnings.warn(notice, stacklevel=2)
    if count < pixels.shape[-1]:
        result = np.concatenate([result, pixels[..., count:].astype(dtype)], axis=-1)
    result = result[..., 0] if channel_axis is None else np.moveaxis(result, -1, channel_axis)
    if isinstance(image, np.ma.MaskedArray):
        fill_value = image.fill_value if dtype == image.dtype else None
        with np.errstate(over="ignore"):  # NumPy's default fill value is too large for float16
            return np.ma.array(result, mask=np.ma.getmaskarray(image).copy(), fill_value=fill_value)
    return result


def _channels_last(array: Array, channel_axis: int | None) -> Array:
    return array[..., np.newaxis] if channel_axis is None else np.moveaxis(array, channel_axis, -1)


def _count_without_alpha(pixels: Array, has_alpha: bool | None, is_axis_guessed: bool) -> int:
    count = int(pixels.shape[-1])
    if has_alpha and count == 1:
        raise InputError("has_alpha needs a channel_axis with two or more channels.")
    if has_alpha is not None or count not in (2, 4) or not pixels.size:
        return count - bool(has_alpha)
    if is_axis_guessed or not _looks_like_alpha(pixels[..., -1]):
        warnings.warn(
            f"The last of {count} channels was taken for alpha, and is not "
            "denoised. Say which it is with has_alpha=True or has_alpha=False.",
            stacklevel=3,
        )
    return count - 1


def _looks_like_alpha(channel: Array) -> bool:
    """Much of a real one is fully opaque or fully clear, where measurements seldom repeat."""
    return bool(((channel == channel.max()) | (channel == 0)).mean() > 0.2)
