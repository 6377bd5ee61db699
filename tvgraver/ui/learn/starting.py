"""The figures of lesson 8: the three initializers, and a pivot whose choice depends on p."""

import streamlit as st

from tvgraver._core.stopping import Stop
from tvgraver.examples.catalogue import LabelledProblem
from tvgraver.model.options import SolveOptions
from tvgraver.model.point import evaluate
from tvgraver.player.bundle import PALETTE
from tvgraver.player.charts import MAIN, new_figure
from tvgraver.player.feed import Presentation
from tvgraver.solvers import cuts, simplex
from tvgraver.solvers.cuts.lagrangian import lagrangian_hull, relax
from tvgraver.solvers.initializers import INITIALIZERS, starting_point
from tvgraver.ui.common.cards import Card, show_cards
from tvgraver.ui.common.charts import show_figure
from tvgraver.ui.common.compiling import compile_first
from tvgraver.ui.learn import examples
from tvgraver.ui.simplex.view import feed_for, play


def initializers(_: LabelledProblem | None) -> None:
    compile_first(cuts, simplex)
    delta = st.slider("Budget fraction δ", 0.1, 1.0, examples.INITIALIZER_DELTA, 0.05, width=320)
    problem = examples.initializer_problem(delta)
    model, relaxation = problem.model, relax(problem.model, Stop())
    hull = lagrangian_hull(model)
    starts = {
        init.capitalize(): evaluate(model, starting_point(model, init, Stop(), relaxation))
        for init in INITIALIZERS
    }
    figure = new_figure("budget used", "objective J", 360)
    across, up = [point.used.item() for point in hull], [point.objective for point in hull]
    figure.add_scatter(
        x=across,
        y=up,
        mode="lines+markers",
        name="lower convex hull",
        line_color=PALETTE["quiet"],
        marker_size=5,
    )
    figure.add_vline(
        model.budget, line={"color": PALETTE["quiet"], "dash": "dash"}, annotation_text=" budget"
    )
    marker = {"color": PALETTE["entering"], "size": 13, "symbol": "diamond"}
    figure.add_scatter(
        x=[model.budget], y=[relaxation.bound], mode="markers", name="lower bound", marker=marker
    )
    figure.add_scatter(
        x=[point.used.item() for point in starts.values()],
        y=[point.objective for point in starts.values()],
        text=list(starts),
        textposition=["middle right", "bottom left", "top right"],
        mode="markers+text",
        name="initializers",
        marker={"color": MAIN, "size": 11},
    )
    chart, pictures = st.columns([5, 1])
    with chart:
        show_figure(figure, "hull")
    with pictures:
        show_cards(
            LabelledProblem(problem),
            [Card(name, point.x, []) for name, point in starts.items()],
            "small",
        )


def entering_choice(_: LabelledProblem | None) -> None:
    p = st.slider("Exponent p", 0.0, 1.5, 0.0, 0.1, width=320)
    options = SolveOptions(p=p, schedule="alternate", seed=examples.CHOICE_SEED)
    show = Presentation(
        LabelledProblem(examples.CHOICE),
        options,
        0,
        "choice",
        "Where to start",
        "lesson-start",
        paused_at=examples.CHOICE_PIVOT,
        in_text=True,
    )
    play(feed_for(show, "lesson_player"), key="lesson_player")
