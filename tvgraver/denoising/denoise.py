"""`denoise`: check the image, choose the weights, and solve."""

import warnings
from collections.abc import Callable

from numpy.typing import ArrayLike

from tvgraver._core.arrays import Array
from tvgraver._core.checks import numeric_array, progress_function, yes_or_no
from tvgraver._core.stopping import Stop
from tvgraver.denoising.task import prepare


def denoise(
    image: ArrayLike,
    weight: float | None = None,
    *,
    channel_axis: int | None = None,
    noise: str = "gaussian",
    colour: str | None = None,
    progress: Callable[[float], object] | None = None,
    refine: bool = False,
    has_alpha: bool | None = None,
) -> Array:
    """Remove noise by total variation.

    The result is the exact minimiser of ½Σ(x − image)² + weight·TV(x), unless it is refined. TV
    adds up |difference| over neighbours along every axis but `channel_axis`.

    Parameters
    ----------
    image : array_like
        One to four axes, and perhaps one of channels. NaN marks a pixel to fill in.
    weight : float, optional
        As in scikit-image's Chambolle method, integers are scaled to 0–1 by their type, and floats
        keep their units. By default it is chosen from the noise that is measured in the image.
    channel_axis : int, optional
        The axis of colours or channels.
    noise : {"gaussian", "impulse", "auto"}
        "gaussian" covers a camera's and a microscope's noise. "impulse" puts Σ|x − image| for the
        first term. "auto" takes that if it finds salt and pepper, and no weight is given.
    colour : {"rgb", "luma-chroma"}, optional
        "luma-chroma" smooths brightness and colour apart, which suits photographs. It is the
        default when refining, and otherwise "rgb" is.
    progress : callable, optional
        Called with the fraction done. An exception from it, or Ctrl-C, ends the work.
    refine : bool
        Follow total variation with a step that brings back texture and removes its staircases.
        The result is nearer the clean picture, and no longer a minimiser.
    has_alpha : bool, optional
        Whether the last channel is alpha, which passes through. By default the last of two or
        four channels is, with a warning if it looks like measurements.

    Returns
    -------
    ndarray
        In the image's shape and type.

    Examples
    --------
    >>> import numpy as np, tvgraver as tg
    >>> tg.denoise(np.array([0, 0, 90, 0, 0], dtype=np.uint8), 1.0).tolist()
    [18, 18, 18, 18, 18]
    """
    array, refine = numeric_array("image", image), yes_or_no("refine", refine)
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
    if colour is None:
        colour = "luma-chroma" if refine else "rgb"
    task = prepare(array, channel_axis, noise_for(noise, weight), colour, has_alpha)
    is_alpha_guessed = has_alpha is None and task.colours < task.pixels.shape[-1]
    if is_alpha_guessed and (is_axis_guessed or not _looks_like_alpha(task.pixels[..., -1])):
        warnings.warn(
            f"The last of {task.pixels.shape[-1]} channels was taken for alpha, and is not "
            "denoised. Say which it is with has_alpha=True or has_alpha=False.",
            stacklevel=2,
        )
    stop, report = Stop(), progress_function(progress)
    if weight is None:
        estimate = task.estimate(stop, refine)
        return task.run(estimate.weights, estimate if refine else None, stop, report)
    return task.run(task.weights_for(weight), task.estimate(stop) if refine else None, stop, report)


def _looks_like_alpha(channel: Array) -> bool:
    """Much of a real one is fully opaque or fully clear, where measurements seldom repeat."""
    return bool(((channel == channel.max()) | (channel == 0)).mean() > 0.2)


def noise_for(noise: str, weight: float | None) -> str:
    """A weight means different things for the two kinds, so a given one fixes the kind."""
    return "gaussian" if noise == "auto" and weight is not None else noise
