"""What is a Graver move, and why is it enough?"""

import streamlit as st

from tvgraver.ui.common import controls
from tvgraver.ui.common.compiling import compile_first
from tvgraver.ui.learn import lessons

with st.sidebar:
    st.caption("Six short lessons that take you from linear programs to the paper’s algorithm.")
    name = lessons.choose_lesson()
controls.write_link({"lesson": name})

compile_first("player")
with st.container(key=f"text_{name}"):
    lessons.show(name)
