"""Small things that outlive a reload, such as progress and a typed example, for one browser."""

import threading
from collections import OrderedDict
from typing import Any

import streamlit as st

from tvgraver.ui.common.visitor import COOKIE

MOST_VISITORS = 2000
_by_visitor: OrderedDict[str, dict[str, Any]] = OrderedDict()
_lock = threading.Lock()


def memory() -> dict[str, Any]:
    """Without a cookie, it lasts as long as the session."""
    if "memory" not in st.session_state:
        st.session_state["memory"] = {}
        if isinstance(visitor := st.context.cookies.get(COOKIE), str):
            with _lock:
                st.session_state["memory"] = _by_visitor.setdefault(visitor, {})
                _by_visitor.move_to_end(visitor)
                if len(_by_visitor) > MOST_VISITORS:
                    _by_visitor.popitem(last=False)
    kept: dict[str, Any] = st.session_state["memory"]
    return kept
