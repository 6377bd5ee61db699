"""The short changes of a point: one cell by one level, or a swap, which raises one and lowers one.

If f is convex, its linear approximation is a lower bound, so a change that predicts no gain has
none. Once all the others have been tried in vain, the point is therefore a local optimum.

There are too many swaps to try them all without need. All are tried if the volume forbids both of
their halves, and on a path so are the swaps of neighbours, which shift a control in time. If the
volume forbids one half, a swap is tried unless its cells' earlier errors would undo its gain.
"""

import heapq
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Array, Flags, Floats
from tvgraver.model.costs import ROUNDING
from tvgraver.trust_region.domains import Domain, Volume
from tvgraver.trust_region.records import Proposal, Run, ShortChange


class _Moves(NamedTuple):
    """The cells that can move by one level in one direction, with the most promising first."""

    cells: Array
    predicted: Floats  # the change of the objective
    expected: Floats  # the same, plus the error of the prediction when the cell was last tried
    volume: Floats  # its change
    is_feasible: Flags  # without a swap


class ShortChanges:
    """Those from the current point of a run, which must meet the volume."""

    def __init__(self, domain: Domain, run: Run) -> None:
        self._domain, self._run = domain, run
        self._least, self._greatest = domain.room(run.current.x)
        self._moves = {sign: self._moves_by(sign) for sign in (1, -1)}

    def untried(self) -> tuple[ShortChange, Proposal] | None:
        """The most promising change that predicts a gain and has not been tried."""
        domain, center = self._domain, self._run.current
        for change in self._candidates():
            x = center.x.copy()
            for cell, sign in change:
                x.flat[cell] += sign
            linear = float((center.gradient * (x - center.x)).sum())
            predicted = domain.alpha * (center.figures.variation - domain.variation(x)) - linear
            if predicted > rounding(domain, self._run, x) and not domain.excess(x):
                radius = domain.distance(center.x, x)
                return change, Proposal(x, predicted, radius, domain.volume, domain.alpha, {})
        return None

    def any_within(self, radius: float) -> bool:
        """Whether some short change within the radius meets the volume."""
        up, down = self._moves.values()
        if any((np.abs(each.volume[each.is_feasible]) <= radius).any() for each in (up, down)):
            return True
        return any(
            (self._fitting(index) & (up.volume[index] - down.volume <= radius)).any()
            for index in np.flatnonzero(up.volume < radius).tolist()
        )

    def _moves_by(self, sign: int) -> _Moves:
        domain, x = self._domain, self._run.current.x
        variation = domain.variation.by_cell(x, lambda jump: np.abs(jump + sign) - np.abs(jump))
        predicted = (sign * self._run.current.gradient + domain.alpha * variation).ravel()
        expected = predicted.copy()
        expected[list(self._run.ruled_out)] += list(self._run.ruled_out.values())
        cells = np.flatnonzero(x < domain.highest if sign > 0 else x > domain.lowest)
        cells = cells[np.argsort(expected[cells], kind="stable")]
        volume = sign * domain.sizes.ravel()[cells]
        return _Moves(cells, predicted[cells], expected[cells], volume, self._fits(volume))

    def _fits(self, volume: Floats) -> Flags:
        return (self._least <= volume) & (volume <= self._greatest)

    def _fitting(self, index: int) -> Flags:
        """Mark the down moves that meet the volume together with one of the up moves."""
        up, down = self._moves.values()
        is_other: Flags = down.cells != up.cells[index]
        return self._fits(up.volume[index] + down.volume) & is_other

    def _partners(self, index: int) -> Flags:
        """Mark those of them whose swap is worth a try."""
        up, down = self._moves.values()
        is_wanted = ~up.is_feasible[index] & ~down.is_feasible
        is_hopeful = up.expected[index] + down.expected < 0
        is_wanted |= is_hopeful & (~up.is_feasible[index] | ~down.is_feasible)
        if self._domain.variation.is_path:
            is_wanted |= np.abs(down.cells - up.cells[index]) == 1
        gains = up.predicted[index] + down.predicted < 0
        return np.asarray(is_wanted & gains & self._fitting(index))

    def _candidates(self) -> Iterator[ShortChange]:
        """The untried changes that may predict a gain: first the single ones, then the swaps."""
        skipped = set(self._run.tried)
        singles = (self._singles(sign) for sign in self._moves)
        yield from (change for _, change in heapq.merge(*singles) if change not in skipped)
        if self._domain.volume == Volume() and not self._domain.variation.is_path:
            return
        while swap := self._best_swap(skipped):
            yield swap
            skipped.add(swap)

    def _singles(self, sign: int) -> Iterator[tuple[float, ShortChange]]:
        moves = self._moves[sign]
        for index in np.flatnonzero(moves.is_feasible & (moves.predicted < 0)):
            yield moves.expected[index], ((int(moves.cells[index]), sign),)

    def _best_swap(self, skipped: set[ShortChange]) -> ShortChange | None:
        """The sum of the halves' predictions is exact, or too hopeful if they are neighbours."""
        up, down = self._moves.values()
        best, lowest = None, math.inf
        may_gain = up.predicted + down.predicted.min(initial=math.inf) < 0
        for index in np.flatnonzero(may_gain).tolist():
            if best and up.expected[index] + down.expected[0] >= lowest:
                break
            for partner in np.flatnonzero(self._partners(index)):
                swap = (int(up.cells[index]), 1), (int(down.cells[partner]), -1)
                if swap not in skipped:
                    expected = up.expected[index] + down.expected[partner]
                    if best is None or expected < lowest:
                        best, lowest = swap, expected
                    break
        return best


def rounding(domain: Domain, run: Run, x: Array) -> float:
    """A predicted decrease that is no larger than this may be rounding error alone."""
    linear = float(np.abs(run.gradient * (x - run.current.x)).sum())
    return ROUNDING * (linear + domain.alpha * run.current.figures.variation)
