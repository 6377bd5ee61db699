"""The page's settings, and which of them apply to a given file."""

from dataclasses import dataclass, replace

import streamlit as st

from tvgraver.batch.settings import ALONG, NoiseSettings, ResultSettings
from tvgraver.formats.stack import Stack
from tvgraver.ui.common import controls
from tvgraver.ui.common.memory import memory

NO_LOCATION = "no_location"  # the key of the checkbox


@dataclass(frozen=True)
class PageSettings:
    """All that the visitor has chosen, whether or not it applies to the file that is shown."""

    noise: NoiseSettings
    result: ResultSettings

    def noise_for(self, stack: Stack) -> NoiseSettings:
        """The noise settings, without smoothing along any axis that this stack lacks."""
        along, possible = self.noise.along, along_choices(stack)
        if along not in possible:
            along = possible[1] if along == "both" and len(possible) > 1 else "none"
        spacing = self.noise.spacing if along in ("depth", "both") else None
        return replace(self.noise, along=along, spacing=spacing)


def along_choices(stack: Stack) -> list[str]:
    """The values of `along` for which some series of the stack has the axes."""

    def most_axes(along: str) -> int:
        return max(sum(axis in ALONG[along] for axis in each.axes) for each in stack.series)

    needed = {"none": 0, "depth": 1, "time": 1, "both": 2}
    return [along for along, count in needed.items() if most_axes(along) >= count]


def current_settings() -> PageSettings:
    chosen = controls.chosen()
    kind, distance = chosen.get("kind", "auto"), chosen.get("spacing")
    noise = NoiseSettings(
        noise=kind,
        colour="luma-chroma" if kind == "impulse" else chosen.get("colour", "luma-chroma"),
        along=chosen.get("along", "none"),
        spacing=None if distance is None else (distance, 1.0, 1.0),
    )
    refine, strength = chosen.get("refine", "on") == "on", chosen.get("strength", 1.0)
    return PageSettings(noise, ResultSettings(refine, strength, not _leaves_location_out()))


def _leaves_location_out() -> bool:
    """A change is kept for this tab, and for any later reload in this browser."""
    last = st.session_state.setdefault("last_no_location", memory().get(NO_LOCATION, False))
    ticked: bool = st.session_state.get(NO_LOCATION, last)
    if ticked != last:
        st.session_state["last_no_location"] = memory()[NO_LOCATION] = ticked
    return ticked
