"""Opening the CSV of an earlier sweep. The link names it, so that it survives a reload."""

import functools
import hashlib
from dataclasses import dataclass

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver._core.errors import InputError
from tvgraver._core.store import Store
from tvgraver.sweeps.excess import Table, tabulate
from tvgraver.sweeps.findings import find
from tvgraver.sweeps.recommendation import recommend
from tvgraver.sweeps.trial import Trial
from tvgraver.sweeps.trial_csv import read_trials, trials_csv
from tvgraver.ui.common import controls, runtime
from tvgraver.ui.common.shell import notice, tell_on_page
from tvgraver.ui.common.visitor import COOKIE
from tvgraver.ui.phase_transition import advice, exports
from tvgraver.ui.phase_transition.view import BANDS, show_transition

MOST_MEGABYTES = 30
VIEWS = ("transition", "which")
# The name and the bytes of recently opened files, by visitor and key.
_recent: Store[tuple[str, bytes]] = Store(64 * 2**20)


@dataclass
class SavedSweep:
    key: str  # a hash of the file
    name: str
    by_label: dict[str, list[Trial]]

    @functools.cached_property
    def table(self) -> Table:
        return tabulate(list(self.by_label.values()))


def offer_to_open() -> None:
    """Show the upload box, which belongs in the sidebar."""
    count = st.session_state.setdefault("opened_count", 0)
    with st.expander("Open a saved sweep"), st.container(key="upload_sweep"):
        file = st.file_uploader(
            "A sweep’s CSV",
            key=f"csv_{count}",
            max_upload_size=MOST_MEGABYTES,
            label_visibility="collapsed",
        )
        if file is None:
            return
        data = file.getvalue()
        key = hashlib.sha256(data).hexdigest()[:20]
        try:
            st.session_state["opened"] = SavedSweep(key, file.name, read_trials(data, file.name))
        except InputError as error:
            notice(str(error), error=True)
            return
    _recent.put((st.context.cookies.get(COOKIE), key), (file.name, data), len(data))
    controls.chosen()["saved"] = key
    runtime.release(file)
    st.session_state["opened_count"] += 1  # a new key empties the box
    st.rerun()


def current() -> SavedSweep | None:
    """The saved sweep that is open, if any."""
    chosen = controls.chosen()
    if linked := st.session_state["linked"]:  # a link that names none closes it
        chosen["saved"] = linked.get("saved", "")
    if not (key := chosen.get("saved")):
        return None
    saved: SavedSweep | None = st.session_state.get("opened")
    if saved is not None and saved.key == key:
        return saved
    if (found := _recent.get((st.context.cookies.get(COOKIE), key))) is None:
        chosen["saved"] = ""
        tell_on_page(
            "This link is to a saved sweep that was opened in another browser, or too long ago. "
            "Open its CSV again, in the sidebar, to see it."
        )
        return None
    name, data = found
    saved = st.session_state["opened"] = SavedSweep(key, name, read_trials(data, name))
    return saved


def show(saved: SavedSweep, view: str, top: DeltaGenerator, row: DeltaGenerator) -> None:
    if row.button("Back to the live sweep", icon=":material/arrow_back:"):
        controls.chosen()["saved"] = ""
        st.rerun()
    row.text(saved.name)
    sweeps, label = saved.by_label, next(iter(saved.by_label))
    if view == "which":
        advice.show(saved.table, recommend(saved.table, None))
        label = f"{len(sweeps)} problems" if len(sweeps) > 1 else label
    else:
        if len(sweeps) > 1:
            label = row.selectbox("Sweep", sweeps, label_visibility="collapsed")
        show_transition(sweeps[label], find(sweeps[label]), clickable=False)
        st.caption(BANDS)
    tables = {
        "trials": lambda: trials_csv(
            {label: sweeps[label]} if label in sweeps else sweeps, "problem"
        ),
        "summary": lambda: saved.table.as_csv(),
    }
    with top:
        exports.offer(view, tables, "sweep", saved.name, label)
