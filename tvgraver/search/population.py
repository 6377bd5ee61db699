"""A few good points, kept unlike each other so that distant basins each get refined."""

import numpy as np

from tvgraver.arrays import Ints
from tvgraver.search.walker import OBJECTIVE, Solution

SIZE = 12
NEAR = (
    0.25  # two points are near if they differ in this share of what sets one apart from the anchor
)


class Population:
    def __init__(self, anchor: Ints, tolerance: float) -> None:
        self._anchor, self._tolerance = anchor, tolerance
        self.members: list[Solution] = []  # best first; never changed in place

    def pick(self, rng: np.random.Generator) -> Solution:
        return self.members[int(len(self.members) * rng.random() ** 2)]

    def offer(self, newcomer: Solution) -> None:
        """A newcomer must beat every member that is near it, and takes their place."""
        objective = newcomer.totals[OBJECTIVE] + self._tolerance
        if len(self.members) == SIZE and objective >= self.members[-1].totals[OBJECTIVE]:
            return
        reach = NEAR * np.count_nonzero(newcomer.x != self._anchor)
        kept = []
        for member in self.members:
            if np.count_nonzero(member.x != newcomer.x) > reach:
                kept.append(member)
            elif objective >= member.totals[OBJECTIVE]:
                return
        self.members = sorted([*kept, newcomer], key=lambda kept: kept.totals[OBJECTIVE])[:SIZE]
