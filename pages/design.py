"""The Design page: the trust-region method designs a structure, or places heaters."""

import streamlit as st

from tvgraver.ui.common.compiling import compile_first
from tvgraver.ui.common.shell import heading
from tvgraver.ui.design import settings, view
from tvgraver.ui.design.wording import ABOUT, wording_of

with st.sidebar:
    setup = settings.choose_setup()
    st.caption(ABOUT[setup.kind])

wording = wording_of(setup.kind)
top = heading(wording.lead)
st.caption(wording.definitions)
compile_first()  # the job waits for the kernels, so that the page can be drawn meanwhile
view.show(setup, top)
