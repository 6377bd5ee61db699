"""The paper's three starting points: Zero, Penalized and Rounded."""

import math

import numpy as np

from tvgraver._core.arrays import Floats, Ints
from tvgraver._core.checks import one_of
from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver.cuts.augmentation import minimise, new_cutter
from tvgraver.cuts.lagrangian import Relaxation, relax
from tvgraver.model.costs import ABSOLUTE, LINEAR, SQUARED, formula, values
from tvgraver.model.model import (
    Model,
    budget_used,
    build_model,
    has_full_box,
    is_in_box,
    least_budget_point,
)
from tvgraver.model.problem import Problem, as_point

INITIALIZERS = ("zero", "penalized", "rounded")
FINE_LEVELS = 2**16  # the continuous relaxation is solved on about this many levels


def checked_init(problem: Problem, init: object) -> str | Ints:
    if isinstance(init, str):
        return one_of("init", init, INITIALIZERS)
    start = as_point(problem, init, "init")
    if not is_in_box(problem.model, start):
        raise InputError("init has a level whose cost is infinite. Start from an allowed point.")
    used = budget_used(problem.model, start)
    if used > problem.model.allowance:
        raise InputError(
            f"init is infeasible: it uses {used:.15g} of a budget of {problem.budget:.15g}. "
            'Start within the budget, or use "zero".'
        )
    return start


def starting_point(
    model: Model, init: str | Ints, stop: Stop, relaxation: Relaxation | None = None
) -> Ints:
    if not isinstance(init, str):
        return init
    if init == "zero":
        return least_budget_point(model)
    if init == "rounded" and is_image_model(model):
        return _round_toward_less_budget(model, _quadratic_relaxation(model, stop))
    relaxation = relaxation or relax(model, stop)
    if init == "rounded":
        rounded = _round_toward_less_budget(model, relaxation.mix(model))
        # Beside a huge step of H, a level within rounding of the mix can still cost too much.
        if budget_used(model, rounded) <= model.allowance:
            return rounded
    return relaxation.feasible.x


def is_image_model(model: Model) -> bool:
    fit, spending = model.vertex_cost, model.budget_cost
    return bool(
        (fit.form, model.edge_cost.form, spending.form) == (SQUARED, ABSOLUTE, LINEAR)
        and (fit.weight == 1).all()
        and (spending.weight == 1).all()
        and (spending.centre == 0).all()
        and has_full_box(model)
    )


def _quadratic_relaxation(model: Model, stop: Stop) -> Floats:
    """clip(u − μ/2, 0, Q), where u is the continuous denoised image and μ meets the budget."""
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
    """Algorithm 1 on a much finer scale of levels, which includes the whole numbers."""
    target = model.vertex_cost.centre
    low = math.floor(target.min())
    span = max(math.ceil(target.max()) - low, 1)
    zoom = max(FINE_LEVELS // span, 1)
    top = min(span * zoom, 2**29)
    costs = (
        formula(SQUARED, len(target), 1.0, (target - low) * zoom),
        formula(ABSOLUTE, len(model.graph.ends), model.edge_cost.weight * zoom),
        model.budget_cost,
    )
    fine = build_model(model.graph, costs, top)
    x = np.rint(costs[0].centre).clip(0, top).astype(np.int32)
    minimise(fine, new_cutter(fine), x, 0.0, stop)
    return x / zoom + float(low)


def _round_toward_less_budget(model: Model, point: Floats) -> Ints:
    """Take the neighbouring level with the lower H_v, or in a tie, the lower F_v."""
    below, above = np.floor(point + 1e-9), np.ceil(point - 1e-9)
    extra_budget = values(model.budget_cost, above) - values(model.budget_cost, below)
    extra_cost = values(model.vertex_cost, above) - values(model.vertex_cost, below)
    rise = (extra_budget < 0) | ((extra_budget == 0) & (extra_cost < 0))
    return np.where(rise, above, below).astype(np.int32)
