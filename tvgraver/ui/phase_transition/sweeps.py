"""The page's background job, which runs the current view's sweeps. Views share cached trials."""

import dataclasses
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from tvgraver._core.stopping import Stop, core_count
from tvgraver.experiments.sweep import Design, Sweep, p_range
from tvgraver.model.options import SolveOptions
from tvgraver.model.problem import Problem
from tvgraver.solving.optimum import proved_value
from tvgraver.ui.common import kept
from tvgraver.ui.common.jobs import Job, job_for


@dataclass
class Sweeps:
    by_label: dict[Any, Sweep]
    optimum: float | None = None
    has_sought_optimum: bool = False

    @property
    def fraction(self) -> float:
        return sum(sweep.fraction for sweep in self.by_label.values()) / len(self.by_label)


def design_of(run: Mapping[str, Any]) -> Design:
    first, last = sorted((run["p_first"], run["p_last"]))
    shared = {name: run[name] for name in ("trials", "init", "schedule", "seed")}
    options = SolveOptions(**shared, trial_limit=run["limit"])
    if run["p_step"] is None:
        return Design.adaptive(options, first, last)
    return Design(p_range(first, last, run["p_step"]), options)


def with_trials(design: Design, most: int) -> Design:
    options = dataclasses.replace(design.options, trials=min(design.options.trials, most))
    return dataclasses.replace(design, options=options)


def start(
    key: Hashable,
    labels: Sequence[Any],
    build: Callable[[Any], Problem],
    design: Design,
    *,
    proves: bool = False,
) -> Job[Sweeps]:
    """Sweep the problem `build(label)` for each label. With `proves`, seek its optimum too."""

    def begin() -> Sweeps:
        # Cached trials are shown at once, even while the job waits for its turn.
        return Sweeps({label: Sweep(build(label), design, kept.TRIALS) for label in labels})

    def work(sweeps: Sweeps, stop: Stop) -> None:
        for sweep in sweeps.by_label.values():
            if proves and not stop.due:
                sweeps.optimum, sweeps.has_sought_optimum = proved_value(sweep.problem), True
            sweep.run(core_count(), stop)

    def is_done(sweeps: Sweeps) -> bool:
        return not proves and not any(sweep.missing() for sweep in sweeps.by_label.values())

    kernels = "proof" if proves else "player"
    return job_for("sweep", (key, design, proves), begin, work, is_done, kernels)
