"""Can I have my picture back, clean?"""

import streamlit as st

from tvgraver.ui import controls
from tvgraver.ui.denoise import view
from tvgraver.ui.shell import compile_first, heading

with st.sidebar:
    settings = view.choose_picture()
    st.divider()

top = heading(
    "Exact total-variation denoising, at full size and depth. Drag the divider to compare."
)
with st.container():
    compile_first(view.warm_up)
    subject = view.subject_for(settings)
with st.sidebar:
    settings |= controls.choose(across=1, strength=0.0 if subject.looks_clean else 1.0)
controls.write_link(settings)

job = view.start(subject, settings)
view.show(job, settings["picture"])
with top:
    view.download(job.state)
with st.sidebar:
    view.show_figures(job.state)
