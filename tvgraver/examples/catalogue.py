"""The problems that the app's pages offer, and how a user's settings turn one into a `Problem`."""

from dataclasses import dataclass, field

import numpy as np
import scipy

from tvgraver._core.arrays import Array, Floats
from tvgraver.examples.control import subproblem
from tvgraver.examples.samples import DRAWINGS, PHOTOS, sample
from tvgraver.examples.typed import Example
from tvgraver.formats.contents.picture import Picture
from tvgraver.model.graph import build_graph
from tvgraver.model.problem import Problem
from tvgraver.problems.constructors import fitting_problem, image_problem, rescaled
from tvgraver.problems.targets import fitted_shape, to_target

# The tiny targets, on a scale from 0 for black to 3 for white.
TINY = {
    "tiny-3": [[3, 3, 0], [3, 2, 0], [0, 1, 0]],
    "tiny-4": [[0, 0, 0, 0], [0, 3, 3, 1], [0, 3, 0, 3], [0, 2, 3, 3]],
    "tiny-5": [[2, 0, 0, 3, 3], [2, 2, 0, 3, 3], [2, 2, 0, 0, 3], [2, 0, 0, 0, 0], [0, 0, 3, 3, 0]],
    "tiny-6": [
        [3, 3, 0, 0, 0, 0],
        [3, 3, 0, 1, 0, 0],
        [0, 0, 0, 2, 2, 2],
        [0, 3, 0, 2, 0, 2],
        [0, 0, 0, 2, 2, 2],
        [1, 0, 0, 0, 0, 0],
    ],
}
# Which iteration of the loop in control.py each of these problems comes from.
CONTROL_STEPS = {"control-first": 0, "control-later": 4}
MESH_POINTS = 55
TYPED = "typed"
TITLES = {
    TYPED: "Your own numbers…",
    **{name: f"Tiny, {len(rows)} × {len(rows)}" for name, rows in TINY.items()},
    **{name: name.capitalize() for name in (*DRAWINGS, *PHOTOS)},
    "control-first": "Trust region, first step",
    "control-later": "Trust region, later step",
    "mesh": "Mesh (not a grid)",
}

Source = str | Picture | Problem  # a key of TITLES, or what an upload holds


@dataclass(frozen=True)
class Settings:
    source: str = "shapes"
    size: int = 12
    levels: int = 3
    alpha: float = 1.0
    delta: float | None = 0.75
    noise: float = 0.0
    # These two multiply the edge costs and the budget of a problem that comes with its own.
    alpha_scale: float = 1.0
    budget_scale: float = 1.0
    example: Example | None = None  # if the source is TYPED


@dataclass(frozen=True)
class LabelledProblem:
    """A problem with what a drawing of it needs: where its vertices lie, and their names."""

    problem: Problem
    positions: Floats | None = field(default=None, compare=False)  # (n, 2), if it has a drawing
    names: tuple[str, ...] | None = None  # of a typed graph's vertices
    alpha: float | None = None  # of a typed example, whose model has only α times each weight


def settings_that_apply(source: Source) -> tuple[str, ...]:
    """The fields of `Settings` that have an effect on this source."""
    if source == TYPED:
        return ()
    if isinstance(source, Problem):
        return "alpha_scale", "budget_scale"
    if isinstance(source, str) and source in CONTROL_STEPS:
        return "size", "alpha_scale", "budget_scale"
    fitting = "levels", "alpha", "delta", "noise"
    return fitting if isinstance(source, str) and source in (*TINY, "mesh") else ("size", *fitting)


def pose(source: Source, settings: Settings) -> LabelledProblem:
    """Build the problem for a source and its settings."""
    if source == TYPED:
        example = settings.example or Example()
        problem, names = example.build()
        return LabelledProblem(problem, names=tuple(names) if names else None, alpha=example.alpha)
    if isinstance(source, str) and source in CONTROL_STEPS:
        source = subproblem(settings.size, CONTROL_STEPS[source])
    if isinstance(source, Problem):
        return LabelledProblem(rescaled(source, settings.alpha_scale, settings.budget_scale))
    max_level, alpha, delta = settings.levels, settings.alpha, settings.delta
    if source == "mesh":
        positions, ends, shade = _mesh()
        target = _with_noise(max_level * shade, settings)
        return LabelledProblem(
            fitting_problem(target, build_graph(len(shade), ends), alpha, max_level, delta),
            positions,
        )
    if isinstance(source, str) and source in TINY:
        target = np.array(TINY[source]) * (max_level / 3)
    else:
        picture = sample(source) if isinstance(source, str) else source
        shape = picture.pixels.shape[:2]
        target = to_target(picture, max_level, fitted_shape(shape, min(settings.size, max(shape))))
    return LabelledProblem(
        image_problem(_with_noise(target, settings), alpha=alpha, max_level=max_level, delta=delta)
    )


def _with_noise(target: Floats, settings: Settings) -> Floats:
    """Add Gaussian noise. Its seed is fixed, so the simplex's seed never changes the problem."""
    noise = np.random.default_rng(0).normal(0, settings.noise * settings.levels, target.shape)
    return np.asarray((target + noise).clip(0, settings.levels))


def _mesh() -> tuple[Floats, Array, Floats]:
    """The example mesh, a triangulated spiral: its positions, edges and two-peaked target."""
    index = np.arange(MESH_POINTS) + 0.5
    points = 0.6 * np.sqrt(index) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * index)
    positions = np.stack([points.real, points.imag], axis=1)
    corners = scipy.spatial.Delaunay(positions).simplices
    ends = np.unique(np.sort(corners[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)
    ends = ends[np.abs(points[ends[:, 0]] - points[ends[:, 1]]) < 1.6]
    hills = 1.4 * np.exp(-(np.abs(points + 1.8 + 1.2j) ** 2) / 5)
    hills += 0.9 * np.exp(-(np.abs(points - 2.4 - 2j) ** 2) / 4)
    return positions, ends, hills.clip(0, 1)
