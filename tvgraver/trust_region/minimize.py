"""The public `minimize`: it checks the arguments, runs the loop, and keeps the best point safe."""

from __future__ import annotations

import copy
import math
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tvgraver._core.arrays import Array
from tvgraver._core.checks import numeric_array, real_number, whole_number
from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver.model.graph import check_size
from tvgraver.solvers.solve import checked_workers
from tvgraver.trust_region import starts
from tvgraver.trust_region.domains import Domain, build_domain
from tvgraver.trust_region.filtering import Filter
from tvgraver.trust_region.function import Function, OutOfEvaluations
from tvgraver.trust_region.loop import TrustRegion
from tvgraver.trust_region.minimum import Minimum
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
    callback: Any = None,
    graph: Any = None,
    cell_size: Any = None,
    spacing: Any = None,
    boundary: float | None = None,
    fixed: Any = None,
    filter_radius: float | None = None,
    max_evaluations: int = 1000,
    relax: bool = False,
    seed: int = 0,
    workers: int | None = None,
) -> Minimum:
    """Minimise f(x) + alpha·TV(x) over whole-number levels, by a trust-region method.

    Each step solves a `trust_region_problem` at the current point, and calls `fun` at most once.
    The result depends on `x0`. If f is convex and there is no filter, a run that ends by itself
    has found a local optimum: no change of one cell helps, and no swap of two under an exact
    volume. Pressing Ctrl-C ends the run and returns the best point so far.

    Parameters
    ----------
    fun : callable
        `fun(x)` returns f(x) and its gradient, without the total variation. It gets an integer
        array in the shape of `x0`, unless `relax` is set. A point at which it returns NaN or
        infinity is rejected. If it raises an exception after the first call, the run ends with the
        best point so far.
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
        tenth of the largest possible change, but at least four times the largest cell. A change of
        one cell, or a swap of two, may be tried even if it is longer than the radius.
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
        optimisation needs this, because its gradient is 0 in void. Two or three cells are usual.
        The status is never "stationary" with a filter.
    max_evaluations : int
        The most times to call `fun`, in all.
    relax : bool
        True says that `fun` also accepts fractional levels. The problem is then also solved with
        those, and that solution is rounded to give a second starting point. The result is the
        better of the two runs, and its `history` is that run's.
    seed : int
        Seeds the search that solves the subproblems.
    workers : int, optional
        How many threads may solve a subproblem. By default there is one for each core. The result
        does not depend on it, and `fun` is always called on the caller's thread.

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
        If `fun` failed, if the run ended by itself before the volume was met, or if the objective
        blew up on the way to the volume.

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
    relax: bool = False,
    seed: int = 0,
    workers: int | None = None,
    cancel: Stop | None = None,
    resume: Minimum | None = None,
    **options: Any,
) -> Minimum:
    """`minimize`, with `cancel` to stop it from another thread and `resume` to continue a run."""
    if not callable(fun):
        raise InputError(f"fun must be a function that returns f and its gradient, not {fun!r}.")
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function of one argument, not {callback!r}.")
    if not isinstance(relax, bool | np.bool_):
        raise InputError(f"relax must be True or False, not {relax!r}.")
    check_size(numeric_array("x0", x0).size)  # before anything is copied
    # The result builds subproblems later, by when the caller may have changed these arguments.
    domain, start = build_domain(x0, **copy.deepcopy(options))
    stop = Stop(parent=cancel)
    method = TrustRegion(
        domain,
        Function(fun, domain, whole_number("max_evaluations", max_evaluations, least=1)),
        StepSolver(domain, stop, whole_number("seed", seed), checked_workers(workers)),
        _checked_radius(radius, domain),
        _checked_filter(filter_radius, start.shape, options),
    )
    state = starts.begin(method, start, relax=bool(relax)) if resume is None else resume._state
    method.fun.calls = state.evaluations
    found = _run(method, state, callback, stop)
    has_failed = not found.feasible or found._run.has_blown_up
    if found.status == "error" or (has_failed and found.status != "stopped"):
        warnings.warn(found.message, RuntimeWarning, stacklevel=3)
    return found


def _run(
    method: TrustRegion,
    state: starts.Runs,
    callback: Callable[[Minimum], object] | None,
    stop: Stop,
) -> Minimum:
    """Advance until all runs end. Whatever interrupts a step, the state before it is intact."""
    domain, fun = method.domain, method.fun
    try:
        while not state.is_finished:
            stop.raise_if_due()
            count, state = state.step_count, starts.advance(method, state)
            if callback is not None and state.step_count > count:
                callback(Minimum(domain, state, fun.calls))
    except (KeyboardInterrupt, StopIteration, CancelledError):
        return Minimum(domain, state, fun.calls, ("stopped", "The run was stopped."))
    except OutOfEvaluations:
        message = f"The limit of {fun.most_calls} evaluations was reached."
        return Minimum(domain, state, fun.calls, ("max_evaluations", message))
    except Exception as error:
        if error is not fun.error:
            raise
        message = f"The run ended because fun failed with {error!r}."
        return Minimum(domain, state, fun.calls, ("error", message), error)
    return Minimum(domain, state, fun.calls)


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
    return Filter(shape, reach, sides)
