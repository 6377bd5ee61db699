"""Opening the CSV of an earlier sweep. The link names it, so that it survives a reload."""

import hashlib
from dataclasses import dataclass

import streamlit as st

from tvgraver._core.errors import InputError
from tvgraver._core.store import Store
from tvgraver.sweeps.excess import tabulate
from tvgraver.sweeps.findings import find
from tvgraver.sweeps.recommendation import recommend
from tvgraver.sweeps.trial import Trial
from tvgraver.sweeps.trial_csv import read_trials, trials_csv
from tvgraver.ui.common import controls, runtime
from tvgraver.ui.common.shell import notice, tell_on_page
from tvgraver.ui.common.visitor import COOKIE
from tvgraver.ui.common.widgets import held_widget
from tvgraver.ui.phase_transition import advice, exports
from tvgraver.ui.phase_transition.layout import Rows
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


def choose_sweep(saved: SavedSweep, rows: Rows) -> int:
    """Show the file's name and, if it holds several sweeps, a list of them. They count from 0."""
    chosen, labels = controls.chosen(), list(saved.by_label)
    if rows.toolbar.button("Back to the live sweep", icon=":material/arrow_back:"):
        chosen["saved"] = ""
        st.rerun()
    rows.toolbar.text(saved.name)
    if len(labels) == 1:
        return 0
    numbers = [str(number) for number in range(len(labels))]

    def draw(key: str) -> str:
        return rows.toolbar.selectbox(
            "Sweep",
            numbers,
            int(number),
            lambda n: labels[int(n)],
            key,
            label_visibility="collapsed",
        )

    number = chosen["sweep"] if chosen.get("sweep") in numbers else "0"
    return int(
        held_widget(f"sweep_of_{saved.key}", number, draw, lambda new: chosen.update(sweep=new))
    )


def show(saved: SavedSweep, number: int, view: str, rows: Rows) -> None:
    label = list(saved.by_label)[number]
    sweeps = {label: saved.by_label[label]}
    basis = sweeps[label][0].basis
    if view == "which":
        # One recommendation must not mix the two kinds of basis.
        sweeps = {name: own for name, own in saved.by_label.items() if own[0].basis == basis}
        table = tabulate(list(sweeps.values()))
        advice.show(table, f"{recommend(table, None)} The trials used a {basis} basis.")
        label = table.coverage if len(sweeps) > 1 else label
    else:
        show_transition(sweeps[label], find(sweeps[label]), clickable=False)
    tables = {
        "trials": lambda: trials_csv(sweeps, "problem"),
        "summary": lambda: tabulate(list(sweeps.values())).as_csv(),
    }
    rows.explain(advice.ABOUT if view == "which" else BANDS)
    with rows.top:
        exports.offer(view, tables, "sweep", saved.name, label)
