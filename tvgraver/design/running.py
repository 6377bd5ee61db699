"""Running a set-up, and turning one of its steps into a problem with a single budget."""

from collections.abc import Callable
from typing import Any

from tvgraver._core.arrays import Array, Floats
from tvgraver._core.stopping import Stop
from tvgraver.design.faults import check
from tvgraver.design.physics.elastic import Compliance
from tvgraver.design.physics.heating import Heating
from tvgraver.design.setup import Setup, fixed, forces, held, most_solid, start
from tvgraver.model.problem import Problem
from tvgraver.problems.constructors import trust_region_problem
from tvgraver.trust_region.minimize import minimize_with
from tvgraver.trust_region.minimum import Minimum
from tvgraver.trust_region.records import Run

FILTER_RADIUS = 0.05  # of the picture's height
LEAST_FILTER_CELLS = 2.0
EVALUATIONS = 1000  # for a run, and again for each time that it is continued beyond them


def model(setup: Setup) -> Compliance | Heating:
    if setup.kind == "heating":
        return Heating(setup.rows)
    return Compliance(forces(setup), held(setup))


def options(setup: Setup, max_evaluations: int) -> dict[str, Any]:
    """The arguments of `minimize` that are plain numbers."""
    width = 1 / setup.rows
    shared = {"alpha": setup.alpha, "spacing": width, "volume": most_solid(setup)}
    if setup.kind != "heating":
        shared["filter_radius"] = max(FILTER_RADIUS, LEAST_FILTER_CELLS * width)
        shared["relax"] = True
    return {**shared, "max_evaluations": max_evaluations}


def next_limit(evaluations: int) -> int:
    """The limit on the evaluations for a run that has made this many."""
    return (evaluations // EVALUATIONS + 1) * EVALUATIONS


def run(
    setup: Setup,
    callback: Callable[[Minimum], object] | None = None,
    cancel: Stop | None = None,
    resume: Minimum | None = None,
    max_evaluations: int = EVALUATIONS,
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
        **options(setup, max_evaluations),
    )


def priced_gradient(setup: Setup, run: Run, k: int) -> tuple[Floats, float]:
    """The gradient of step k with the volume's multiplier added to it, and that multiplier.

    If the step used a lower α than the set-up's, both are scaled up to suit the set-up's.
    """
    step = run.steps[k]
    scale = setup.alpha / step.alpha if step.alpha else 1
    return (run.gradient_of(k) + step.volume_multiplier) * scale, step.volume_multiplier * scale


def one_budget_problem(setup: Setup, gradient: Floats, center: Array, radius: float) -> Problem:
    """A step whose only budget is the radius, because its gradient is from `priced_gradient`."""
    return trust_region_problem(
        gradient,
        center,
        radius=radius,
        alpha=setup.alpha,
        spacing=1 / setup.rows,
        fixed=fixed(setup),
    )
