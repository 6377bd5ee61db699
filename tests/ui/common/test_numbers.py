import re

import pytest
from streamlit.testing.v1 import AppTest

import tvgraver as tg
from tvgraver._core.resources import ASSETS
from tvgraver.ui.common.numbers import read_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0,25", 0.25),
        ("4,5", 4.5),
        (" −3,5 ", -3.5),
        ("0,125", 0.125),
        (",5", 0.5),
        ("1.250", 1.25),
        ("1,5e2", 150),
    ],
)
def test_a_decimal_comma_is_read_like_a_point(text, value):
    assert read_number(text) == value


@pytest.mark.parametrize(
    ("text", "whole", "reason"),
    [
        ("1,250", False, "could mean 1250 or 1.25"),
        ("1.000", True, "could mean 1000 or 1"),
        ("4,5", True, "not a whole number"),
        ("1 5", False, "not a number"),
        ("1,2,3", False, "not a number"),
        ("nan", False, "not a number"),
        ("1e999", False, "not a number"),
        ("-1", False, "least is 0"),
        ("5000", True, "most is 2000"),
    ],
)
def test_anything_else_is_refused_with_its_reason(text, whole, reason):
    with pytest.raises(tg.InputError, match=reason):
        read_number(text, 0, 2000, whole=whole)


def test_a_box_keeps_its_value_while_its_text_is_refused():
    def page():
        import streamlit as st

        from tvgraver.ui.common.numbers import number_box

        st.session_state["read"] = number_box("Budget", 7.0, 0, empty="none")

    app = AppTest.from_function(page, default_timeout=60).run()
    for text, value in ("0,25", 0.25), ("None", None), ("seven", 7.0):
        assert app.text_input[0].set_value(text).run().session_state["read"] == value
    assert "Budget is still 7" in app.get("html")[0].proto.body


def test_no_page_uses_the_browsers_own_number_box():
    root = ASSETS.parent
    sources = [*root.glob("tvgraver/ui/**/*.py"), *root.glob("pages/*.py"), *ASSETS.rglob("*.js")]
    own_box = re.compile(r'number_input|"input", \{\s*type: "number"')
    assert [path.name for path in sources if own_box.search(path.read_text("utf-8"))] == []
