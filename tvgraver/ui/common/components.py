"""Showing one of our own browser components on a page."""

from typing import Any

import streamlit as st

from tvgraver.player.bundle import script, stylesheet


def mount(name: str, packet: bytes, key: str, **callbacks: Any) -> None:
    """Show the component of assets/js/NAME/live.js and assets/css/NAME.css."""
    component = st.components.v2.component(
        f"tvgraver_{name}", js=script(f"{name}/live.js"), css=stylesheet(name)
    )
    component(key=key, data=packet, **callbacks)
