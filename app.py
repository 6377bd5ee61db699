"""Navigation. Start it with `tvgraver app` or `streamlit run app.py`."""

import streamlit as st
from starlette.middleware import Middleware

from tvgraver.ui.common import preloading
from tvgraver.ui.common.garbage import collect_if_due
from tvgraver.ui.common.presence import presence
from tvgraver.ui.common.runtime import (
    deliver_finished_runs,
    keep_downloads,
    never_look_up_own_address,
)
from tvgraver.ui.common.shell import set_up_page
from tvgraver.ui.common.visitor import VisitorCookie


def main() -> None:
    set_up_page()
    preloading.wait()
    from tvgraver.ui.common.controls import read_link  # which imports the solver

    presence()
    collect_if_due()
    read_link()
    pages = [
        st.Page("pages/simplex.py", title="Simplex", default=True),
        st.Page("pages/learn.py", title="Learn"),
        st.Page("pages/phase_transition.py", title="Phase transition"),
        st.Page("pages/compare.py", title="Compare"),
        st.Page("pages/design.py", title="Design"),
        st.Page("pages/denoise.py", title="Denoise"),
    ]
    st.navigation(pages, position="top").run()


deliver_finished_runs()
keep_downloads()
never_look_up_own_address()
# As a callable, `main` runs for every link. A script would be skipped on a deep link to pages/.
app = st.App(main, lifespan=preloading.lifespan, middleware=[Middleware(VisitorCookie)])
