"""Graver augmentation for integer programs with total variation.

The names below are the whole public interface. They load on first use, so that the command line
starts without numba.

The paper's Algorithm 1 is in cuts/, 2 in graver/, and 3 and 4 in simplex/, each as augmentation.py.
"""

import importlib
from typing import TYPE_CHECKING

from tvgraver._core.errors import InputError

if TYPE_CHECKING:
    from tvgraver.denoising.denoise import denoise
    from tvgraver.experiments.estimates import Estimate
    from tvgraver.experiments.public_sweep import SweepResult, sweep
    from tvgraver.files.denoise_file import DenoisedFile, denoise_file
    from tvgraver.files.reader import read_image
    from tvgraver.files.writer import write_image
    from tvgraver.graver.basis import graver_basis
    from tvgraver.graver.matrix_basis import matrix_graver_basis
    from tvgraver.model.problem import Problem
    from tvgraver.model.result import Progress, Result
    from tvgraver.player.notebook import Replay, replay
    from tvgraver.problems.constructors import image_problem, trust_region_problem
    from tvgraver.problems.loading import load_problem
    from tvgraver.solving.solve import solve
    from tvgraver.solving.stepper import Candidate, Pivot, Stepper

__version__ = "0.1.0"
__all__ = [
    "Candidate",
    "DenoisedFile",
    "Estimate",
    "InputError",
    "Pivot",
    "Problem",
    "Progress",
    "Replay",
    "Result",
    "Stepper",
    "SweepResult",
    "denoise",
    "denoise_file",
    "graver_basis",
    "image_problem",
    "load_problem",
    "matrix_graver_basis",
    "read_image",
    "replay",
    "solve",
    "sweep",
    "trust_region_problem",
    "write_image",
]

_HOMES = {
    "Candidate": "solving.stepper",
    "DenoisedFile": "files.denoise_file",
    "Estimate": "experiments.estimates",
    "Pivot": "solving.stepper",
    "Problem": "model.problem",
    "Progress": "model.result",
    "Replay": "player.notebook",
    "Result": "model.result",
    "Stepper": "solving.stepper",
    "SweepResult": "experiments.public_sweep",
    "denoise": "denoising.denoise",
    "denoise_file": "files.denoise_file",
    "graver_basis": "graver.basis",
    "image_problem": "problems.constructors",
    "load_problem": "problems.loading",
    "matrix_graver_basis": "graver.matrix_basis",
    "read_image": "files.reader",
    "replay": "player.notebook",
    "solve": "solving.solve",
    "sweep": "experiments.public_sweep",
    "trust_region_problem": "problems.constructors",
    "write_image": "files.writer",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'tvgraver' has no attribute {name!r}")
        return getattr(importlib.import_module(f"tvgraver.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return list(__all__)
