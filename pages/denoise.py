"""The Denoise page, which removes the noise from a picture, a stack or a signal."""

import streamlit as st

from tvgraver import denoising
from tvgraver._core.errors import InputError
from tvgraver.ui.common.compiling import compile_first
from tvgraver.ui.common.shell import heading
from tvgraver.ui.denoise import clicks, view

clicks.hold_clicks()
with st.sidebar:
    picture = view.choose_picture()
    st.divider()

top = heading(
    "The noise is measured and removed. Compare before and after, then download the result."
)
# This shows only while the sidebar is hidden, as on a phone. assets/js/uploading.js answers it.
top.button("Upload", key="open_upload", icon=":material/upload:")
try:
    with st.container(key="loading"):
        file, settings = view.choose_settings(picture)
        compile_first(denoising, meanwhile=lambda: view.show_unprocessed(file))
    view.show(file, settings, top)
except InputError as error:
    view.show_failure(picture, error, top)
