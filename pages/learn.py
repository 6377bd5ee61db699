"""The Learn page: what a Graver move is, and how the simplex method finds one."""

import streamlit as st

from tvgraver.ui.common import controls
from tvgraver.ui.common.compiling import compile_first
from tvgraver.ui.learn import lessons, matrices, moves, own, practice

compile_first()  # the examples are small enough to run as plain Python while kernels compile
with st.sidebar:
    st.caption("Eight lessons on Graver augmentation, for a reader who knows linear programming.")
    name = lessons.choose_lesson()
    st.divider()
    example, link = own.choose()

with st.container(key=f"text_{name}"):
    lessons.show(name, example)
if name == "matrix":
    link["matrix"] = matrices.typed_matrix()
if name == "moves":
    link["graph"] = moves.typed_graph() or ""
number = practice.exercise_number()
controls.write_link({"lesson": name, **link, "exercise": number or ""})
