"""Running a set-up, and turning one of its steps into a problem with a single budget."""

from collections.abc import Callable
from typing import Any

from tvgraver._core.arrays import Array, Floats
from tvgraver._core.stopping import Stop
from tvgraver.design.faults import check
from tvgraver.design.physics.elastic import Compliance
from tvgraver.design.physics.heating import Heating
from tvgraver.design.setup import Setup, cells, fixed, forces, held, most_solid, start
from tvgraver.model.problem import Problem
from tvgraver.problems.constructors import trust_region_problem
from tvgraver.trust_region.minimize import minimize_with
from tvgraver.trust_region.minimum import Minimum

__all__ = ["cells", "check", "start"]

FILTER_RADIUS = 0.05  # of the picture's height
LEAST_FILTER_CELLS = 2.0
MAX_EVALUATIONS = 200


def model(setup: Setup) -> Compliance | Heating:
    if setup.kind == "heating":
        return Heating(setup.rows)
    return Compliance(forces(setup), held(setup))


def options(setup: Setup) -> dict[str, Any]:
    """The arguments of `minimize` that are plain numbers."""
    width = 1 / setup.rows
    shared = {"alpha": setup.alpha, "spacing": width, "volume": most_solid(setup)}
    if setup.kind != "heating":
        shared["filter_radius"] = max(FILTER_RADIUS, LEAST_FILTER_CELLS * width)
    return {**shared, "max_evaluations": MAX_EVALUATIONS}


def run(
    setup: Setup,
    callback: Callable[[Minimum], object] | None = None,
    cancel: Stop | None = None,
    resume: Minimum | None = None,
) -> Minimum:
    """Design for a set-up. `resume` is an unfinished run of the same set-up, to be continued."""
    check(setup)
    return minimize_with(
        model(setup),
        start(setup),
        fixed=fixed(setup),
        callback=callback,
        cancel=cancel,
        resume=resume,
        **options(setup),
    )


def priced_gradient(found: Minimum, k: int) -> tuple[Floats, float]:
    """The gradient of step k with the volume's multiplier added to it, and that multiplier.

    If the step used a lower α than the run's, both are scaled up to suit the run's α.
    """
    step = found._step(k)
    multiplier, scale = (
        step.volume_multiplier,
        found._domain.alpha / step.alpha if step.alpha else 1,
    )
    return (step.gradient + multiplier * found._domain.sizes) * scale, multiplier * scale


def priced_subproblem(found: Minimum, k: int) -> tuple[Problem, float]:
    """Step k with its volume replaced by a penalty, and the multiplier of that penalty."""
    step, (gradient, multiplier) = found._step(k), priced_gradient(found, k)
    return found._domain.pose(gradient, step.center.x, radius=step.radius), multiplier


def one_budget_problem(setup: Setup, gradient: Floats, center: Array, radius: float) -> Problem:
    """The problem of `priced_subproblem`, from arrays that can be stored."""
    return trust_region_problem(
        gradient,
        center,
        radius=radius,
        alpha=setup.alpha,
        spacing=1 / setup.rows,
        fixed=fixed(setup),
    )
