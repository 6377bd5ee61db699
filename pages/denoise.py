"""Can I have my picture back, clean?"""

import streamlit as st

from tvgraver.ui import controls
from tvgraver.ui.compiling import compile_first
from tvgraver.ui.denoise import view
from tvgraver.ui.shell import heading

with st.sidebar:
    settings = view.choose_picture()
    st.divider()

top = heading(
    "Exact total-variation denoising, at full size and depth. Drag the divider to compare."
)
with st.container():
    compile_first("denoise")
    subject = view.subject_for(settings)
with st.sidebar:
    settings |= view.choose_strength(subject)
controls.write_link(settings)
view.show(view.start(subject, settings), top)
