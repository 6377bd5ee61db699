"""Calling the user's f: its answers are checked, and its calls are counted and limited."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from tvgraver._core.arrays import Array, Floats
from tvgraver._core.checks import MAX_MAGNITUDE, numeric_array
from tvgraver._core.errors import InputError
from tvgraver.trust_region.domains import Domain
from tvgraver.trust_region.records import Evaluation, Figures


class OutOfEvaluations(Exception):
    """f has been called as often as is allowed."""


class Function:
    """The user's `fun`. It gets a copy of x, and its answer is copied."""

    def __init__(self, fun: Callable[[Array], Any], domain: Domain, most_calls: int) -> None:
        self._fun, self._domain = fun, domain
        self.calls, self.most_calls = 0, most_calls
        self.error: Exception | None = None

    def __call__(self, x: Array) -> tuple[float, Floats]:
        """f and its gradient. f is NaN or infinite if either of them cannot be used."""
        if self.calls >= self.most_calls:
            raise OutOfEvaluations
        self.calls += 1
        try:
            return _checked_answer(self._fun(x.copy()), x.shape)
        except Exception as error:
            self.error = error
            raise

    def evaluate(self, x: Array) -> Evaluation:
        domain, (value, gradient) = self._domain, self(x)
        variation = domain.variation(x)
        objective = value + domain.alpha * variation if math.isfinite(value) else math.nan
        figures = Figures(value, variation, objective, domain.volume_of(x), not domain.excess(x))
        return Evaluation(x, gradient, figures)


def _checked_answer(answer: object, shape: tuple[int, ...]) -> tuple[float, Floats]:
    if not isinstance(answer, tuple | list) or len(answer) != 2:
        raise InputError(
            f"fun must return the pair (f, gradient), but it returned a {type(answer).__name__}."
        )
    value = numeric_array("The value that fun returns", answer[0])
    if value.size != 1:
        raise InputError(f"fun must return one number as f, not an array of shape {value.shape}.")
    if not math.isfinite(value.item()):  # then the gradient is not used, and may be anything
        return float(value.item()), np.full(shape, math.nan)
    gradient = numeric_array("The gradient that fun returns", answer[1]).astype(np.float64)
    if gradient.shape not in (shape, (math.prod(shape),)):
        raise InputError(
            f"fun returned a gradient of shape {gradient.shape}. It must have x0's shape, {shape}."
        )
    is_usable = (np.abs(gradient) <= MAX_MAGNITUDE).all()
    return float(value.item()) if is_usable else math.nan, gradient.reshape(shape)
