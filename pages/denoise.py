"""The Denoise page, which removes the noise from a picture, a stack or a signal."""

import streamlit as st

from tvgraver.ui.common.compiling import compile_first
from tvgraver.ui.common.shell import heading
from tvgraver.ui.denoise import view

with st.sidebar:
    picture = view.choose_picture()
    st.divider()

top = heading("The noise in your picture is measured and removed. Drag the divider to compare.")
with st.container(key="loading"):
    compile_first("denoise")
    file, settings = view.choose_settings(picture)
view.show(file, settings, top)
