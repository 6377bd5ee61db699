"""A starting flow, from accelerated projected gradient steps on the dual of ½‖u − f‖² + TV(u).

The dual has a flow in [−1, 1] on each edge, and u is f plus the net inflow. Any such flow is a
valid start for the cuts, so float32 is enough and nothing here affects the final answer.

A grid is a stack of slabs along its first axis. Several steps sweep it together, each one slab
behind the last, so that a slab is still in the cache when the next step needs it.
"""

import math

import numpy as np
from numpy.typing import NDArray

from tvgraver.arrays import Array, Counters
from tvgraver.compiled import helper, kernel
from tvgraver.stopping import Stop

Singles = NDArray[np.float32]
STEPS_A_SWEEP = 16
GAP_SAMPLING = 8


def dual_flow(values: Array, steps: int, tolerance: float, stop: Stop) -> Singles:
    """The flow from each cell to the next along each axis, of shape (axes, *values.shape).

    Takes `steps` steps, or fewer if the duality gap of an edge falls to `tolerance` on average.
    """
    shape = values.shape
    slabs = np.ascontiguousarray(values, dtype=np.float32).reshape(shape[0], -1)
    flow, ahead = np.zeros((2, len(shape), *slabs.shape), dtype=np.float32)
    strides = np.array([math.prod(shape[axis + 1 :]) for axis in range(len(shape))])
    # The step length for each edge of a slab, which is 0 for those that would leave the grid.
    rates = np.full((len(shape), *shape[1:]), 1 / (4 * len(shape)), dtype=np.float32)
    for axis in range(1, len(shape)):
        np.moveaxis(rates[axis], axis - 1, 0)[-1] = 0
    rates = rates.reshape(len(shape), -1)
    levels = np.empty((2 * STEPS_A_SWEEP, slabs.shape[1]), dtype=np.float32)
    momentum = (np.arange(steps) / np.arange(3, steps + 3)).astype(np.float32)
    for first in range(0, steps, STEPS_A_SWEEP):
        if stop.due or _mean_gap(slabs, flow, strides, levels) < tolerance:
            break
        _sweep(slabs, flow, ahead, strides, rates, momentum[first : first + STEPS_A_SWEEP], levels)
    return flow.reshape(len(shape), *shape)


def primal(values: Array, flow: Array) -> Array:
    """u for a flow."""
    return np.asarray(values - sum(np.diff(part, axis=i, prepend=0) for i, part in enumerate(flow)))


@kernel
def _sweep(
    slabs: Singles,
    flow: Singles,
    ahead: Singles,
    strides: Counters,
    rates: Singles,
    momentum: Singles,
    levels: Singles,
) -> None:
    """`ahead` is the flow plus momentum. Each step keeps u for two slabs in `levels`."""
    count, size = slabs.shape
    for front in range(-1, count + len(momentum)):
        for step in range(max(front - count + 1, 0), min(front + 2, len(momentum))):
            slab = front - step
            here, below = levels[2 * step + slab % 2], levels[2 * step + (slab + 1) % 2]
            if slab + 1 < count:
                _find_levels(slabs, ahead, strides, slab + 1, below)
            for axis in range(int(slab + 1 == count), len(strides) if slab >= 0 else 0):
                edges = size if axis == 0 else size - strides[axis]
                heads = below if axis == 0 else here[strides[axis] :]
                own, lead = flow[axis, slab], ahead[axis, slab]
                _step(own, lead, here, heads, rates[axis], momentum[step], edges)


@kernel
def _mean_gap(slabs: Singles, flow: Singles, strides: Counters, levels: Singles) -> float:
    """Estimated from the edges along the last axis, in a sample of the slabs."""
    total, edges, u = 0.0, 0, levels[0]
    for slab in range(len(slabs) // 2 % GAP_SAMPLING, len(slabs), GAP_SAMPLING):
        _find_levels(slabs, flow, strides, slab, u)
        along = flow[len(strides) - 1, slab]
        for cell in range(len(u) - 1):
            drop = u[cell] - u[cell + 1]
            # No flow at all marks the end of a row.
            total += (abs(drop) - along[cell] * drop) * (along[cell] != 0)
        edges += len(u) - 1
    return total / edges if total > 0 else np.inf


@helper
def _find_levels(slabs: Singles, ahead: Singles, strides: Counters, slab: int, u: Singles) -> None:
    values, leaving = slabs[slab], ahead[0, slab]
    # The last slab sends nothing on, so its zeros stand in for what the first receives.
    entering = ahead[0, slab - 1 if slab else len(slabs) - 1]
    for cell in range(len(u)):
        u[cell] = values[cell] - leaving[cell] + entering[cell]
    for axis in range(1, len(strides)):
        entering, stride = ahead[axis, slab], strides[axis]
        leaving, shifted = entering[stride:], u[stride:]
        for cell in range(stride):
            u[cell] -= entering[cell]
        for cell in range(len(shifted)):
            shifted[cell] += entering[cell] - leaving[cell]


@helper
def _step(
    flow: Singles,
    ahead: Singles,
    tails: Singles,
    heads: Singles,
    rates: Singles,
    momentum: float,
    edges: int,
) -> None:
    one = np.float32(1)
    for edge in range(edges):
        moved = min(max(ahead[edge] + rates[edge] * (tails[edge] - heads[edge]), -one), one)
        ahead[edge] = moved + momentum * (moved - flow[edge])
        flow[edge] = moved
