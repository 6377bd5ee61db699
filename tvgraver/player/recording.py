"""One trial written out step by step for the player: its pivots, then its polishing.

A step is a pivot or a polishing step. A recording does not store the steps that it has returned,
because the seed and the pivots chosen by hand determine them, and a new recording repeats them.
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
from tvgraver.solvers.simplex.polish import polish
from tvgraver.solvers.simplex.pricing import CANDIDATE, list_improving
from tvgraver.solvers.simplex.run import Run
from tvgraver.solvers.simplex.steps import Leaving
from tvgraver.solvers.stepper import blockers_of, candidates_of

MAX_PIVOTS = 2_000_000
# A step's `kind` is POLISH, or for a pivot, the sum of whichever of BACKWARD and LOWERING (down
# subproblem) that apply. In a pivot, `first` is the top vertex of the entering subtree. The leaving
# variable belongs to the vertex `second`, or to its `arc` if that is not NONE. If `second` is NONE,
# nothing blocked. In a polishing step, `first` and `second` are as in simplex/polish.py's log.
BACKWARD, LOWERING, POLISH = 1, 2, 4
STEP = np.dtype(
    [
        ("kind", np.int8),
        ("first", np.int32),
        ("second", np.int32),
        ("arc", np.int32),
        ("cost", np.float64),  # r, or the change in J of a polishing step
        ("spend", np.float64),  # ΔH
        ("seed", np.int32),  # of the fresh basis in which a pivot is made, or 0 if it is kept
    ]
)

# The pivots chosen by hand. Each holds the number of pivots before it, the vertex that enters, and
# then the leaving variable as in `Pivot.leaving`, if that was chosen too.
Choices = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class RecordedRun:
    """Everything that determines a run, and the lower bound with which its result is compared."""

    model: Model
    start: Ints
    bound: float
    options: SolveOptions
    trial: int = 0
    choices: Choices = ()


@dataclass(frozen=True)
class Ending:
    """Why the simplex stopped, and how good the point is after polishing."""

    # No variable has r < 0; those that have are over budget; or MAX_PIVOTS was reached.
    reason: Literal["exhausted", "budget", "limit"]
    over_budget: int  # how many variables still have r < 0, in the two subproblems together
    direction: int  # of the subproblem that has more of them
    point: Point
    gap: float
    optimal: bool
    seeds: list[int]  # of the last up and down bases, as in STEP


class Recording:
    def __init__(self, recorded_run: RecordedRun) -> None:
        self.recorded_run = recorded_run
        self.position = 0  # how many steps have been read
        self.ending: Ending | None = None  # set once the last step has been read
        self._run = Run(
            recorded_run.model, recorded_run.start, recorded_run.options, recorded_run.trial
        )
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
        run, recorded_run = self._run, self.recorded_run
        choices = {choice[0]: choice for choice in recorded_run.choices}
        while not run.finished and run.pivots < MAX_PIVOTS:
            chosen = _chosen_variables(run, choices[run.pivots]) if run.pivots in choices else None
            pause = min([MAX_PIVOTS, *(at for at in choices if at > run.pivots)])
            entering, leaving = chosen or (NONE, (NONE, NONE))
            yield _pivot_steps(run.advance(pause - run.pivots, entering, leaving))
        rows = np.empty(len(run.x), dtype=CANDIDATE)
        counts = {
            forest.direction: list_improving(forest, pricing, np.inf, rows)
            for forest, pricing, _ in run.simplex.bases
        }
        over_budget, direction = sum(counts.values()), max(counts, key=counts.__getitem__)
        for log in polish(recorded_run.model, run.x):
            yield _polish_steps(log)
        point = evaluate(recorded_run.model, run.x)
        optimal = proves_optimal(recorded_run.model, recorded_run.bound, point)
        self.ending = Ending(
            "limit" if not run.finished else "budget" if over_budget else "exhausted",
            over_budget,
            direction,
            point,
            0.0 if optimal else relative_gap(point.objective, recorded_run.bound),
            optimal,
            [int(basis.forest.seed[0]) for basis in run.simplex.bases],
        )


def possible_choices(recorded_run: RecordedRun) -> Choices:
    """The run's choices, without those that the simplex does not allow at their pivot."""
    run, kept = (
        Run(recorded_run.model, recorded_run.start, recorded_run.options, recorded_run.trial),
        [],
    )
    for choice in recorded_run.choices:
        at = choice[0]
        while run.pivots < min(at, MAX_PIVOTS) and not run.finished:
            run.advance(at - run.pivots)
        if run.pivots == at and (chosen := _chosen_variables(run, choice)):
            run.advance(1, *chosen)
            kept.append(choice)
    return tuple(kept)


def _chosen_variables(run: Run, choice: tuple[int, ...]) -> tuple[int, Leaving] | None:
    """The entering and the leaving variable. None if either is not allowed, as in a link's typo."""
    _, vertex, *leaving = choice
    entering = next((found for found in candidates_of(run) if found.vertex == vertex), None)
    if entering is None:
        return None
    blocker = blockers_of(run, entering).get(tuple(leaving)) if leaving else (NONE, NONE)
    return None if blocker is None else (vertex, blocker)


def _pivot_steps(log: Array) -> Array:
    steps = np.empty(len(log), dtype=STEP)
    steps["kind"] = BACKWARD * log["backward"] + LOWERING * (log["direction"] < 0)
    steps["first"], steps["second"] = log["entering"], log["blocker"]
    steps["arc"], steps["seed"] = log["blocking_arc"], log["seed"]
    steps["cost"], steps["spend"] = log["reduced_cost"], log["budget_change"]
    return steps


def _polish_steps(log: Array) -> Array:
    steps = np.empty(len(log), dtype=STEP)
    steps["kind"], steps["arc"], steps["seed"] = POLISH, NONE, 0
    steps["first"], steps["second"] = log["first"], log["second"]
    steps["cost"], steps["spend"] = log["cost"], log["budget_change"]
    return steps


def trajectory_csv(recorded_run: RecordedRun) -> str:
    """J and the budget used at the start, after each step that changed x, and at the end."""
    recording, start = Recording(recorded_run), evaluate(recorded_run.model, recorded_run.start)
    objective, used = start.objective, start.used.item()
    lines = ["step,event,objective,budget_used", f"0,start,{objective:.15g},{used:.15g}"]
    while recording.ending is None:
        before, steps = recording.position, recording.read(2**16)
        for index in np.flatnonzero((steps["kind"] == POLISH) | (steps["second"] == NONE)):
            kind, cost, spend = steps[["kind", "cost", "spend"]][index].item()
            objective, used = objective + cost, used + spend
            event = "polish" if kind == POLISH else "lower" if kind & LOWERING else "raise"
            lines.append(f"{before + index + 1},{event},{objective:.15g},{used:.15g}")
    lines.append(f"{recording.position},end,{objective:.15g},{used:.15g}")
    return "\n".join(lines) + "\n"
