"""The charts of a sweep. Each marker carries its [p, trial], so a click can open that trial."""

import html
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from plotly.colors import sample_colorscale
from plotly.subplots import make_subplots

from tvgraver._core.arrays import Floats
from tvgraver.player.bundle import PALETTE
from tvgraver.player.charts import MAIN, faded, new_figure
from tvgraver.sweeps.excess import Table
from tvgraver.sweeps.findings import (
    Findings,
    by_p,
    mean_trajectory,
    seconds_to_optimum,
    success_rates,
)
from tvgraver.sweeps.recommendation import NEGLIGIBLE, Advice
from tvgraver.sweeps.trial import Trial

P_AXIS = "exponent p"
P_SCALE = [PALETTE[name] for name in ("lowered", "blocker", "entering")]
MOST_CURVES = 12  # trajectories drawn for each p
HEIGHT = 360


def p_colour(share: float) -> str:
    return str(sample_colorscale(P_SCALE, share)[0])


def _values(trials: Sequence[Trial]) -> list[float]:
    return sorted({trial.p for trial in trials}) or [0.0, 1.5]


def _add_band(
    figure: Any, values: list[float], low: list[Any], high: list[Any], colour: str
) -> None:
    band = {"fill": "toself", "fillcolor": faded(colour, 0.15), "line_width": 0, "mode": "lines"}
    figure.add_scatter(
        x=values + values[::-1], y=low + high[::-1], hoverinfo="skip", showlegend=False, **band
    )


def _add_mean(figure: Any, trials: Sequence[Trial], measure: str, name: str, colour: str) -> None:
    """The mean, in a band from the 10th to the 90th percentile."""
    groups = by_p(trials, measure)
    values = list(groups)
    low, high = ([np.quantile(group, share) for group in groups.values()] for share in (0.1, 0.9))
    _add_band(figure, values, low, high, colour)
    means = [group.mean() for group in groups.values()]
    line = {"color": faded(colour, 1), "width": 2.5}
    figure.add_scatter(x=values, y=means, name=name, mode="lines", line=line, hoverinfo="skip")


def _add_trials(figure: Any, trials: Sequence[Trial], measure: str) -> None:
    spread = 0.4 * min(np.diff(_values(trials)), default=0.1)
    count = 1 + max((trial.trial for trial in trials), default=0)
    for finished, name, marker in (
        (True, "trial", {"color": faded(MAIN, 0.45), "size": 6}),
        (
            False,
            "cut short by the time limit",
            {"color": PALETTE["leaving"], "size": 8, "symbol": "x"},
        ),
    ):
        if chosen := [trial for trial in trials if trial.finished == finished]:
            figure.add_scatter(
                x=[t.p + spread * ((t.trial + 0.5) / count - 0.5) for t in chosen],
                y=[getattr(trial, measure) for trial in chosen],
                customdata=[[trial.p, trial.trial] for trial in chosen],
                hovertemplate=(
                    "p = %{customdata[0]}, trial %{customdata[1]}: %{y:,.6~g}<extra></extra>"
                ),
                name=name,
                mode="markers",
                marker=marker,
            )


def _add_points(figure: Any, values: Sequence[float] | Floats, heights: Floats) -> None:
    figure.add_scatter(
        x=values, y=heights, mode="lines+markers", line_color=MAIN, showlegend=False, name=""
    )


def _add_line(figure: Any, p: float, label: str) -> None:
    has_room_on_left = p > np.mean(figure.layout.xaxis.range)
    figure.add_vline(
        p,
        line={"color": PALETTE["entering"], "width": 2},
        annotation_text=f" {label} ",
        annotation_position="top left" if has_room_on_left else "top right",
    )


def _mark_transition(figure: Any, findings: Findings) -> None:
    if estimate := findings.transition:
        band = {"fillcolor": faded("entering", 0.2), "line_width": 0, "layer": "below"}
        figure.add_vrect(estimate.low, estimate.high, **band)
        _add_line(figure, estimate.value, f"transition at p = {estimate.value:.2f}")


def _against(values: Sequence[float], title: str, height: int) -> Any:
    """An empty chart whose horizontal axis spans these values of p."""
    figure = new_figure(P_AXIS, title, height)
    first, last = min(values, default=0), max(values, default=1.5)
    margin = 0.04 * max(last - first, 1)
    figure.update_xaxes(range=[first - margin, last + margin])
    return figure if values else figure.update_yaxes(showticklabels=False)


def _against_p(trials: Sequence[Trial], title: str, height: int) -> Any:
    return _against(_values(trials) if trials else [], title, height)


def pivots(trials: Sequence[Trial], findings: Findings) -> Any:
    figure = _against_p(trials, "pivots in a trial", HEIGHT)
    counts = [trial.pivots for trial in trials] or [0]
    # A log scale has no place for 0, and too few ticks in a narrow range.
    if 0 < 5 * min(counts) <= max(counts):
        figure.update_yaxes(type="log", dtick="D2", tickformat=",", minorloglabels="complete")
    _add_mean(figure, trials, "pivots", "mean", MAIN)
    _add_trials(figure, trials, "pivots")
    _mark_transition(figure, findings)
    if findings.cut_short:
        corner = {"xref": "x domain", "yref": "y domain", "x": 0, "y": 1, "showarrow": False}
        figure.add_annotation(text="No estimate: trials were cut short", **corner)
    return figure


def objective(trials: Sequence[Trial]) -> Any:
    figure = _against_p(trials, "objective J (lower is better)", HEIGHT)
    _add_mean(figure, trials, "objective", "mean", MAIN)
    # This curve can be so high that it flattens the rest, so it is hidden until its legend entry
    # is clicked.
    before = by_p(trials, "unpolished_objective")
    figure.add_scatter(
        x=list(before),
        y=[group.mean() for group in before.values()],
        name="mean before polishing",
        mode="lines",
        line_color=PALETTE["quiet"],
        visible="legendonly",
    )
    _add_trials(figure, trials, "objective")
    values = [trial.objective for trial in trials]
    if values and np.allclose(values, values[0], rtol=1e-9, atol=0):
        # Plotly would zoom in on the rounding errors.
        figure.update_yaxes(range=values[0] + np.array([-0.1, 0.1]) * (abs(values[0]) or 1))
    return figure


def explanation(trials: Sequence[Trial], findings: Findings, measure: str, title: str) -> Any:
    figure = _against_p(trials, title, 250)
    _add_mean(figure, trials, measure, title, MAIN)
    _mark_transition(figure, findings)
    figure.update_layout(showlegend=False, margin_t=10)
    return figure.update_yaxes(tickformat=".1%" if measure == "degenerate_share" else None)


def trajectories(trials: Sequence[Trial], *, means: bool) -> Any:
    figure = new_figure("pivots so far", "mean objective J" if means else "objective J", HEIGHT)
    first, last = _values(trials)[0], _values(trials)[-1]
    for p in _values(trials):
        colour = p_colour((p - first) / (last - first or 1))
        own = [trial for trial in trials if trial.p == p]
        if own and means and all(trial.finished for trial in own):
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
                + ("" if finished else ", cut short")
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
    figure.update_xaxes(type="log", dtick=1, tickformat=",")
    return figure.update_layout(showlegend=False, margin_t=10)


def success(trials: Sequence[Trial], optimum: float) -> Any:
    """The share of trials that reach the optimum at each p, with Wilson's 95% interval."""
    figure, rates = (
        _against_p(trials, "trials that reach the optimum", HEIGHT),
        success_rates(trials, optimum),
    )
    values, share = list(rates), np.array(list(rates.values()))
    weight = 1.96**2 / np.array([sum(trial.p == p for trial in trials) for p in values])
    middle, reach = share + weight / 2, np.sqrt(weight * (share * (1 - share) + weight / 4))
    low, high = (list((middle + way * reach) / (1 + weight)) for way in (-1, 1))
    _add_band(figure, values, low, high, MAIN)
    _add_points(figure, values, share)
    return figure.update_yaxes(tickformat=".0%", rangemode="tozero")


def success_by_time(trials: Sequence[Trial], optimum: float) -> Any:
    """The chance that at least one of several trials reaches the optimum, against their time."""
    figure = new_figure("seconds of repeated trials", "chance of reaching the optimum", HEIGHT)
    rates, times = success_rates(trials, optimum), seconds_to_optimum(trials, optimum)
    # Colours go by rank, because the values of p that reach the optimum can be very close.
    for rank, (p, expected) in enumerate(times.items()):
        repeats = np.unique(
            np.geomspace(1, 4 * max(times.values()) / (expected * rates[p]), 40).round()
        )
        figure.add_scatter(
            x=repeats * expected * rates[p],
            y=1 - (1 - rates[p]) ** repeats,
            name=f"p = {p:g}",
            mode="lines",
            showlegend=True,
            line_color=p_colour(rank / max(len(times) - 1, 1)),
        )
    figure.update_xaxes(type="log", dtick=1, tickformat="~g")
    return figure.update_yaxes(tickformat=".0%", range=[-0.02, 1.02])


def excess(table: Table, advice: Advice) -> Any:
    """The excess of the best of k trials at each p, with its 95% interval."""
    values = table.values.tolist()
    figure = _against(values, f"excess of the best of {table.k} (lower is better)", HEIGHT)
    if values:
        low, high = np.quantile(table.resampled, [0.025, 0.975], axis=0).tolist()
        _add_band(figure, values, low, high, MAIN)
        _add_points(figure, values, table.best_of_k_excess)
    if advice.p is not None and not advice.is_any_good:
        _add_line(figure, advice.p, f"the data favour p = {advice.p:g}")
    # With no upper end, Plotly would magnify differences that are too small to matter.
    at_least = {"include": [0, NEGLIGIBLE]}
    return figure.update_yaxes(tickformat=".2~%", autorangeoptions=at_least)


def wins(table: Table) -> Any:
    figure = _against(table.values.tolist(), "share of the problems won", HEIGHT)
    _add_points(figure, table.values, table.wins)
    return figure.update_yaxes(tickformat=".0%", range=[-0.02, 1.02])


def relative_pivots(table: Table) -> Any:
    title = f"pivots, relative to p = {min(table.values, default=0):g}"
    figure = _against(table.values.tolist(), title, HEIGHT)
    _add_points(figure, table.values, table.relative_pivots)
    return figure.update_yaxes(rangemode="tozero")


def joined(charts: Sequence[Any], title: str) -> Any:
    """The charts side by side in one figure, without the curves that start hidden."""
    figure = make_subplots(cols=len(charts), horizontal_spacing=0.1)
    for column, chart in enumerate(charts, start=1):
        place = {"row": 1, "col": column}
        for trace in chart.data:
            if trace.visible != "legendonly":
                figure.add_trace(trace.update(showlegend=False) if column > 1 else trace, **place)
        figure.update_xaxes(chart.layout.xaxis, **place).update_yaxes(chart.layout.yaxis, **place)
        for shape in chart.layout.shapes:
            figure.add_shape(shape, **place)
        for note in chart.layout.annotations:
            figure.add_annotation(note, **place)
    return figure.update_layout(
        template="plotly_white",
        height=HEIGHT + 50,
        margin={"l": 70, "r": 20, "t": 50, "b": 50},
        title={"text": html.escape(title, quote=False), "font_size": 14},
        legend={"orientation": "h", "y": -0.2},
    )


def transition_map(
    rows: Mapping[float, tuple[Sequence[Trial], Findings]], title: str, values: Sequence[float]
) -> Any:
    """A heat map of mean pivots, with a row for each sweep and a column for each p."""
    figure = new_figure(P_AXIS, title, 420)
    trials = [row for row, _ in rows.values()]
    groups = [by_p(row, "pivots") for row in trials]
    means = np.array([[g[p].mean() if p in g else np.nan for p in values] for g in groups])
    known = means[np.isfinite(means)].clip(1)
    ticks = (
        np.unique(
            [
                float(f"{tick:.2g}")
                for tick in np.geomspace(1.05 * known.min(), known.max() / 1.05, 5)
            ]
        )
        if len(known)
        else np.ones(1)
    )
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
            "tickvals": np.log10(ticks),
            "ticktext": [f"{tick:,g}" for tick in ticks],
        },
    )
    found = [(index, f.transition) for index, (_, f) in enumerate(rows.values()) if f.transition]
    marker = {
        "color": "white",
        "size": 12,
        "symbol": "diamond",
        "line": {"color": "black", "width": 1.5},
    }
    across, up = [estimate.value for _, estimate in found], [index for index, _ in found]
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
            name="some trials cut short",
            marker=marker,
        )
    return figure.update_yaxes(
        tickvals=list(range(len(rows))),
        ticktext=[f"{value:g}" for value in rows],
        showgrid=False,
        zeroline=False,
    )
