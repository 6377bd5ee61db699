"""The page's settings, and which of them apply to a given file."""

from dataclasses import dataclass, replace
from typing import Any

import streamlit as st
from cachetools import LRUCache

from tvgraver.batch.settings import ALONG, NoiseSettings, ResultSettings
from tvgraver.examples.samples import NOISY_PHOTO
from tvgraver.formats.contents.stack import Stack
from tvgraver.ui.common import controls, uploads
from tvgraver.ui.common.memory import memory

NO_LOCATION = "no_location"  # the key of the checkbox
OF_A_PICTURE = ("strength", "refine", "kind", "colour", "along", "spacing")


@dataclass(frozen=True)
class PageSettings:
    """All that the visitor has chosen, whether or not it applies to the file that is shown."""

    noise: NoiseSettings
    result: ResultSettings
    columns: tuple[tuple[str, tuple[int, ...]], ...] = ()  # the signals chosen for each upload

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


def _sharing_settings(key: str) -> list[str]:
    """Files that were uploaded together share their settings, which their ZIP has too."""
    batch = uploads.batch_of(key)
    return [each for _, each in batch.accepted] if batch else [key]


def _remembered() -> LRUCache[str, dict[str, Any]]:
    most = uploads.MOST_IN_A_SESSION * uploads.MOST_TOGETHER
    found: LRUCache[str, dict[str, Any]] = memory().setdefault("denoising", LRUCache(most))
    return found


def remember_settings(key: str) -> None:
    own = {name: value for name, value in controls.chosen().items() if name in OF_A_PICTURE}
    _remembered().update(dict.fromkeys(_sharing_settings(key), own))


def switch_settings(old: str, new: str) -> None:
    """A picture gets back the settings that it last had. A new one keeps those that are general."""
    if old in _sharing_settings(new):
        return
    chosen, own = controls.chosen(), _remembered().get(new)
    dropped = list(OF_A_PICTURE) if own is not None else ["strength", "spacing"]
    if old in (NOISY_PHOTO, *uploads.session_uploads()) and chosen.get("kind") == "impulse":
        dropped.append("kind")  # one file's hot pixels could be the next one's stars
    for name in dropped:
        chosen.pop(name, None)
    chosen.update(own or {})


def chosen_columns() -> dict[str, tuple[int, ...]]:
    """The numbers of the columns that the visitor has chosen, by the key of their upload."""
    found: dict[str, tuple[int, ...]] = memory().setdefault("columns", {})
    return found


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
    result = ResultSettings(refine, strength, not _leaves_location_out())
    return PageSettings(noise, result, tuple(chosen_columns().items()))


def _leaves_location_out() -> bool:
    """A change is kept for this tab, and for any later reload in this browser."""
    last = st.session_state.setdefault("last_no_location", memory().get(NO_LOCATION, False))
    ticked: bool = st.session_state.get(NO_LOCATION, last)
    if ticked != last:
        st.session_state["last_no_location"] = memory()[NO_LOCATION] = ticked
    return ticked
