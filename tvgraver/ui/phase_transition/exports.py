"""The Download menu of a view: its tables, and its charts as one figure."""

from collections.abc import Callable, Mapping

from tvgraver.player.packet import pack
from tvgraver.ui.common.components import mount
from tvgraver.ui.common.shell import offer_downloads


def offer(
    view: str, tables: Mapping[str, Callable[[], str]], stem: str, title: str, settings: str
) -> None:
    """`settings` is the figure's subtitle, from which a reader can reproduce it."""
    files = {
        f"{name.capitalize()} (CSV)": (f"{stem}-{name}.csv", make) for name, make in tables.items()
    }
    with offer_downloads(files):
        mount(
            "figure",
            pack({"stem": f"{stem}-{view}", "title": title, "subtitle": settings}),
            "figure",
        )
