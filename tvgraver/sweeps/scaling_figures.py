"""The charts of sweeps at several sizes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tvgraver.player.charts import MAIN, new_figure
from tvgraver.sweeps.figures import P_AXIS, p_colour
from tvgraver.sweeps.findings import Findings, by_p
from tvgraver.sweeps.scaling import FamilyMember
from tvgraver.sweeps.trial import Trial

Found = Mapping[FamilyMember, tuple[Sequence[Trial], Findings]]
HEIGHT = 300


def _mean_pivots(trials: Sequence[Trial]) -> tuple[Any, Any]:
    groups = by_p(trials, "pivots")
    return np.array(list(groups)), np.array([max(group.mean(), 1) for group in groups.values()])


def _add_curve(figure: Any, found: Found, member: FamilyMember, across: Any, up: Any) -> None:
    colour = p_colour(list(found).index(member) / max(len(found) - 1, 1))
    figure.add_scatter(
        x=across, y=up, name=str(member), mode="lines+markers", line_color=colour, marker_size=4
    )


def curves(found: Found) -> Any:
    figure = new_figure(P_AXIS, "mean pivots", HEIGHT)
    for member, (trials, _) in found.items():
        _add_curve(figure, found, member, *_mean_pivots(trials))
    return figure.update_yaxes(type="log", dtick=1, tickformat=",")


def collapse(found: Found, variable: str) -> Any:
    """The same curves against a rescaled p. If the rescaling fits, they coincide."""
    figure = new_figure(variable, "log of mean pivots, scaled to 0–1", HEIGHT)
    for member, (trials, findings) in found.items():
        if findings.transition:
            values, means = _mean_pivots(trials)
            rise = np.log(means / means.min()) / np.log(means.max() / means.min())
            _add_curve(figure, found, member, (1 - values) * member.scale_factors[variable], rise)
    return figure.update_xaxes(autorange="reversed").update_layout(showlegend=False)


def against_size(found: Found, name: str) -> Any:
    figure = new_figure(
        "side of the grid", "transition p" if name == "transition" else "width in p", 190
    )
    known = {
        member.side: estimate for member, (_, f) in found.items() if (estimate := getattr(f, name))
    }
    bars = {
        "array": [e.high - e.value for e in known.values()],
        "arrayminus": [e.value - e.low for e in known.values()],
    }
    figure.add_scatter(
        x=list(known),
        y=[e.value for e in known.values()],
        error_y=bars,
        mode="lines+markers",
        line_color=MAIN,
    )
    return figure.update_xaxes(
        type="log", tickvals=[member.side for member in found]
    ).update_layout(margin_t=10)
