"""The player, and still pictures of our objects, for Jupyter. None of them needs a server."""

import html
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from tvgraver._core.errors import InputError
from tvgraver._core.writing import PathLike, replacing
from tvgraver.model.model import objective
from tvgraver.model.problem import Problem
from tvgraver.model.result import Result, in_words
from tvgraver.player.exports import replay_page, standalone_page
from tvgraver.player.feed import Feed, Presentation
from tvgraver.player.packet import pack
from tvgraver.player.pictures import graph_address, greys, grid_address
from tvgraver.player.scene import (
    check_drawable,
    grid_shape,
    labelled_fields,
    positions_of,
    reference_picture,
)
from tvgraver.problems.catalogue import LabelledProblem
from tvgraver.simplex.run import Run
from tvgraver.solving.stepper import checked_options

LONGEST_SIDE = 512  # a larger grid is drawn from every few cells


class Replay:
    """A recorded run of the simplex, which a notebook shows as the player. `replay` makes one."""

    def __init__(self, page: bytes) -> None:
        self._page = page

    def save(self, path: PathLike) -> None:
        """Write one HTML file, which plays with no server and no network.

        Parameters
        ----------
        path : str or path
            Used exactly as given, and replaced whole or not at all.
        """
        with replacing(path) as stream:
            stream.write(self._page)

    def _repr_html_(self) -> str:
        return _framed(self._page, "The simplex player", 680)

    def __repr__(self) -> str:
        return '<Replay: show it in a notebook, or use save("run.html")>'


def replay(
    problem: Problem,
    *,
    p: float = 1.0,
    init: str | ArrayLike = "zero",
    schedule: str = "alternate",
    seed: int = 0,
) -> Replay:
    """Record the run that `Stepper` makes, with its polishing, for the app's own player.

    Parameters
    ----------
    problem : Problem
        With up to 16,384 vertices and 60,000 edges.
    p : float
        A variable is priced by r / (1 + max(ΔH, 0))^p.
    init : {"zero", "penalized", "rounded"} or array_like
        One of the paper's initializers, or a feasible point.
    schedule : {"alternate", "exhaust"}
        Whether the simplex changes direction after every move, or only when it finds none.
    seed : int
        One seed gives one run.

    Returns
    -------
    Replay

    Examples
    --------
    >>> import tvgraver as tg
    >>> tg.replay(tg.image_problem([[3, 3], [3, 0]], alpha=0.5, budget=6))
    <Replay: show it in a notebook, or use save("run.html")>
    """
    options = checked_options(problem, p, init, schedule, seed)
    check_drawable(problem)
    show = Presentation(
        LabelledProblem(problem), options, 0, "replay", "The randomized simplex", "run", 0
    )
    return Replay(replay_page(Feed(show, ())))


def _framed(page: bytes, title: str, height: int) -> str:
    """A frame of its own keeps each player's keys and styles apart from the notebook's."""
    style = f"width:100%;height:{height}px;border:0"
    return (
        f'<iframe title="{title}" style="{style}" srcdoc="{html.escape(page.decode())}"></iframe>'
    )


def _card(address: str | None, title: str, facts: Mapping[str, object]) -> str:
    style = "width:150px;height:150px;object-fit:contain;image-rendering:pixelated"
    picture = (
        f'<img alt="{title}" title="{title}" style="{style}" src="{address}">' if address else ""
    )
    rows = "".join(f"<tr><th>{name}</th><td>{value}</td></tr>" for name, value in facts.items())
    return (
        f"<div "
        f'style="display:flex;gap:16px;align-items:center">{picture}<table>{rows}</table></div>'
    )


def _grid(values: np.ndarray, top: float) -> str:
    every = -(-max(values.shape) // LONGEST_SIDE)
    values = values[::every, ::every]
    return grid_address(greys(values.ravel(), top), values.shape)


def problem_html(problem: Problem) -> str:
    model, address = problem.model, None
    name, _, shade = reference_picture(model)
    if (shape := grid_shape(problem)) is not None:
        address = _grid(shade.reshape(shape), model.max_level)
    elif len(shade) <= 2000:
        address = graph_address(
            greys(shade, model.max_level), positions_of(problem), model.graph.ends
        )
    facts = {
        "vertices": " × ".join(f"{side:,}" for side in problem.shape) or 1,
        "edges": f"{len(model.graph.ends):,}",
        "levels": f"{problem._min_level} to {problem._min_level + model.max_level}",
        "budget": "none" if problem.budget is None else f"{problem.budget:g}",
    }
    return _card(address, f"The {name}", facts)


def result_html(result: Result) -> str:
    """A result has no graph, so a flat x is drawn as a strip, and a volume by its middle plane."""
    x = np.atleast_2d(result.x.squeeze())
    x = x[tuple(side // 2 for side in x.shape[:-2])] - min(x.min(), 0)
    return _card(_grid(x, x.max()), "x", in_words(result))


def stepper_html(problem: Problem, run: Run) -> str | None:
    try:
        check_drawable(problem)
    except InputError:
        return None
    forest = run.basis.forest
    frame = {"x": run.x, "forest": {"role": forest.role, "parentArc": forest.parent_arc}}
    state = "finished" if run.finished else "raising" if forest.direction > 0 else "lowering"
    details = f"moves: {run.moves:,} · J = {objective(problem.model, run.x):.6g} · {state}"
    packet = pack({"scene": labelled_fields(LabelledProblem(problem)), "frame": frame})
    page = standalone_page("board/still.js", "board", packet, f"Pivots: {run.pivots:,}", details)
    return _framed(page, "The stepper’s forest", 400)
