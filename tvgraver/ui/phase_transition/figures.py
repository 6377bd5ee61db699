"""The charts of a sweep. A trial's point carries [p, trial], so that a click can open it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from plotly.colors import sample_colorscale

from tvgraver.experiments.findings import Estimate, Findings, by_p, find, mean_trajectory
from tvgraver.experiments.sweep import Design, Sweep, Trial
from tvgraver.player.bundle import PALETTE
from tvgraver.ui.common.charts import MAIN, faded, new_figure

P_SCALE = [PALETTE[name] for name in ("lowered", "blocker", "entering")]
MOST_CURVES = 12  # for each p
HEIGHT = 480


def _add_mean(figure: Any, trials: Sequence[Trial], measure: str, name: str, colour: str) -> None:
    """The mean, in a band from the 10th to the 90th percentile."""
    groups = by_p(trials, measure)
    values = list(groups)
    low, high = ([np.quantile(group, share) for group in groups.values()] for share in (0.1, 0.9))
    band = {"fill": "toself", "fillcolor": faded(colour, 0.15), "line_width": 0, "mode": "lines"}
    figure.add_scatter(
        x=values + values[::-1], y=low + high[::-1], hoverinfo="skip", showlegend=False, **band
    )
    means = [group.mean() for group in groups.values()]
    line = {"color": faded(colour, 1), "width": 2.5}
    figure.add_scatter(x=values, y=means, name=name, mode="lines", line=line, hoverinfo="skip")


def _add_trials(figure: Any, trials: Sequence[Trial], measure: str, design: Design) -> None:
    spread = 0.4 * min(np.diff(design.values), default=0.1)
    for finished, name, marker in (
        (True, "trial", {"color": faded(MAIN, 0.45), "size": 6}),
        (False, "cut short, in no mean", {"color": PALETTE["leaving"], "size": 8, "symbol": "x"}),
    ):
        if chosen := [trial for trial in trials if trial.finished == finished]:
            figure.add_scatter(
                x=[t.p + spread * ((t.trial + 0.5) / design.options.trials - 0.5) for t in chosen],
                y=[getattr(trial, measure) for trial in chosen],
                customdata=[[trial.p, trial.trial] for trial in chosen],
                hovertemplate="p = %{customdata[0]}, trial %{customdata[1]}: %{y:,.6~g}"
                "<br>Click to watch it<extra></extra>",
                name=name,
                mode="markers",
                marker=marker,
            )


def _mark(figure: Any, estimate: Estimate | None, name: str) -> None:
    if estimate is None:
        return
    band = {"fillcolor": faded("entering", 0.2), "line_width": 0, "layer": "below"}
    figure.add_vrect(estimate.low, estimate.high, **band)
    has_room_on_left = estimate.p > np.mean(figure.layout.xaxis.range)
    figure.add_vline(
        estimate.p,
        line={"color": PALETTE["entering"], "width": 2},
        annotation_text=f" {name} {estimate.p:.2f} ",
        annotation_position="top left" if has_room_on_left else "top right",
    )


def _against_p(design: Design, title: str, height: int) -> Any:
    figure = new_figure("p", title, height)
    margin = 0.04 * max(design.values[-1] - design.values[0], 1)
    figure.update_xaxes(range=[design.values[0] - margin, design.values[-1] + margin])
    return figure


def pivots(trials: Sequence[Trial], design: Design, findings: Findings) -> Any:
    figure = _against_p(design, "pivots", HEIGHT)
    counts = [trial.pivots for trial in trials] or [0]
    # A log scale has no place for 0, and too few ticks in a narrow range.
    if 0 < 5 * min(counts) <= max(counts):
        figure.update_yaxes(type="log", dtick="D2", tickformat=",", minorloglabels="complete")
    _add_mean(figure, trials, "pivots", "mean", MAIN)
    _add_trials(figure, trials, "pivots", design)
    _mark(figure, findings.transition, "transition at")
    return figure


def objective(trials: Sequence[Trial], design: Design, findings: Findings) -> Any:
    figure = _against_p(design, "objective", HEIGHT)
    _add_mean(figure, trials, "unpolished_objective", "mean before polishing", "quiet")
    _add_mean(figure, trials, "objective", "after", MAIN)
    _add_trials(figure, trials, "objective", design)
    _mark(figure, findings.best, "best at")
    values = [value for t in trials for value in (t.objective, t.unpolished_objective)]
    if values and np.allclose(values, values[0], rtol=1e-9, atol=0):
        # Plotly would zoom in on the rounding errors.
        figure.update_yaxes(range=values[0] + np.array([-0.1, 0.1]) * (abs(values[0]) or 1))
    return figure


def explanation(
    trials: Sequence[Trial], design: Design, findings: Findings, measure: str, title: str
) -> Any:
    figure = _against_p(design, title, 250)
    _add_mean(figure, trials, measure, title, MAIN)
    _mark(figure, findings.transition, "transition at")
    figure.update_layout(showlegend=False, margin_t=10)
    return figure.update_yaxes(tickformat=".1%" if measure == "degenerate_share" else None)


def trajectories(trials: Sequence[Trial], design: Design, *, means: bool, log: bool) -> Any:
    figure = new_figure("pivots", "mean objective" if means else "objective", HEIGHT)
    first, last = design.values[0], design.values[-1]
    for p in design.values:
        colour = sample_colorscale(P_SCALE, (p - first) / (last - first or 1))[0]
        own = [trial for trial in trials if trial.p == p and (trial.finished or not means)]
        if own and means:
            across, up = mean_trajectory(own).T
            figure.add_scatter(x=across, y=up, name=f"p = {p:g}", mode="lines", line_color=colour)
        for finished in () if means else (True, False):
            # One trace for each p, broken by gaps, is far quicker than one for each trial.
            shown = [trial for trial in own[:MOST_CURVES] if trial.finished == finished]
            points = [
                (*point, t) for t in shown for point in [*t.trajectory.tolist(), (None, None)]
            ]
            figure.add_scatter(
                x=[point[0] for point in points],
                y=[point[1] for point in points],
                customdata=[[p, point[2].trial] for point in points],
                hovertemplate="p = %{customdata[0]}, trial %{customdata[1]}"
                + ", cut short" * (not finished)
                + "<br>Click to watch it<extra></extra>",
                mode="lines",
                opacity=0.6,
                line={
                    "color": colour,
                    "width": 1,
                    "shape": "hv",
                    "dash": "solid" if finished else "dot",
                },
            )
    if means:
        scale = {
            "color": [first, last],
            "colorscale": P_SCALE,
            "colorbar": {"title": "p", "thickness": 12},
        }
        figure.add_scatter(x=[None, None], y=[None, None], mode="markers", marker=scale)
    if log:
        figure.update_xaxes(type="log", dtick=1, tickformat=",")
    return figure.update_layout(showlegend=False, margin_t=10)


def transition_map(rows: Mapping[float, Sweep], title: str, values: Sequence[float]) -> Any:
    figure = new_figure("p", title, 420)
    trials = [sweep.trials for sweep in rows.values()]
    groups = [by_p(row, "pivots") for row in trials]
    means = np.array([[g[p].mean() if p in g else np.nan for p in values] for g in groups])
    powers = list(range(8))
    figure.add_heatmap(
        x=values,
        y=list(range(len(rows))),
        z=np.log10(means.clip(1)),
        customdata=means,
        hovertemplate="p = %{x}: %{customdata:,.0f} pivots<extra></extra>",
        colorscale="Cividis",
        colorbar={
            "title": "mean pivots",
            "thickness": 12,
            "tickvals": powers,
            "ticktext": [f"{10**k:,}" for k in powers],
        },
    )
    found = [
        (index, estimate) for index, row in enumerate(trials) if (estimate := find(row).transition)
    ]
    marker = {
        "color": "white",
        "size": 12,
        "symbol": "diamond",
        "line": {"color": "black", "width": 1.5},
    }
    across, up = [estimate.p for _, estimate in found], [index for index, _ in found]
    figure.add_scatter(
        x=across, y=up, mode="markers", name="transition", marker=marker, showlegend=True
    )
    cut = [(t.p, index) for index, row in enumerate(trials) for t in row if not t.finished]
    if cut:
        marker = {"color": PALETTE["leaving"], "size": 8, "symbol": "x"}
        figure.add_scatter(
            x=[p for p, _ in cut],
            y=[row for _, row in cut],
            mode="markers",
            name="has trials cut short",
            marker=marker,
        )
    return figure.update_yaxes(
        tickvals=list(range(len(rows))),
        ticktext=[f"{value:g}" for value in rows],
        showgrid=False,
        zeroline=False,
    )
