"""Working on a box: bound it, narrow it, and then hand it on as a network, or else split it."""

from dataclasses import replace

import numpy as np

from tvgraver._core.arrays import Flags, Floats
from tvgraver._core.stopping import Stop
from tvgraver.cuts.branch_and_bound.layers import layered
from tvgraver.cuts.branch_and_bound.nodes import Box, Expansion, Network
from tvgraver.cuts.branch_and_bound.subproblem import ERROR, fix_all
from tvgraver.cuts.certificate import Certificate
from tvgraver.cuts.lagrangian import Relaxation, relax
from tvgraver.cuts.maxflow import SINK, SOURCE
from tvgraver.model.model import Model, vertex_count, with_box
from tvgraver.model.narrowing import narrowed, within_budget

PRECISE = 1e-4  # a network is used while its rounding is under this share of the gap


def box_work(model: Model) -> int:
    return 150 * (vertex_count(model) + len(model.graph.ends)) + 200_000


def expand_box(box: Box, cutoff: float, stop: Stop) -> Expansion:
    found = Expansion(work=box_work(box.model))
    model = within_budget(box.model)
    if model is None:
        return found
    if (model.lower == model.upper).all():
        found.points.append(model.lower)
        return found
    relaxation = box.relaxation
    if relaxation is None or not relaxation.finished or _width(model) < _width(box.model):
        relaxation = relax(model, stop)
    bound = max(box.bound, relaxation.bound)
    if relaxation.feasible.objective < cutoff or stop.due:
        # Come back with the cutoff that this point sets.
        found.points.append(relaxation.feasible.x)
        found.children.append(Box(bound, model, relaxation))
    elif bound < cutoff:
        certificate = relaxation.certificate(model, stop)
        if certificate.bound < cutoff:
            _divide(
                found,
                replace(box, bound=max(bound, certificate.bound)),
                relaxation,
                certificate,
                cutoff,
            )
    return found


def _divide(
    found: Expansion, box: Box, relaxation: Relaxation, certificate: Certificate, cutoff: float
) -> None:
    x, bound, gap = certificate.x, box.bound, (cutoff - certificate.bound) * (1 + 1e-9)
    model = narrowed(
        certificate.model,
        x,
        lambda level: certificate.reduced_cost(x, level) - certificate.rounding * np.abs(level - x),
        gap,
    )
    within, past = relaxation.feasible, relaxation.infeasible or relaxation.feasible
    is_precise = certificate.height - certificate.bound < PRECISE * gap and not box.must_split
    built = layered(model, certificate, gap, (within.x, past.x)) if is_precise else None
    if built is not None and built[2].scalars[ERROR] < PRECISE / 100 * gap:
        layers, graph, sub = built
        stack = np.empty(len(sub.excess), dtype=np.int32)
        one, zero = np.arange(len(stack) - 2, len(stack), dtype=np.int32)[:, None]
        if all(fix_all(graph, sub, *both, gap, stack) for both in ((one, SOURCE), (zero, SINK))):
            owners = np.append(layers.vertex, [0, 0])
            found.children.append(Network(bound, layers, (), owners, graph, sub))
    elif _width(model) <= 0.9 * _width(certificate.model):
        found.children.append(Box(bound, model))
    else:
        if is_precise and built is None and past is not within:
            found.points.append(relaxation.rounded_mix(model))
            vertex, level = _most_fractional(model, relaxation.mix(model), within.x != past.x)
        else:
            found.undecided = True
            doubt = np.where(
                model.lower < model.upper, certificate.shortfall + certificate.rounding, -1
            )
            vertex = int(doubt.argmax())
            level = (int(model.lower[vertex]) + int(model.upper[vertex])) // 2
        found.children += [Box(bound, half) for half in _halves(model, vertex, level)]


def _width(model: Model) -> float:
    return float(np.log1p(model.upper - model.lower).sum())


def _most_fractional(model: Model, mix: Floats, differs: Flags) -> tuple[int, int]:
    fraction = np.abs(mix - np.rint(mix)) + 1e-9 * differs
    vertex = int(np.where(model.lower < model.upper, fraction, -1).argmax())
    return vertex, int(np.floor(mix[vertex]).clip(model.lower[vertex], model.upper[vertex] - 1))


def _halves(model: Model, vertex: int, level: int) -> tuple[Model, Model]:
    """x_v ≤ level, and x_v > level."""
    lower, upper = model.lower.copy(), model.upper.copy()
    upper[vertex], lower[vertex] = level, level + 1
    return with_box(model, model.lower, upper), with_box(model, lower, model.upper)
