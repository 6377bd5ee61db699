"""The server's side of a player: it answers the requests of assets/js/player/live.js.

The browser asks for a run in packets of steps, where a step is a pivot or a polishing step. The
solver runs only while it answers such a request.
"""

import dataclasses
import functools
import re
import secrets
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tvgraver._core.arrays import Array, Ints
from tvgraver._core.stopping import Stop
from tvgraver.examples.catalogue import LabelledProblem
from tvgraver.model.model import Model
from tvgraver.model.narrowing import conditioned
from tvgraver.model.options import SolveOptions
from tvgraver.model.point import evaluate
from tvgraver.model.problem import Problem
from tvgraver.player.animation import animated_gif
from tvgraver.player.packet import pack
from tvgraver.player.recording import STEP, Choices, RecordedRun, Recording, possible_choices
from tvgraver.player.scene import cost_fields, labelled_fields
from tvgraver.player.statement import problem_statement
from tvgraver.solvers.cuts.lagrangian import Relaxation, relax
from tvgraver.solvers.initializers import starting_point
from tvgraver.solvers.optimum import proved_value

PACKET_STEPS, PACKET_SECONDS = 2**15, 0.15
MOST_CHOICES = 2000


@dataclass(frozen=True)
class Presentation:
    """A run to play, with the titles under which the player shows it."""

    labelled: LabelledProblem
    options: SolveOptions
    trial: int
    problem_key: str  # runs with the same key can share a chart
    title: str
    stem: str  # the start of the names of its downloads
    paused_at: int | None = None  # the step to open on, even if the last run was playing
    details: str = ""  # the problem's settings, in words
    in_text: bool = False  # it is a figure in a lesson, where the keys usually scroll the page

    @property
    def label(self) -> str:
        options, trial = self.options, f", trial {self.trial}" if self.trial else ""
        init = options.init.capitalize() if isinstance(options.init, str) else "given start"
        rule = ", fresh basis" if options.basis == "fresh" else ""
        if options.score:
            rule += f", score {options.score.name}"
        return f"p = {options.p:g}, {init}, {options.schedule}{rule}, seed {options.seed}{trial}"

    @property
    def identity(self) -> tuple[object, ...]:
        return self.problem_key, self.options, self.trial


def parse_choices(text: str) -> Choices:
    """Read a link's `choices`, such as "0-7_12-3-3-4". Whatever is not a choice is skipped."""
    found = re.findall(r"\d{1,9}(?:-\d{1,9}){1,3}", text)[:MOST_CHOICES]
    choices = [tuple(map(int, choice.split("-"))) for choice in found]
    return tuple(sorted({choice[0]: choice for choice in choices}.values()))


def format_choices(choices: Choices) -> str:
    return "_".join("-".join(map(str, choice)) for choice in choices)


def _hashable(init: str | Ints) -> str | tuple[int, ...]:
    return init if isinstance(init, str) else tuple(init.tolist())


@functools.lru_cache(maxsize=32)
def _prepared(problem: Problem, init: str | tuple[int, ...]) -> tuple[Model, Ints, float]:
    """The model to run on, the starting point and the lower bound, cached for all visitors."""
    relaxation = _relaxation(problem)
    given = init if isinstance(init, str) else np.array(init, dtype=np.int32)
    start = starting_point(problem.model, given, Stop(), relaxation)
    return conditioned(problem.model, start), start, relaxation.bound


@functools.lru_cache(maxsize=32)
def _relaxation(problem: Problem) -> Relaxation:
    return relax(problem.model, Stop())


@functools.lru_cache(maxsize=8)
def _first_steps(problem: Problem, options: SolveOptions, trial: int) -> tuple[Recording, Array]:
    """The first packet of a run, cached so that a class which opens one link solves it once.

    The recording is shared between visitors, so it must not be read any further.
    """
    recording = Recording(RecordedRun(*_prepared(problem, _hashable(options.init)), options, trial))
    return recording, recording.read(PACKET_STEPS, PACKET_SECONDS)


class Feed:
    """The source of one visitor's run, which hands out its steps as the browser asks."""

    def __init__(self, presentation: Presentation, choices: Choices) -> None:
        prepared = _prepared(presentation.labelled.problem, _hashable(presentation.options.init))
        self.presentation = presentation
        self.recorded_run = RecordedRun(
            *prepared, presentation.options, presentation.trial, choices
        )
        if choices:
            self.recorded_run = dataclasses.replace(
                self.recorded_run, choices=possible_choices(self.recorded_run)
            )
        self.ignored_choices = len(choices) - len(self.recorded_run.choices)
        self.shows_flow = False  # whether the player, or a replay, opens with that layer on
        self._id = secrets.token_hex(8)
        self._recording = Recording(self.recorded_run)
        self._lock = threading.Lock()  # a new rerun can start before the last has ended
        self._last: tuple[object, bytes] | None = None

    def answer(self, request: Mapping[str, Any] | None, *, can_prove: bool = True) -> bytes:
        """Answer a request for steps, for the optimum, or for a GIF of the frames that it holds.

        A rerun of the page repeats the last request, and gets the same answer. `can_prove` is
        false while the exact solver is being compiled, and the browser then asks again later.
        """
        with self._lock:
            asked = request and request.get("nonce")
            if self._last is None or self._last[0] != asked:
                self._last = asked, self._new_answer(request, can_prove)
            return self._last[1]

    def _new_answer(self, request: Mapping[str, Any] | None, can_prove: bool) -> bytes:
        if request is not None and request["id"] == self._id and "wants" in request:
            fields: dict[str, object] = {"id": self._id, "serial": secrets.token_hex(8)}
            if request["wants"] == "gif":
                fields["gif"] = np.frombuffer(animated_gif(request["frames"]), dtype=np.uint8)
            elif request["wants"] == "optimum":
                fields["optimum"] = self.optimum() if can_prove else "later"
            return pack(fields)
        return self._steps(request)

    def optimum(self) -> float | None:
        return proved_value(self.presentation.labelled.problem)

    def _steps(self, request: Mapping[str, Any] | None) -> bytes:
        have, opens = 0, True
        if request is not None and request["id"] == self._id:
            have, opens = int(request["have"]), False
            choices = tuple(tuple(map(int, choice)) for choice in request["choices"])
            self.recorded_run = dataclasses.replace(self.recorded_run, choices=choices)
        if opens and not self.recorded_run.choices:
            shared = _first_steps(
                self.presentation.labelled.problem,
                self.presentation.options,
                self.presentation.trial,
            )
            return self.packet(*shared, opens=True)
        if (
            self._recording.recorded_run.choices != self.recorded_run.choices
            or self._recording.position > have
        ):
            self._recording = Recording(self.recorded_run)
        # After a choice by hand, the run is repeated from its start up to where the browser is.
        # If that takes longer than one answer may, we send no steps, and the browser asks again.
        recording, deadline = self._recording, time.perf_counter() + PACKET_SECONDS
        while recording.position < have and not recording.ending and time.perf_counter() < deadline:
            recording.read(min(have - recording.position, PACKET_STEPS), PACKET_SECONDS)
        steps = recording.read(PACKET_STEPS if recording.position == have else 0, PACKET_SECONDS)
        return self.packet(recording, steps, opens=opens)

    def packet(self, recording: Recording, steps: Array, *, opens: bool, **more: object) -> bytes:
        """Pack the steps just read from a recording, and the problem if this `opens` a run."""
        ending = recording.ending
        fields: dict[str, object] = {
            "id": self._id,
            "serial": secrets.token_hex(8),
            "choices": recording.recorded_run.choices,
            "from": recording.position - len(steps),
            "steps": {name: steps[name] for name in STEP.names or ()},
            "ending": ending
            and vars(ending) | {"point": None, "objective": ending.point.objective},
        }
        if opens:
            fields["opening"] = self._opening(recording)
        return pack(fields | more)

    def _opening(self, recording: Recording) -> dict[str, object]:
        presentation, problem = self.presentation, self.presentation.labelled.problem
        up, down = recording.first_roles
        start = evaluate(problem.model, self.recorded_run.start)._asdict()
        return {
            "scene": labelled_fields(presentation.labelled) | cost_fields(self.recorded_run.model),
            "start": start | {"roles": {"raising": up, "lowering": down}},
            "statement": problem_statement(presentation.labelled)._asdict(),
            "bound": self.recorded_run.bound,
            "p": presentation.options.p,
            "ownScore": presentation.options.score is not None,
            "basis": presentation.options.basis,
            "label": presentation.label,
            "title": ", ".join(filter(None, (presentation.title, presentation.details))),
            "problemKey": presentation.problem_key,
            "fileStem": presentation.stem,
            "pausedAt": presentation.paused_at,
            "inText": presentation.in_text,
            "showsFlow": self.shows_flow,
        }
