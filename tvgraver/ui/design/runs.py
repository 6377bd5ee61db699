"""The Design page's background job. Each step is kept as it ends, and shared by all visitors."""

import time
from dataclasses import dataclass

from tvgraver import solvers
from tvgraver._core.stopping import Stop
from tvgraver.design.running import EVALUATIONS, next_limit, run
from tvgraver.design.setup import DEFAULTS, Setup
from tvgraver.trust_region.minimum import Minimum
from tvgraver.ui.common import kept
from tvgraver.ui.common.jobs import Job, job_for
from tvgraver.ui.common.memory import memory
from tvgraver.ui.design import stored
from tvgraver.ui.design.record import Record, is_finished, record_of

MOST_REQUESTS = 20
BYTES_FOR_A_CELL = 10  # in each step of a kept run


@dataclass(frozen=True)
class Request:
    """What a visitor has asked for one set-up. It is in `memory`, so that it survives a reload."""

    pressed: int = 0  # when the button was pressed, or 0 if the run is not to go on
    repeat: int = 0  # when a finished run was begun afresh, or 0 for the run that everyone shares
    max_evaluations: int = EVALUATIONS


@dataclass
class DesignRun:
    setup: Setup
    repeat: int
    found: Minimum | None
    max_evaluations: int = EVALUATIONS

    @property
    def key(self) -> tuple[Setup, int]:
        return self.setup, self.repeat

    def record(self) -> Record | None:
        if (found := self.found) is not None:
            return record_of(self.setup, found)
        kind = self.setup.kind
        return stored.stored_run(kind) if self.key == (DEFAULTS[kind], 0) else None

    @property
    def is_finished(self) -> bool:
        return (record := self.record()) is not None and record.is_finished

    @property
    def has_paused(self) -> bool:
        """Whether it has used up the evaluations that this visitor asked for."""
        found = self.found
        if found is None or found.status != "max_evaluations":
            return False
        return found.evaluations >= self.max_evaluations


def _request_for(setup: Setup) -> Request:
    request: Request = memory().get("designs", {}).get(setup, Request())
    return request


def _remember(setup: Setup, request: Request) -> None:
    others = [pair for pair in memory().get("designs", {}).items() if pair[0] != setup]
    memory()["designs"] = dict([*others[-MOST_REQUESTS:], (setup, request)])


def press(shown: DesignRun) -> None:
    """Start or continue the run. One that is finished starts afresh, to be watched."""
    now = time.time_ns()
    if shown.is_finished:
        _remember(shown.setup, Request(now, repeat=now))
    else:
        limit = next_limit(shown.found.evaluations if shown.found else 0)
        _remember(shown.setup, Request(now, shown.repeat, limit))


def job_of(setup: Setup) -> Job[DesignRun]:
    """The job for a set-up. It has no thread unless the visitor has pressed the button."""
    request = _request_for(setup)
    job = job_for(
        "design",
        (setup, request),
        lambda: DesignRun(
            setup,
            request.repeat,
            kept.DESIGNS.get((setup, request.repeat)),
            request.max_evaluations,
        ),
        advance,
        lambda state: not request.pressed or state.is_finished or state.has_paused,
        solvers,
    )
    if job.is_unfinished and not job.was_running:  # the visitor stopped it
        # A repeat that has not begun gives way to the finished run.
        _remember(setup, Request(repeat=request.repeat if job.state.found else 0))
        return job_of(setup)
    return job


def advance(state: DesignRun, stop: Stop) -> None:
    """Continue the run to its end. While another job is doing the same, follow that one."""

    def keep(found: Minimum) -> None:
        state.found = found
        size = BYTES_FOR_A_CELL * found.x.size * (found._state.step_count + 1)
        kept.DESIGNS.put(state.key, found, size)

    while not stop.due:
        with kept.DESIGNS.claim(state.key) as is_ours:
            state.found = kept.DESIGNS.get(state.key) or state.found
            if state.has_paused or (state.found is not None and is_finished(state.found.status)):
                return
            if is_ours:
                keep(run(state.setup, keep, stop, state.found, state.max_evaluations))
                return
        time.sleep(0.1)
