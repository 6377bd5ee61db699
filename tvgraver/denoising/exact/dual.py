"""Approximate total-variation denoising, by accelerated projected gradient steps on the dual.

The problem is to minimise ½‖u − f‖² + TV(u), where f is the values divided by the weight. Its dual
has a flow on each edge, bounded by the capacity of the edge's axis, and u is f plus the net
inflow. The exact solver can start from any such flow, so float32 is precise enough.

A slab is a slice of the grid across its first axis, such as a row of a picture. Several steps sweep
the grid together, each one slab behind the last, so that a slab is still in the processor's cache
when the next step needs it.

Each thread works on a band of slabs, and on a halo: a copy of the nearest slabs of the bands on
either side. The values at the halo's outer end are wrong, and that error moves inward by one slab
a step. The halos are copied afresh before it reaches the band, so the bands together take exactly
the steps that the whole grid would. Otherwise the flow in a flat region would disagree between two
bands, and the exact solver would take many times as long.
"""

import functools
import itertools
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from tvgraver._core.arrays import Array, Counters, Floats, Singles, Singles2D, Singles3D
from tvgraver._core.compiled import helper, kernel
from tvgraver._core.stopping import Stop, core_count

STEPS_A_SWEEP = 16
HALO = STEPS_A_SWEEP + 1
GAP_SAMPLING = 8
LEAST_BAND_CELLS = 2**14
# A picture that needs many steps has large flat regions, on which minimum cuts are slow. There,
# the tolerance is tightened, because further steps take less time than they save.
TIGHTEN_AFTER, MOST_TIGHTENING = 200, 6


def find_flow(
    flow: Array,
    values: Array,
    weight: float,
    steps: int,
    tolerance: float,
    stop: Stop,
    report: Callable[[float], object] = lambda fraction: None,
    threads: int | None = None,
    capacity: Floats | None = None,
) -> None:
    """Fill `flow`, of shape (axes, *values.shape): from each cell to the next along each axis.

    Takes `steps` steps, or fewer if the duality gap of an edge falls to `tolerance` on average, in
    the values' units. `capacity` has a number up to 1 for each axis, and is 1 by default. The
    result is the same on any number of cores.
    """
    bounds = np.ones(values.ndim, np.float32) if capacity is None else capacity.astype(np.float32)
    most = min(len(values) // (2 * HALO), values.size // LEAST_BAND_CELLS)
    count = max(min(threads or core_count(), most), 1)
    seams = np.linspace(0, len(values), count + 1).astype(int).tolist()
    momentum = (np.arange(steps) / np.arange(3, steps + 3)).astype(np.float32)
    # One pool serves every sweep, where `in_parallel` would start new threads for each.
    with ThreadPoolExecutor(count, thread_name_prefix="tvgraver") as pool:
        each, share = pool.map if count > 1 else map, 0.0
        bands = list(each(functools.partial(_Band, values, weight, bounds), seams[:-1], seams[1:]))
        for done in range(0, steps, STEPS_A_SWEEP):
            if stop.due:
                break
            for upper, lower in itertools.pairwise(bands):
                upper.swap_halos(lower)
            part = itertools.repeat(momentum[done : done + STEPS_A_SWEEP])
            gap = weight * np.concatenate(list(each(_Band.sweep, bands, part))).mean() or np.inf
            goal = tolerance / min(max(done / TIGHTEN_AFTER, 1), MOST_TIGHTENING)
            if gap < goal:
                break
            share = max(share, math.sqrt(goal / gap), done / steps)  # the gap falls as 1 / steps²
            report(share)
        list(each(_Band.copy_flow, bands, np.split(flow, seams[1:-1], axis=1)))


class _Band:
    def __init__(
        self, values: Array, weight: float, bounds: Singles, first: int, last: int
    ) -> None:
        self._bounds = bounds
        shape, low = values.shape, max(first - HALO, 0)
        self._own = slice(first - low, last - low)
        rows = values[low : last + HALO].reshape(-1, math.prod(shape[1:]))
        # An offset does not change the flow, and subtracting the median preserves the most digits.
        offset = np.median(values.flat[:: values.size // 64 | 1])
        self._slabs = np.subtract(rows, offset, out=np.empty(rows.shape, np.float32))
        self._slabs /= weight
        self._both = np.zeros((2, len(shape), *self._slabs.shape), dtype=np.float32)
        self._flow, self._ahead = self._both
        self._strides = np.array([math.prod(shape[axis + 1 :]) for axis in range(len(shape))])
        self._rates = _step_lengths(shape)
        self._levels = np.empty((2 * STEPS_A_SWEEP, self._slabs.shape[1]), dtype=np.float32)
        sampled = np.arange(len(values) // 2 % GAP_SAMPLING, len(values), GAP_SAMPLING)
        self._sampled = sampled[(first <= sampled) & (sampled < last)] - low

    def swap_halos(self, lower: "_Band") -> None:
        """The two bands share 2·HALO slabs. The first half is this one's own."""
        mine, theirs = self._both[:, :, -2 * HALO :], lower._both[:, :, : 2 * HALO]
        theirs[:, :, :HALO], mine[:, :, HALO:] = mine[:, :, :HALO], theirs[:, :, HALO:]
        mine[:, 0, -1] = 0  # no flow leaves a band's last slab

    def sweep(self, momentum: Singles) -> Floats:
        """Take a step for each momentum. Return the gap in a sample of the band's own slabs."""
        slabs, strides, gaps = self._slabs, self._strides, np.empty(len(self._sampled))
        _sweep(
            slabs,
            self._flow,
            self._ahead,
            strides,
            self._rates,
            self._bounds,
            momentum,
            self._levels,
        )
        _find_gaps(
            slabs, self._flow, strides, self._sampled, self._levels[0], self._bounds[-1], gaps
        )
        return gaps

    def copy_flow(self, target: Array) -> None:
        target[...] = self._flow[:, self._own].reshape(target.shape)


def _step_lengths(shape: tuple[int, ...]) -> Singles:
    """The step length of each edge of a slab, by axis. It is 0 for an edge that leaves the grid."""
    rates = np.full((len(shape), *shape[1:]), 1 / (4 * len(shape)), dtype=np.float32)
    for axis in range(1, len(shape)):
        np.moveaxis(rates[axis], axis - 1, 0)[-1] = 0
    return rates.reshape(len(shape), -1)


def roughly_smoothed(
    values: Array,
    weight: float,
    steps: int,
    stop: Stop,
    threads: int | None = None,
    capacity: Floats | None = None,
) -> Array:
    """The approximate minimiser after this many steps, in the values' own type of float."""
    flow = np.empty((values.ndim, *values.shape), dtype=np.float32)
    find_flow(flow, values, weight, steps, 0.0, stop, threads=threads, capacity=capacity)
    flow *= weight
    result = values - flow.sum(axis=0)
    for axis, part in enumerate(flow):
        np.moveaxis(result, axis, 0)[1:] += np.moveaxis(part, axis, 0)[:-1]
    return np.asarray(result)


@kernel
def _sweep(
    slabs: Singles2D,
    flow: Singles3D,
    ahead: Singles3D,
    strides: Counters,
    rates: Singles2D,
    bounds: Singles,
    momentum: Singles,
    levels: Singles2D,
) -> None:
    """Take one step for each momentum.

    `ahead` is the flow extrapolated by the momentum. Each step keeps u for two slabs in `levels`.
    """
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
                _step(own, lead, here, heads, rates[axis], bounds[axis], momentum[step], edges)


@kernel
def _find_gaps(
    slabs: Singles2D,
    flow: Singles3D,
    strides: Counters,
    sampled: Counters,
    u: Singles,
    bound: np.float32,
    gaps: Floats,
) -> None:
    """The mean duality gap of each sampled slab's edges along the last axis."""
    for index, slab in enumerate(sampled):
        _find_levels(slabs, flow, strides, slab, u)
        along, total = flow[len(strides) - 1, slab], 0.0
        for cell in range(len(u) - 1):
            drop = u[cell] - u[cell + 1]
            # No flow at all marks the end of a row.
            total += (bound * abs(drop) - along[cell] * drop) * (along[cell] != 0)
        gaps[index] = total / len(u)


@helper
def _find_levels(
    slabs: Singles2D, ahead: Singles3D, strides: Counters, slab: int, u: Singles
) -> None:
    values, leaving = slabs[slab], ahead[0, slab]
    # No flow leaves the last slab, so its zeros serve as the flow that enters the first.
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
    bound: float,
    momentum: float,
    edges: int,
) -> None:
    for edge in range(edges):
        moved = min(max(ahead[edge] + rates[edge] * (tails[edge] - heads[edge]), -bound), bound)
        ahead[edge] = moved + momentum * (moved - flow[edge])
        flow[edge] = moved
