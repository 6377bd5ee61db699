"""The Denoise page, which removes the noise from a picture, a stack or a signal."""

import streamlit as st

from tvgraver.ui.common.compiling import compile_first
from tvgraver.ui.common.shell import heading
from tvgraver.ui.denoise import view

with st.sidebar:
    picture = view.choose_picture()
    st.divider()

top = heading(
    "The noise is measured and removed. Compare before and after, then download the result."
)
with st.container(key="loading"):
    file, settings = view.choose_settings(picture)
    compile_first("denoise", meanwhile=lambda: view.show_unprocessed(file))
view.show(file, settings, top)
