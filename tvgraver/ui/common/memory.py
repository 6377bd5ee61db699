"""What the server remembers about a browser across reloads, such as its lessons and example."""

import threading
from typing import Any

import streamlit as st
from cachetools import LRUCache

from tvgraver.ui.common.visitor import COOKIE

MOST_VISITORS = 2000
_by_visitor: LRUCache[str, dict[str, Any]] = LRUCache(MOST_VISITORS)
_lock = threading.Lock()


def memory() -> dict[str, Any]:
    """This browser's dictionary. If the browser sends no cookie, a reload empties it."""
    if "memory" not in st.session_state:
        st.session_state["memory"] = {}
        if isinstance(visitor := st.context.cookies.get(COOKIE), str):
            with _lock:
                st.session_state["memory"] = _by_visitor.setdefault(visitor, {})
    kept: dict[str, Any] = st.session_state["memory"]
    return kept
