"""Processing a box node: compute its bound, drop levels, and make it binary or else split it."""

from dataclasses import replace

import numpy as np

from tvgraver._core.arrays import Flags, Floats
from tvgraver._core.stopping import Stop
from tvgraver.model.model import Model, vertex_count, with_box
from tvgraver.model.narrowing import narrowed, within_budget
from tvgraver.solvers.cuts.branch_and_bound.layers import layered
from tvgraver.solvers.cuts.branch_and_bound.nodes import BinaryNode, BoxNode, Expansion
from tvgraver.solvers.cuts.branch_and_bound.subproblem import ERROR, fix_all
from tvgraver.solvers.cuts.certificate import Certificate
from tvgraver.solvers.cuts.lagrangian import Relaxation, relax
from tvgraver.solvers.cuts.maxflow import SINK, SOURCE

PRECISE = 1e-4  # a binary node is used while its rounding error is under this fraction of the gap


def box_work(model: Model) -> int:
    """An estimate of the work of processing one box node."""
    return 150 * (vertex_count(model) + len(model.graph.ends)) + 200_000


def expand_box(box: BoxNode, cutoff: float, stop: Stop) -> Expansion:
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
        # This point lowers the cutoff. Queue the node again, to be narrowed with the new gap.
        found.points.append(relaxation.feasible.x)
        found.children.append(BoxNode(bound, model, relaxation))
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
    found: Expansion, box: BoxNode, relaxation: Relaxation, certificate: Certificate, cutoff: float
) -> None:
    """Narrow the box by reduced costs, and add the node's children to `found`.

    The child is a binary node if one can be built precisely enough. Failing that, it is the
    narrowed box if that is much smaller. Otherwise the box is split in two: at the most fractional
    vertex if it is too wide, or at the vertex with the most rounding error if precision is lacking.
    """
    x, bound, gap = certificate.x, box.bound, (cutoff - certificate.bound) * (1 + 1e-9)
    model = narrowed(
        certificate.model,
        x,
        lambda level: certificate.reduced_cost(x, level) - certificate.rounding * np.abs(level - x),
        gap,
    )
    mixed = np.array([point.x for point in relaxation.points])
    is_precise = certificate.lagrangian - certificate.bound < PRECISE * gap and not box.must_split
    built = layered(model, certificate, gap, mixed) if is_precise else None
    if built is not None and built[2].scalars[ERROR] < PRECISE / 100 * gap:
        layers, graph, sub = built
        stack = np.empty(len(sub.excess), dtype=np.int32)
        one, zero = np.arange(len(stack) - 2, len(stack), dtype=np.int32)[:, None]
        if all(fix_all(graph, sub, *both, gap, stack) for both in ((one, SOURCE), (zero, SINK))):
            owners = np.append(layers.vertex, [0, 0])
            found.children.append(BinaryNode(bound, layers, (), owners, graph, sub))
    elif _width(model) <= 0.9 * _width(certificate.model):
        found.children.append(BoxNode(bound, model))
    else:
        if is_precise and built is None and len(mixed) > 1:
            found.points.append(relaxation.rounded_mix(model))
            vertex, level = _most_fractional(
                model, relaxation.mix(model), (mixed != mixed[0]).any(axis=0)
            )
        else:
            found.undecided = True
            uncertainty = np.where(
                model.lower < model.upper, certificate.shortfall + certificate.rounding, -1
            )
            vertex = int(uncertainty.argmax())
            level = (int(model.lower[vertex]) + int(model.upper[vertex])) // 2
        found.children += [BoxNode(bound, half) for half in _halves(model, vertex, level)]


def _width(model: Model) -> float:
    """The logarithm of the number of points in the box."""
    return float(np.log1p(model.upper - model.lower).sum())


def _most_fractional(model: Model, mix: Floats, differs: Flags) -> tuple[int, int]:
    fraction = np.abs(mix - np.rint(mix)) + 1e-9 * differs
    vertex = int(np.where(model.lower < model.upper, fraction, -1).argmax())
    return vertex, int(np.floor(mix[vertex]).clip(model.lower[vertex], model.upper[vertex] - 1))


def _halves(model: Model, vertex: int, level: int) -> tuple[Model, Model]:
    """Split the box into the parts with x_v ≤ level and with x_v > level."""
    lower, upper = model.lower.copy(), model.upper.copy()
    upper[vertex], lower[vertex] = level, level + 1
    return with_box(model, model.lower, upper), with_box(model, lower, model.upper)
