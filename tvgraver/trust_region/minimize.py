"""The public `minimize`: it checks the arguments, runs the loop, and keeps the best point safe."""

from __future__ import annotations

import copy
import math
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tvgraver._core.arrays import Array, Floats
from tvgraver._core.checks import (
    MAX_MAGNITUDE,
    finite_array,
    numeric_array,
    real_number,
    whole_number,
)
from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver.trust_region.domains import build_domain
from tvgraver.trust_region.filtering import Filter
from tvgraver.trust_region.loop import TrustRegion
from tvgraver.trust_region.minimum import Minimum
from tvgraver.trust_region.records import Domain, State
from tvgraver.trust_region.steps import StepSolver

RADIUS_SHARE = 0.1  # the default radius, as a share of the radius that holds every point


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    *,
    alpha: float,
    max_level: int = 1,
    min_level: int = 0,
    radius: float | None = None,
    volume: Any = None,
    callback: Callable[..., Any] | None = None,
    graph: Any = None,
    cell_size: Any = None,
    spacing: Any = None,
    boundary: float | None = None,
    fixed: Any = None,
    filter_radius: float | None = None,
    max_evaluations: int = 1000,
) -> Minimum:
    """Minimise f(x) + alpha·TV(x) over whole-number levels, by a trust-region method.

    Each step solves a `trust_region_problem` at the current point, and calls `fun` at most once.
    The result is a local optimum, which depends on `x0`. Pressing Ctrl-C ends the run and returns
    the best point so far.

    Parameters
    ----------
    fun : callable
        `fun(x)` returns f(x) and its gradient, without the total variation. It gets an integer
        array in the shape of `x0`. A point at which it returns NaN or infinity is rejected. If it
        raises an exception after the first call, the run ends with the best point so far.
    x0 : array_like
        The starting point, with whole-number levels. It need not meet the volume.
    alpha : float
        The weight α of the total variation, 0 or more.
    max_level : int
        The highest level.
    min_level : int
        The lowest level, which may be negative.
    radius : float, optional
        The first and largest limit on a step's Σ cell_size·|change of x|. By default it is a
        tenth of the largest possible change, but at least four times the largest cell.
    volume : float or pair, optional
        A limit on Σ cell_size·x. A number is the greatest volume. A pair is (least, greatest), and
        either may be None.
    callback : callable, optional
        It is called after each step with the result so far. If it raises `StopIteration`, the run
        ends with the best point so far.
    graph : networkx graph or SciPy sparse adjacency matrix, optional
        A mesh to use in place of the grid, as in `trust_region_problem`.
    cell_size : float or array_like, optional
        The size of each cell, which weighs it in the volume and the radius. By default it is 1.
    spacing : float or array_like, optional
        The distance between neighbours along each axis of the grid. Each jump then counts with the
        area of its face.
    boundary : float, optional
        The level outside the grid. TV then also counts the jump across each outer face.
    fixed : array_like of bool, optional
        True for each cell that must keep the level that it has in `x0`.
    filter_radius : float, optional
        Smooth the gradient over this distance on the grid, in the units of `spacing`. Topology
        optimisation needs this, because its gradient is 0 in void. About two cells is usual. Until
        the volume is met, a wider filter is used. The status is never "stationary" with a filter.
    max_evaluations : int
        The most times to call `fun`.

    Returns
    -------
    Minimum
        The best point `x`, with its `objective`, the `status`, and the `history` of the steps.

    Raises
    ------
    InputError
        If an argument is invalid, if no point meets the volume, or if `fun(x0)` is not a finite
        number and a finite gradient.

    Warns
    -----
    RuntimeWarning
        If `fun` failed, or the run ended by itself before the volume was met.

    Examples
    --------
    >>> import numpy as np, tvgraver as tg
    >>> wanted = np.array([0.9, 0.4, 0.8, 0.1, 0.0])
    >>> found = tg.minimize(
    ...     lambda x: (((x - wanted) ** 2).sum(), 2 * (x - wanted)), np.zeros(5), alpha=0.5
    ... )
    >>> found.x.tolist()
    [1, 1, 1, 0, 0]
    """
    return minimize_with(**locals())


def minimize_with(
    fun: Callable[[Array], Any],
    x0: ArrayLike,
    *,
    radius: float | None = None,
    callback: Callable[[Minimum], object] | None = None,
    filter_radius: float | None = None,
    max_evaluations: int = 1000,
    cancel: Stop | None = None,
    resume: Minimum | None = None,
    **options: Any,
) -> Minimum:
    """`minimize`, with `cancel` to stop it from another thread and `resume` to continue a run."""
    if not callable(fun):
        raise InputError(f"fun must be a function that returns f and its gradient, not {fun!r}.")
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function of one argument, not {callback!r}.")
    start, stop = finite_array("x0", x0), Stop(parent=cancel)
    domain = _checked_domain(start, options)
    checked = _CheckedFunction(fun)
    method = TrustRegion(
        domain,
        checked,
        StepSolver(domain, start, stop),
        _checked_radius(radius, domain),
        _checked_filter(filter_radius, start.shape, options),
        whole_number("max_evaluations", max_evaluations, least=1),
    )
    if resume is None:
        state = method.start(start.astype(np.int64))
    elif (state := resume._state).status == "stopped":
        state = replace(state, status="running", message=State.message)
    checked.calls = state.evaluations
    found = _run(method, state, checked, callback)
    if found.status == "error" or not (found.feasible or found.status == "stopped"):
        warnings.warn(found.message, RuntimeWarning, stacklevel=3)
    return found


def _run(
    method: TrustRegion,
    state: State,
    fun: _CheckedFunction,
    callback: Callable[[Minimum], object] | None,
) -> Minimum:
    """Advance until the run ends. Whatever interrupts a step, the state before it is intact."""
    try:
        while state.status == "running":
            count, state = len(state.steps), method.advance(state)
            if callback is not None and len(state.steps) > count:
                callback(Minimum(method.domain, state))
    except (KeyboardInterrupt, StopIteration, CancelledError):
        if state.status == "running":
            state = replace(state, status="stopped", message="The run was stopped.")
    except Exception as error:
        if error is not fun.error:
            raise
        message = f"The run ended because fun failed with {error!r}."
        state = replace(state, status="error", message=message, evaluations=fun.calls)
        return Minimum(method.domain, state, error)
    return Minimum(method.domain, replace(state, evaluations=fun.calls))


class _CheckedFunction:
    """The user's `fun`. It gets a copy of x, and its answer is checked and copied."""

    def __init__(self, fun: Callable[[Array], Any]) -> None:
        self._fun, self.calls = fun, 0
        self.error: Exception | None = None

    def __call__(self, x: Array) -> tuple[float, Floats]:
        self.calls += 1
        try:
            return _checked_answer(self._fun(x.copy()), x.shape)
        except Exception as error:
            self.error = error
            raise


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
    usable = np.where(np.abs(gradient) <= MAX_MAGNITUDE, gradient, math.nan)
    return float(value.item()), usable.reshape(shape)


def _checked_domain(start: Floats, options: dict[str, Any]) -> Domain:
    # The result builds subproblems later, by when the caller may have changed these arguments.
    try:
        return build_domain(start, **copy.deepcopy(options))
    except InputError as error:
        message = str(error)
        for name in ("gradient", "center", "the centre"):  # as `trust_region_problem` calls x0
            message = message.replace(name, "x0")
        raise InputError(message) from None


def _checked_radius(radius: object, domain: Domain) -> float:
    unit = domain.smallest_change
    if radius is None:
        share = unit * math.floor(RADIUS_SHARE * domain.widest_change / unit)
        return max(share, 4 * float(domain.sizes.max()))
    if (given := real_number("radius", radius)) < unit:
        raise InputError(
            f"radius is {given:g}, so no cell could change. Give at least {unit:g}, which is the "
            "size of the smallest cell."
        )
    return given


def _checked_filter(
    radius: object, shape: tuple[int, ...], options: dict[str, Any]
) -> Filter | None:
    if radius is None or not (reach := real_number("filter_radius", radius, least=0)):
        return None
    if options.get("graph") is not None:
        raise InputError("filter_radius is a distance on a grid, so it does not apply to a graph.")
    spacing = options.get("spacing")
    sides = np.full(len(shape), 1.0 if spacing is None else spacing, dtype=np.float64)
    return Filter(reach, sides)
