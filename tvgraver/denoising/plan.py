"""Measuring a picture once, and then denoising it or any part of it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from tvgraver._core.arrays import Array, Flags
from tvgraver._core.checks import real_number
from tvgraver._core.stopping import Stop
from tvgraver.denoising.denoise import noise_for
from tvgraver.denoising.estimate import NoiseEstimate
from tvgraver.denoising.task import COLOUR_SPACES, NOISES, Report, part_of, prepare

__all__ = ["COLOUR_SPACES", "NOISES", "ROUNDING_NOTICE", "Plan", "Report", "make_plan", "part_of"]

ROUNDING_NOTICE = "The result varies by only a few counts, so whole numbers lose much of it."


@dataclass(frozen=True)
class Plan:
    weights: tuple[float, ...]
    sentence: str
    notices: tuple[str, ...]
    needs_floats: bool
    is_impulse: bool
    _unit: float
    _spare: float
    _colour: str
    _capacity: Array | None
    _estimate: NoiseEstimate | None

    @property
    def changes_nothing(self) -> bool:
        return not any(self.weights)

    def weights_at(self, strength: float) -> list[float]:
        if self.changes_nothing:
            return [max(strength - 1, 0) * self._spare for _ in self.weights]
        return [strength * weight * self._unit for weight in self.weights]

    def apply(
        self,
        pixels: Array,
        missing: Flags | None = None,
        *,
        strength: float = 1.0,
        refine: bool = True,
        dtype: DTypeLike | None = None,
        is_part: bool = False,
        plane: int = 0,
        stop: Stop | None = None,
        report: Report = lambda fraction: None,
    ) -> Array:
        weights = self.weights_at(real_number("strength", strength, least=0))
        noise = "impulse" if self.is_impulse else "gaussian"
        values = pixels if dtype is None else pixels.astype(dtype)
        task = prepare(values, -1, noise, self._colour, False, missing)
        if self._capacity is not None:
            task = replace(task, capacity=self._capacity[1 - pixels.ndim :])
        return task.run(weights, self._estimate if refine else None, stop or Stop(), report)


def make_plan(
    pixels: Array,
    missing: Flags | None = None,
    *,
    weight: float | None = None,
    noise: str = "auto",
    colour: str = "luma-chroma",
    spacing: ArrayLike | None = None,
    white: float | None = None,
    refine: bool = True,
    stop: Stop | None = None,
) -> Plan:
    task = prepare(pixels, -1, noise_for(noise, weight), colour, False, missing)
    task = replace(task, unit=white) if white and not task.impulse else task
    estimate = task.estimate(stop or Stop(), refine) if weight is None or refine else None
    weights = estimate.weights if estimate and weight is None else task.weights_for(weight)
    spread = float(np.ptp(np.nanquantile(task.pixels.astype(np.float32), [0.01, 0.99])))
    steps = None if spacing is None else np.asarray(spacing, dtype=np.float64)
    return Plan(
        tuple(each / task.unit for each in weights),
        estimate.sentence if estimate else "",
        (),
        weight is None and pixels.dtype.kind in "iu" and any(weights) and spread < 16,
        task.impulse,
        task.unit,
        0.0 if weight is not None else 0.3 if task.impulse else spread / 100,
        colour,
        None if steps is None else steps.min() / steps,
        estimate,
    )
