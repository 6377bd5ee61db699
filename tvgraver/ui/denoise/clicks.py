"""Answering a click on a download with what the page shows now, and not with what it showed.

A button that an earlier run drew stays on the screen until the current run has replaced it. If a
setting has changed meanwhile, the click waits, and gets the new result. If another picture has been
chosen, the button has the wrong name and perhaps the wrong format, so it cannot be clicked.
"""

import threading
import time
from collections.abc import Hashable
from dataclasses import dataclass, field

import streamlit as st

from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver.batch.settings import ResultSettings
from tvgraver.batch.stack_denoiser import StackDenoiser
from tvgraver.ui.common.jobs import solver_slot
from tvgraver.ui.denoise.exports import written
from tvgraver.ui.denoise.formats import Offer

SETTLE_SECONDS, MOST_SETTLE_SECONDS = 0.3, 120.0
CHANGED = "The picture or its settings have changed since this download was offered."


@dataclass
class Latest:
    """What the page's latest run shows. Every run updates it, and a button reads it on a click."""

    key: str = ""  # of the picture
    scope: Hashable = None  # the settings, and the file or the files that were uploaded together
    denoiser: StackDenoiser | None = None
    settings: ResultSettings = field(default_factory=ResultSettings)
    stop: Stop = field(default_factory=Stop)
    is_current: threading.Event = field(default_factory=threading.Event)

    def _settle(self, key: str) -> None:
        time.sleep(SETTLE_SECONDS)  # for the run that answers the change to begin
        if not self.is_current.wait(MOST_SETTLE_SECONDS) or key != self.key:
            raise InputError(CHANGED)

    def make(self, key: str, offer: Offer) -> bytes:
        self._settle(key)
        if (denoiser := self.denoiser) is None:
            raise InputError(CHANGED)
        with solver_slot():
            return written(denoiser, offer, self.settings, self.stop, lambda fraction: None)[0]

    def hand_over(self, key: str, scope: Hashable, data: bytes) -> bytes:
        """A finished export must not be sent once, say, the location is to be left out."""
        self._settle(key)
        if scope != self.scope:
            raise InputError(CHANGED)
        return data


def latest() -> Latest:
    found: Latest = st.session_state.setdefault("download", Latest())
    return found


def hold_clicks() -> None:
    """Make any click on a download wait until this run has drawn the menu."""
    latest().is_current.clear()


def disable_menu_unless_chosen(label: str) -> None:
    """Have the browser disable the menu's items while the list of pictures shows another label.

    The same goes for the time in which a new file is uploaded and read. Only the browser can do
    this at once: the server hears of a choice after the next click may already be on its way.
    """
    escaped = "".join(f"\\{ord(letter):06x}" for letter in label)
    changing = (
        f':has(.st-key-list_Picture input[value]:not([value="{escaped}"]))',
        ':has([data-testid="stFileChip"]):not(:has([data-testid="stFileChipIconError"]))',
        ':has([data-testid="stSidebar"] .stSpinner)',
    )
    items = f'body:is({", ".join(changing)}) [data-testid="stPopoverBody"] button'
    st.html(f"<style>{items} {{ pointer-events: none; opacity: 0.4; }}</style>")
