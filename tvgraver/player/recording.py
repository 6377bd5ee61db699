"""One trial written out step by step for the player: its pivots, then its polishing.

A recording keeps none of the steps that it hands out. They can always be made again, since the
seed and the choices decide them.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from tvgraver._core.arrays import NONE, Array, Ints
from tvgraver.model.model import Model
from tvgraver.model.optimality import proves_optimal
from tvgraver.model.options import SolveOptions
from tvgraver.model.point import Point, evaluate
from tvgraver.model.result import relative_gap
from tvgraver.simplex.polish import polish
from tvgraver.simplex.pricing import CANDIDATE, list_improving
from tvgraver.simplex.run import Run
from tvgraver.solving.stepper import candidates_of

MAX_PIVOTS = 2_000_000
# A pivot's kind is a sum of the first two. Its `first` entered and its `second` blocked, on `arc`.
# A polishing step has the two steps of simplex/polish.py as `first` and `second`.
BACKWARD, LOWERING, POLISH = 1, 2, 4
STEP = np.dtype(
    [
        ("kind", np.int8),
        ("first", np.int32),
        ("second", np.int32),
        ("arc", np.int32),
        ("cost", np.float64),
        ("spend", np.float64),
    ]
)

Choices = tuple[tuple[int, int], ...]  # (pivots made so far, the vertex to enter next)


@dataclass(frozen=True)
class RecordedRun:
    """All that decides a recording."""

    model: Model
    start: Ints
    bound: float
    options: SolveOptions
    trial: int = 0
    choices: Choices = ()


@dataclass(frozen=True)
class Ending:
    reason: Literal["exhausted", "budget", "limit"]
    over_budget: int  # how many variables still have r < 0, in the two subproblems together
    over_budget_here: int  # how many of those are in the subproblem that the player shows last
    direction: int  # of that subproblem
    point: Point
    gap: float
    optimal: bool


class Recording:
    def __init__(self, script: RecordedRun) -> None:
        self.script = script
        self.position = 0  # steps handed out
        self.ending: Ending | None = None  # set once the last step has been handed out
        self._run = Run(script.model, script.start, script.options, script.trial)
        # The orientations of the two forests before the first pivot.
        self.first_roles = [basis.forest.role.copy() for basis in self._run.simplex.bases]
        self._slices = self._record()
        self._pending = np.empty(0, dtype=STEP)

    def read(self, most: int, seconds: float = np.inf) -> Array:
        """The next steps: at most `most`, and fewer if they take longer than `seconds`."""
        deadline = time.perf_counter() + seconds
        parts = [self._pending]
        count = len(self._pending)
        while count < most and time.perf_counter() < deadline:
            if (steps := next(self._slices, None)) is None:
                break
            parts.append(steps)
            count += len(steps)
        joined = np.concatenate(parts)
        self._pending = joined[most:]
        self.position += min(count, most)
        return joined[:most]

    def _record(self) -> Iterator[Array]:
        run, script = self._run, self.script
        choices = dict(script.choices)
        while not run.finished and run.pivots < MAX_PIVOTS:
            chosen = choices.get(run.pivots, NONE)
            if chosen != NONE and all(found.vertex != chosen for found in candidates_of(run)):
                chosen = NONE  # a link can name any vertex
            pause = min([MAX_PIVOTS, *(at for at in choices if at > run.pivots)])
            yield _pivot_steps(run.advance(pause - run.pivots, chosen))
        rows = np.empty(len(run.x), dtype=CANDIDATE)
        counts = {
            forest.direction: list_improving(forest, pricing, np.inf, rows)
            for forest, pricing, _ in run.simplex.bases
        }
        over_budget, direction = sum(counts.values()), run.basis.forest.direction
        for log in polish(script.model, run.x):
            yield _polish_steps(log)
        point = evaluate(script.model, run.x)
        optimal = proves_optimal(script.model, script.bound, point)
        self.ending = Ending(
            "limit" if not run.finished else "budget" if over_budget else "exhausted",
            over_budget,
            counts[direction],
            direction,
            point,
            0.0 if optimal else relative_gap(point.objective, script.bound),
            optimal,
        )


def possible_choices(script: RecordedRun) -> Choices:
    """Those of the script's choices that name a variable which can enter at their pivot."""
    run, kept = Run(script.model, script.start, script.options, script.trial), []
    for at, vertex in script.choices:
        while run.pivots < min(at, MAX_PIVOTS) and not run.finished:
            run.advance(at - run.pivots)
        if run.pivots == at and any(found.vertex == vertex for found in candidates_of(run)):
            run.advance(1, vertex)
            kept.append((at, vertex))
    return tuple(kept)


def _pivot_steps(log: Array) -> Array:
    steps = np.empty(len(log), dtype=STEP)
    steps["kind"] = BACKWARD * log["backward"] + LOWERING * (log["direction"] < 0)
    steps["first"], steps["second"] = log["entering"], log["blocker"]
    steps["arc"] = log["blocking_arc"]
    steps["cost"], steps["spend"] = log["reduced_cost"], log["budget_change"]
    return steps


def _polish_steps(log: Array) -> Array:
    steps = np.empty(len(log), dtype=STEP)
    steps["kind"], steps["arc"] = POLISH, NONE
    steps["first"], steps["second"] = log["first"], log["second"]
    steps["cost"], steps["spend"] = log["cost"], log["budget_change"]
    return steps


def trajectory_csv(script: RecordedRun) -> str:
    """The start, each step that changed x, and the last step."""
    recording, start = Recording(script), evaluate(script.model, script.start)
    objective, used = start.objective, start.used
    lines = ["step,event,objective,budget_used", f"0,start,{objective:.15g},{used:.15g}"]
    while recording.ending is None:
        before, steps = recording.position, recording.read(2**16)
        for index in np.flatnonzero((steps["kind"] == POLISH) | (steps["second"] == NONE)):
            kind, *_, cost, spend = steps[index].item()
            objective, used = objective + cost, used + spend
            event = "polish" if kind == POLISH else "lower" if kind & LOWERING else "raise"
            lines.append(f"{before + index + 1},{event},{objective:.15g},{used:.15g}")
    lines.append(f"{recording.position},end,{objective:.15g},{used:.15g}")
    return "\n".join(lines) + "\n"
