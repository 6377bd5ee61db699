"""Answering one player's requests for steps. assets/js/player/live.js is the other end."""

import dataclasses
import re
import secrets
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tvgraver._core.arrays import Array
from tvgraver._core.stopping import Stop
from tvgraver.cuts.lagrangian import relax
from tvgraver.model.options import SolveOptions
from tvgraver.model.point import evaluate
from tvgraver.player.packet import pack
from tvgraver.player.recording import STEP, Choices, RecordedRun, Recording
from tvgraver.player.scene import cost_fields, graph_fields
from tvgraver.problems.catalogue import Posed
from tvgraver.solving.initializers import starting_point

PACKET_STEPS, PACKET_SECONDS = 2**15, 0.15
MOST_CHOICES = 2000


@dataclass(frozen=True)
class Presentation:
    """A run to play, and what to call it."""

    posed: Posed
    options: SolveOptions
    trial: int
    problem_key: str  # runs with the same key can share a chart
    title: str
    stem: str
    paused_at: int | None = None  # the step to open on; otherwise it plays from the start

    @property
    def label(self) -> str:
        options, trial = self.options, f", trial {self.trial}" if self.trial else ""
        return f"p = {options.p:g}, {options.init}, {options.schedule}, seed {options.seed}{trial}"

    @property
    def identity(self) -> tuple[object, ...]:
        return self.problem_key, self.options, self.trial


def parse_choices(text: str) -> Choices:
    pairs = re.findall(r"(\d{1,9})-(\d{1,9})", text)[:MOST_CHOICES]
    return tuple(sorted({int(at): int(vertex) for at, vertex in pairs}.items()))


def format_choices(choices: Choices) -> str:
    return "_".join(f"{at}-{vertex}" for at, vertex in choices)


class Feed:
    def __init__(self, show: Presentation, choices: Choices) -> None:
        model = show.posed.problem.model
        relaxation = relax(model, Stop())
        start = starting_point(model, show.options.init, Stop(), relaxation)
        self.show = show
        self.script = RecordedRun(model, start, relaxation.bound, show.options, show.trial, choices)
        self._id = secrets.token_hex(8)
        self._recording = Recording(self.script)
        self._lock = threading.Lock()  # a new rerun can start before the last has ended
        self._last: tuple[object, bytes] | None = None

    def answer(self, request: Mapping[str, Any] | None) -> bytes:
        with self._lock:
            if self._last is None or self._last[0] != request:
                self._last = request, self._new_answer(request)
            return self._last[1]

    def _new_answer(self, request: Mapping[str, Any] | None) -> bytes:
        have, opens = 0, True
        if request is not None and request["id"] == self._id:
            have, opens = int(request["have"]), False
            choices = tuple((int(at), int(vertex)) for at, vertex in request["choices"])
            self.script = dataclasses.replace(self.script, choices=choices)
        if self._recording.script.choices != self.script.choices or self._recording.position > have:
            self._recording = Recording(self.script)
        # To branch late in a long run takes a while. Until then, the player gets no steps it can
        # use, and asks again.
        recording, deadline = self._recording, time.perf_counter() + PACKET_SECONDS
        while recording.position < have and not recording.ending and time.perf_counter() < deadline:
            recording.read(min(have - recording.position, PACKET_STEPS), PACKET_SECONDS)
        steps = recording.read(PACKET_STEPS * (recording.position == have), PACKET_SECONDS)
        return self.packet(recording, steps, opens=opens)

    def packet(self, recording: Recording, steps: Array, *, opens: bool) -> bytes:
        """The steps just read from a recording, with the problem itself if this `opens` a run."""
        ending = recording.ending
        fields: dict[str, object] = {
            "id": self._id,
            "serial": secrets.token_hex(8),
            "choices": recording.script.choices,
            "from": recording.position - len(steps),
            "steps": {name: steps[name] for name in STEP.names or ()},
            "ending": ending and vars(ending) | {"point": None},
        }
        if opens:
            fields["opening"] = self._opening(recording)
        return pack(fields)

    def _opening(self, recording: Recording) -> dict[str, object]:
        show, problem = self.show, self.show.posed.problem
        raising, lowering = recording.first_roles
        start = evaluate(problem.model, self.script.start)._asdict()
        return {
            "scene": graph_fields(problem, show.posed.positions) | cost_fields(problem),
            "start": start | {"roles": {"raising": raising, "lowering": lowering}},
            "bound": self.script.bound,
            "p": show.options.p,
            "label": show.label,
            "problemKey": show.problem_key,
            "fileStem": show.stem,
            "pausedAt": show.paused_at,
        }
