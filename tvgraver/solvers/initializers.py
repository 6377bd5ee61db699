"""The paper's three initializers, each of which gives a feasible starting point.

- Zero gives each vertex the level that uses the least budget. For a picture, that is x = 0.
- Penalized replaces the budget by a penalty μ·H(x), and takes the minimiser of J + μH for the
  smallest μ at which that meets the budget (cuts/lagrangian.py).
- Rounded allows fractional levels, solves that relaxation, and rounds each level in the direction
  that uses less budget. For an image problem, the relaxation keeps the quadratic vertex cost. For
  any other, it interpolates each cost linearly between whole levels.

With several budgets, Zero and Rounded go by the first, and any of the three may be infeasible.
"""

import math

import numpy as np

from tvgraver._core.arrays import Floats, Ints
from tvgraver._core.checks import one_of
from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver.model.budgets import used_by
from tvgraver.model.costs import ABSOLUTE, LINEAR, SQUARED, formula, values
from tvgraver.model.model import (
    Model,
    budget_count,
    build_model,
    has_full_box,
    is_feasible,
    is_in_box,
    least_budget_point,
)
from tvgraver.model.problem import Problem, as_point
from tvgraver.model.result import listed
from tvgraver.solvers.cuts.augmentation import augment_by_cuts, new_cut_solver
from tvgraver.solvers.cuts.lagrangian import Relaxation, relax

INITIALIZERS = ("zero", "penalized", "rounded")
FINE_LEVELS = 2**16  # the continuous relaxation is solved on about this many levels


def checked_init(problem: Problem, init: object) -> str | Ints:
    if isinstance(init, str):
        return one_of("init", init, INITIALIZERS)
    start = as_point(problem, init, "init")
    if not is_in_box(problem.model, start):
        raise InputError(
            "init has a level whose cost is infinite, or changes a fixed cell. "
            "Start from allowed levels."
        )
    return start


def overuse(problem: Problem, init: str | Ints) -> str:
    """A sentence that says how a starting point is over budget, or "" if it is not."""
    if isinstance(init, str) or problem.budget is None or is_feasible(problem.model, init):
        return ""
    used = used_by(problem.model.budgets, init)
    return (
        f"init is infeasible: it uses {listed(used, 15)} of "
        f"{'a budget' if len(used) == 1 else 'budgets'} of {listed(problem.budget, 15)}."
    )


def starting_point(
    model: Model, init: str | Ints, stop: Stop, relaxation: Relaxation | None = None
) -> Ints:
    if not isinstance(init, str):
        return init
    if init == "zero":
        return least_budget_point(model)
    if init == "rounded" and budget_count(model) == 1 and is_image_model(model):
        return _round_toward_less_budget(model, _quadratic_relaxation(model, stop))
    relaxation = relaxation or relax(model, stop)
    if init == "rounded":
        rounded = _round_toward_less_budget(model, relaxation.mix(model))
        # Rounding treats a level within 10⁻⁹ of a whole number as whole. If H has a huge step
        # there, the result can be over budget.
        if is_feasible(model, rounded):
            return rounded
    return relaxation.feasible.x


def is_image_model(model: Model) -> bool:
    """Whether the costs have the form that `image_problem` gives them."""
    vertex_cost, budget_cost = model.vertex_cost, model.budget_cost
    return bool(
        (vertex_cost.form, model.edge_cost.form, budget_cost.form) == (SQUARED, ABSOLUTE, LINEAR)
        and (vertex_cost.weight == 1).all()
        and (budget_cost.weight == 1).all()
        and (budget_cost.centre == 0).all()
        and has_full_box(model)
    )


def _quadratic_relaxation(model: Model, stop: Stop) -> Floats:
    """Solve an image problem with fractional levels allowed.

    The solution is clip(u − μ/2, 0, Q), where u minimises J with no bounds and no budget. Bisection
    finds the smallest μ ≥ 0 that meets the budget.
    """
    smooth = _continuous_optimum(model, stop)
    low, high = 0.0, max(float(smooth.max()), 0.0)
    if smooth.clip(0, model.max_level).sum() <= model.budget:
        high = 0.0
    while low < (shift := (low + high) / 2) < high:
        if (smooth - shift).clip(0, model.max_level).sum() <= model.budget:
            high = shift
        else:
            low = shift
    return np.asarray((smooth - high).clip(0, model.max_level))


def _continuous_optimum(model: Model, stop: Stop) -> Floats:
    """Approximate the real-valued minimiser of J, by Algorithm 1 on a much finer set of levels."""
    target = model.vertex_cost.centre
    low = math.floor(target.min())
    span = max(math.ceil(target.max()) - low, 1)
    refinement = max(FINE_LEVELS // span, 1)
    max_level = min(span * refinement, 2**29)
    costs = (
        formula(SQUARED, len(target), 1.0, (target - low) * refinement),
        formula(ABSOLUTE, len(model.graph.ends), model.edge_cost.weight * refinement),
        model.budget_cost,
    )
    fine = build_model(model.graph, costs, max_level)
    x = np.rint(costs[0].centre).clip(0, max_level).astype(np.int32)
    augment_by_cuts(fine, new_cut_solver(fine), x, np.zeros(1), stop)
    return x / refinement + float(low)


def _round_toward_less_budget(model: Model, point: Floats) -> Ints:
    """Round each level up or down, whichever has the lower H_v. In a tie, use the lower F_v."""
    below, above = np.floor(point + 1e-9), np.ceil(point - 1e-9)
    below, above = (end.clip(model.lower, model.upper) for end in (below, above))
    budget_cost = model.budgets.costs[0]
    extra_budget = values(budget_cost, above) - values(budget_cost, below)
    extra_cost = values(model.vertex_cost, above) - values(model.vertex_cost, below)
    rise = (extra_budget < 0) | ((extra_budget == 0) & (extra_cost < 0))
    return np.where(rise, above, below).astype(np.int32)
