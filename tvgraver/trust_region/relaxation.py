"""The relaxation, in which each level may be any number from the lowest to the highest.

With no volume, SciPy's L-BFGS-B solves it. With one, we use mirror descent, after Kim, Lazarov,
Surowiec and Keith (2025). A cell's level is then the logistic function of a *latent* variable, and
each iteration subtracts a multiple of the gradient from that variable. So a level slows down as it
nears a bound, which suits an f whose gradient varies by orders of magnitude. Adding one number to
all latent variables meets the volume.

With a filter, the levels are filtered before f sees them. Otherwise an f that penalises fractional
levels would lead to a pattern as fine as the grid.
"""

import contextlib
import math

import numpy as np
import scipy

from tvgraver._core.arrays import Floats
from tvgraver.model.costs import ROUNDING
from tvgraver.trust_region.domains import Domain, Volume
from tvgraver.trust_region.filtering import Filter
from tvgraver.trust_region.function import Function
from tvgraver.trust_region.records import Evaluation, Figures

SATURATION = 10.0  # the bound on a latent variable, so that a level can leave its bound again
SMOOTHING = 0.05  # in TV, each |jump| is replaced by √(jump² + SMOOTHING²)
# It ends when PATIENCE calls of f gain less than this share of the objective, and of all the gain.
# A filter blurs the solution, so that rounding changes it by more and it need not be as accurate.
PATIENCE, TOLERANCE, FILTERED_TOLERANCE = 20, 1e-5, 2e-3


class _Ended(Exception):
    """The objective has settled, or the calls of f are used up."""


def solve_relaxation(
    domain: Domain, fun: Function, smooth: Filter | None, most_calls: int
) -> Evaluation | None:
    """The best point that was found, or None if f is not finite at the first one."""
    objective = _Objective(domain, fun, smooth, most_calls)
    with contextlib.suppress(_Ended):
        if domain.volume == Volume():
            lowest, highest = domain.lowest.ravel(), domain.highest.ravel()
            scipy.optimize.minimize(
                objective,
                (lowest + highest) / 2,
                jac=True,
                method="L-BFGS-B",
                bounds=scipy.optimize.Bounds(lowest, highest),
                options={"ftol": 0, "gtol": 0},
            )
        else:
            _mirror_descent(domain, objective)
    return objective.best


class _Objective:
    """f + α·TV and its gradient, for flat arrays. It keeps the best point, and ends the search."""

    def __init__(
        self, domain: Domain, fun: Function, smooth: Filter | None, most_calls: int
    ) -> None:
        self._domain, self._fun, self._filter, self._most_calls = domain, fun, smooth, most_calls
        self.best: Evaluation | None = None
        self._lowest: list[float] = []  # the best objective after each call

    def __call__(self, levels: Floats) -> tuple[float, Floats]:
        if len(self._lowest) >= self._most_calls or self._has_settled():
            raise _Ended
        domain, x = self._domain, levels.reshape(self._domain.sizes.shape)
        x = (x if self._filter is None else self._filter(x)).clip(domain.lowest, domain.highest)
        value, gradient = self._fun(x)
        if not math.isfinite(value):
            if self.best is None:
                raise _Ended
            self._lowest.append(self._lowest[-1])
            # L-BFGS-B shortens its step after a high value, but gives up after an infinite one.
            return self._lowest[0] + abs(self._lowest[0]), np.zeros(x.size)
        variation = domain.variation.total(x, lambda jump: np.hypot(jump, SMOOTHING) - SMOOTHING)
        objective = value + domain.alpha * variation
        if self.best is None or objective < self.best.figures.objective:
            figures = Figures(value, variation, objective, domain.volume_of(x), feasible=True)
            self.best = Evaluation(x, gradient, figures)
        self._lowest.append(self.best.figures.objective)
        slopes = domain.variation.by_cell(x, lambda jump: jump / np.hypot(jump, SMOOTHING))
        is_free = domain.lowest < domain.highest
        total = (gradient + domain.alpha * slopes) * is_free
        if self._filter is not None:
            total = self._filter.transposed(total) * is_free
        return objective, total.ravel()

    def _has_settled(self) -> bool:
        values = self._lowest
        if len(values) <= PATIENCE:
            return False
        size = min(abs(values[-1]), values[0] - values[-1])
        tolerance = TOLERANCE if self._filter is None else FILTERED_TOLERANCE
        return 0 < values[-PATIENCE - 1] - values[-1] <= tolerance * size


def _mirror_descent(domain: Domain, objective: _Objective) -> None:
    sizes = domain.sizes.ravel()
    latent = _within_volume(domain, np.zeros(len(sizes)))
    value, gradient = objective(_levels(domain, latent))
    length = 1 / (np.abs(gradient / sizes).max() or 1.0)
    while True:
        new_latent = _within_volume(domain, latent - length * gradient / sizes)
        move = _levels(domain, new_latent) - _levels(domain, latent)
        if not (move * gradient).sum() < -ROUNDING * abs(value):
            return
        new_value, new_gradient = objective(_levels(domain, new_latent))
        if new_value >= value:
            length /= 2
            continue
        # The next length is the geometric mean of this one and Barzilai and Borwein's.
        curvature = abs(float((move * (new_gradient - gradient)).sum()))
        distance = float((sizes * move * (new_latent - latent)).sum())
        length = math.sqrt(length * distance / curvature) if curvature else 2 * length
        latent, value, gradient = new_latent, new_value, new_gradient


def _levels(domain: Domain, latent: Floats) -> Floats:
    lowest, highest = domain.lowest.ravel(), domain.highest.ravel()
    return np.asarray(lowest + (highest - lowest) * scipy.special.expit(latent))


def _within_volume(domain: Domain, latent: Floats) -> Floats:
    def shifted(shift: float) -> Floats:
        return (latent + shift).clip(-SATURATION, SATURATION)

    def volume(shift: float) -> float:
        return float((domain.sizes.ravel() * _levels(domain, shifted(shift))).sum())

    least, greatest = domain.volume
    reach, used = float(np.abs(latent).max()) + SATURATION, volume(0)
    wanted = max(used, -math.inf if least is None else least)
    wanted = min(wanted, math.inf if greatest is None else greatest)
    wanted = min(max(wanted, volume(-reach)), volume(reach))
    if wanted == used:
        return shifted(0)
    return shifted(scipy.optimize.brentq(lambda shift: volume(shift) - wanted, -reach, reach))
