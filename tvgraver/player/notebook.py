"""Showing runs, problems and results in a Jupyter notebook, with no server.

`replay` embeds the app's player. `problem_html`, `result_html` and `stepper_html` draw still
pictures, and the top-level package registers them with `_core/display.py`.
"""

from __future__ import annotations

import html
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from tvgraver._core.errors import InputError
from tvgraver._core.writing import PathLike, replacing
from tvgraver.examples.catalogue import LabelledProblem
from tvgraver.model.model import objective
from tvgraver.model.problem import Problem
from tvgraver.model.result import Result, in_words, listed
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
from tvgraver.solvers.simplex.own_score import ScoreFunction
from tvgraver.solvers.simplex.run import Run
from tvgraver.solvers.stepper import checked_options

LONGEST_SIDE = 512  # a larger grid is subsampled for drawing


class Replay:
    """A recorded run of the simplex, which a notebook shows as an animation. See `replay`."""

    def __init__(self, page: bytes) -> None:
        self._page = page

    def save(self, path: PathLike) -> None:
        """Write the run as one HTML file, which plays with no server and no network.

        Parameters
        ----------
        path : str or path
            The file to write. No extension is added. If writing fails, an existing file is left as
            it was.

        Raises
        ------
        InputError
            If the file cannot be written.
        """
        with replacing(path) as stream:
            stream.write(self._page)

    def _repr_html_(self) -> str:
        return _framed(self._page, "The simplex player", 780)

    def __repr__(self) -> str:
        return '<Replay: show it in a notebook, or use save("run.html")>'


def replay(
    problem: Problem,
    *,
    p: float = 1.0,
    init: str | ArrayLike = "zero",
    schedule: str = "alternate",
    basis: str = "kept",
    score: ScoreFunction | None = None,
    seed: int = 0,
) -> Replay:
    """Record one run of the simplex method, to watch in a notebook or save as a web page.

    The run is the one that `Stepper` makes with the same arguments, followed by polishing.

    Parameters
    ----------
    problem : Problem
        The problem to solve. It may have up to 16,384 vertices and 60,000 edges.
    p : float
        The exponent of the pivot rule, 0 or more. The variable with the lowest score
        r / (1 + max(ΔH, 0))^p enters the basis, where r is its reduced cost and ΔH its budget
        change. A larger p favours moves that use little budget.
    init : {"zero", "penalized", "rounded"} or array_like
        The starting point: one of the initializers that `solve` describes, or a feasible point.
    schedule : {"alternate", "exhaust"}
        "alternate" switches between up moves and down moves after every move. "exhaust" switches
        only when the current direction has no move left.
    basis : {"kept", "fresh"}
        "kept" carries the basis over from one move to the next. "fresh" draws a new one for every
        move, as the paper's Algorithm 3 is printed.
    score : callable, optional
        Your own pivot rule, a function `score(r, budget_change, size, p)`, as in `solve`.
    seed : int
        Seeds the random choices. The same seed gives the same run.

    Returns
    -------
    Replay
        Make it the last line of a notebook cell, or call its `save`.

    Raises
    ------
    InputError
        If an argument is invalid, `init` is not feasible, or the problem is too large to draw or
        has several budgets.

    Examples
    --------
    >>> import tvgraver as tg
    >>> tg.replay(tg.image_problem([[3, 3], [3, 0]], alpha=0.5, budget=6))
    <Replay: show it in a notebook, or use save("run.html")>
    """
    options = checked_options(problem, p, init, schedule, seed, basis, score)
    check_drawable(problem)
    show = Presentation(
        LabelledProblem(problem), options, 0, "replay", "The randomized simplex", "run", 0
    )
    return Replay(replay_page(Feed(show, ())))


def _framed(page: bytes, title: str, height: int) -> str:
    """Put a page in an iframe, which keeps its key handlers and styles out of the notebook."""
    style = f"width:100%;height:{height}px;border:0"
    text = html.escape(page.decode())
    return f'<iframe title="{title}" allow="fullscreen" style="{style}" srcdoc="{text}"></iframe>'


def _summary(address: str | None, title: str, facts: Mapping[str, object]) -> str:
    style = "width:150px;height:150px;object-fit:contain;image-rendering:pixelated"
    picture = (
        f'<img alt="{title}" title="{title}" style="{style}" src="{address}">' if address else ""
    )
    rows = "".join(f"<tr><th>{name}</th><td>{value}</td></tr>" for name, value in facts.items())
    return (
        f"<div "
        f'style="display:flex;gap:16px;align-items:center">{picture}<table>{rows}</table></div>'
    )


def _grid(values: np.ndarray, max_level: float) -> str:
    every = -(-max(values.shape) // LONGEST_SIDE)
    values = values[::every, ::every]
    return grid_address(greys(values.ravel(), max_level), values.shape)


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
        "budget": "none" if problem.budget is None else listed(problem.budget, 6),
    }
    return _summary(address, f"The {name}", facts)


def result_html(result: Result) -> str:
    """Draw x beside the result's figures.

    A result does not hold the graph, so a flat x is drawn as a strip. A volume is drawn by its
    middle plane.
    """
    x = np.atleast_2d(result.x.squeeze())
    x = x[tuple(side // 2 for side in x.shape[:-2])] - min(x.min(), 0)
    return _summary(_grid(x, x.max()), "x", in_words(result))


def stepper_html(problem: Problem, run: Run) -> str | None:
    """Draw the current forest, or return None if the problem is too large to draw."""
    try:
        check_drawable(problem)
    except InputError:
        return None
    forest = run.basis.forest
    frame = {"x": run.x, "forest": {"role": forest.role, "parentArc": forest.parent_arc}}
    state = (
        "finished" if run.finished else "direction up" if forest.direction > 0 else "direction down"
    )
    details = f"moves: {run.moves:,} · J = {objective(problem.model, run.x):.6g} · {state}"
    packet = pack({"scene": labelled_fields(LabelledProblem(problem)), "frame": frame})
    page = standalone_page("board/still.js", "board", packet, f"Pivots: {run.pivots:,}", details)
    return _framed(page, "The stepper’s forest", 400)
