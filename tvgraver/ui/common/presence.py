"""Whether a visitor is still connected. Their work stops GRACE_SECONDS after they disconnect."""

import threading

import streamlit as st

from tvgraver._core.stopping import Stop

GRACE_SECONDS = 20.0


class Presence:
    def __init__(self) -> None:
        self.stop = Stop()  # stops all the session's work
        self._timer: threading.Timer | None = None

    @property
    def is_away(self) -> bool:
        return self._timer is not None

    def arrive(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
        self._timer, self.stop = None, Stop() if self.stop.due else self.stop

    def leave(self) -> None:
        self._timer = threading.Timer(GRACE_SECONDS, self.stop.request)
        self._timer.daemon = True
        self._timer.start()


@st.cache_resource(scope="session", on_release=Presence.leave, show_spinner=False)
def presence() -> Presence:
    """Streamlit releases this on any disconnection, and makes it again if the visitor returns."""
    own: Presence = st.session_state.setdefault("presence", Presence())
    own.arrive()
    return own


def session_stop() -> Stop:
    return presence().stop
