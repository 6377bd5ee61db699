"""A starting flow, from accelerated projected gradient steps on the dual of ½‖u − f‖² + TV(u).

Here f is the values over the weight. The dual has a flow in [−1, 1] on each edge, and u is f plus
the net inflow. Any such flow is a valid start for the cuts, so float32 is enough.

A grid is a stack of slabs along its first axis. Several steps sweep it together, each one slab
behind the last, so that a slab is still in the cache when the next step needs it.

Each thread has a band of slabs, with a halo of its neighbours' on either side. An error moves in
from the halo's rim by one slab a step, so a fresh halo for each sweep makes the bands together
take exactly the steps of the whole grid. That matters: where a flat region's flow disagrees across
a seam, the cuts take many times as long.
"""

import functools
import itertools
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray

from tvgraver._core.arrays import Array, Counters, Floats
from tvgraver._core.compiled import helper, kernel
from tvgraver._core.stopping import Stop, core_count

Singles = NDArray[np.float32]
STEPS_A_SWEEP = 16
HALO = STEPS_A_SWEEP + 1
GAP_SAMPLING = 8
LEAST_BAND_CELLS = 2**14
# Many steps mean large flat regions, which are slow to cut. They are worth a smaller gap.
PATIENT_AFTER, MOST_TIGHTENING = 200, 6


def find_flow(
    flow: Array,
    values: Array,
    weight: float,
    steps: int,
    tolerance: float,
    stop: Stop,
    report: Callable[[float], object] = lambda fraction: None,
    threads: int | None = None,
) -> None:
    """Fill `flow`, of shape (axes, *values.shape): from each cell to the next along each axis.

    Takes `steps` steps, or fewer if the duality gap of an edge falls to `tolerance` on average, in
    the values' units. The result is the same on any number of cores.
    """
    most = min(len(values) // (2 * HALO), values.size // LEAST_BAND_CELLS)
    count = max(min(threads or core_count(), most), 1)
    seams = np.linspace(0, len(values), count + 1).astype(int).tolist()
    momentum = (np.arange(steps) / np.arange(3, steps + 3)).astype(np.float32)
    # One pool serves every sweep, where `in_parallel` would start new threads for each.
    with ThreadPoolExecutor(count, thread_name_prefix="tvgraver") as pool:
        each, share = pool.map if count > 1 else map, 0.0
        bands = list(each(functools.partial(_Band, values, weight), seams[:-1], seams[1:]))
        for done in range(0, steps, STEPS_A_SWEEP):
            if stop.due:
                break
            for upper, lower in itertools.pairwise(bands):
                upper.swap_halos(lower)
            part = itertools.repeat(momentum[done : done + STEPS_A_SWEEP])
            gap = weight * np.concatenate(list(each(_Band.sweep, bands, part))).mean() or np.inf
            goal = tolerance / min(max(done / PATIENT_AFTER, 1), MOST_TIGHTENING)
            if gap < goal:
                break
            share = max(share, math.sqrt(goal / gap), done / steps)  # the gap falls as 1 / steps²
            report(share)
        list(each(_Band.copy_flow, bands, np.split(flow, seams[1:-1], axis=1)))


class _Band:
    def __init__(self, values: Array, weight: float, first: int, last: int) -> None:
        shape, low = values.shape, max(first - HALO, 0)
        self._own = slice(first - low, last - low)
        rows = values[low : last + HALO].reshape(-1, math.prod(shape[1:]))
        # Any offset gives the same flow, and a usual value leaves float32 the most digits.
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
        mine[:, 0, -1] = 0  # a band's last slab sends nothing on

    def sweep(self, momentum: Singles) -> Floats:
        """Take a step for each momentum. Return the gap in a sample of the band's own slabs."""
        slabs, strides, gaps = self._slabs, self._strides, np.empty(len(self._sampled))
        _sweep(slabs, self._flow, self._ahead, strides, self._rates, momentum, self._levels)
        _find_gaps(slabs, self._flow, strides, self._sampled, self._levels[0], gaps)
        return gaps

    def copy_flow(self, target: Array) -> None:
        target[...] = self._flow[:, self._own].reshape(target.shape)


def _step_lengths(shape: tuple[int, ...]) -> Singles:
    """For each axis and each edge of a slab. It is 0 for those that would leave the grid."""
    rates = np.full((len(shape), *shape[1:]), 1 / (4 * len(shape)), dtype=np.float32)
    for axis in range(1, len(shape)):
        np.moveaxis(rates[axis], axis - 1, 0)[-1] = 0
    return rates.reshape(len(shape), -1)


def roughly_smoothed(
    values: Array, weight: float, steps: int, stop: Stop, threads: int | None = None
) -> Array:
    """u after so many steps, in the values' own type of float."""
    flow = np.empty((values.ndim, *values.shape), dtype=np.float32)
    find_flow(flow, values, weight, steps, 0.0, stop, threads=threads)
    flow *= weight
    result = values - flow.sum(axis=0)
    for axis, part in enumerate(flow):
        np.moveaxis(result, axis, 0)[1:] += np.moveaxis(part, axis, 0)[:-1]
    return np.asarray(result)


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
def _find_gaps(
    slabs: Singles, flow: Singles, strides: Counters, sampled: Counters, u: Singles, gaps: Floats
) -> None:
    """The mean duality gap of each sampled slab's edges along the last axis."""
    for index, slab in enumerate(sampled):
        _find_levels(slabs, flow, strides, slab, u)
        along, total = flow[len(strides) - 1, slab], 0.0
        for cell in range(len(u) - 1):
            drop = u[cell] - u[cell + 1]
            # No flow at all marks the end of a row.
            total += (abs(drop) - along[cell] * drop) * (along[cell] != 0)
        gaps[index] = total / len(u)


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
