"""What is a Graver move, and why is it enough?"""

import streamlit as st

from tvgraver.ui.common import controls
from tvgraver.ui.common.compiling import compile_first
from tvgraver.ui.learn import lessons, matrices, own, practice

compile_first()  # a lesson's examples are small enough to run meanwhile
with st.sidebar:
    st.caption("Seven short lessons that take you from linear programs to Graver augmentation.")
    name = lessons.choose_lesson()
    st.divider()
    example, link = own.choose()

with st.container(key=f"text_{name}"):
    lessons.show(name, example)
matrix = matrices.typed_matrix() if name == "matrix" else ""
controls.write_link({"lesson": name, **link, "matrix": matrix, "exercise": practice.seed() or ""})
