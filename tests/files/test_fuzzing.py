"""The readers that we wrote either give something usable or raise `InputError` on purpose."""

import contextlib
import io
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import tvgraver as tg
from tvgraver.files.edge_lists import parse_edge_list
from tvgraver.files.matrices import parse_matrix
from tvgraver.files.reader import read_upload
from tvgraver.files.writer import encode
from tvgraver.ui.learn.examples import listed_basis, typed_graph

PIECES = [
    *'0123 ,;\t|"\n\n\r.-e#a(',
    "1.5",
    "1,234",
    "nan",
    "inf",
    "id",
    "1e999",
    "\ufeff",
    "²",
    "\x0c",
]
texts = st.lists(st.sampled_from(PIECES), max_size=30).map("".join)
STORED = [dict(np.load(path)) for path in sorted(Path(__file__).parents[1].glob("stored/*.npz"))]
STORED.append({"c": -np.ones(4), "x": np.zeros(4), "Delta": 2, "h": 0.5, "opt_with_bnd": False})
odd_arrays = arrays.arrays(
    st.sampled_from(["f8", "f2", "i8", "u1", "?", "U2", "c8"]),
    arrays.array_shapes(min_dims=0, max_dims=3, min_side=0, max_side=4),
)


@settings(max_examples=600)
@given(texts)
def test_text_is_a_matrix_or_is_refused(text):
    with contextlib.suppress(tg.InputError):
        matrix = parse_matrix(text)
        assert matrix.ndim == 2 and matrix.size > 0


@settings(max_examples=200)
@given(
    arrays.arrays("f8", arrays.array_shapes(min_dims=2, max_dims=2), elements=st.floats(-1e6, 1e6)),
    st.sampled_from([".csv", ".tsv", ".txt"]),
)
def test_a_matrix_that_we_wrote_is_never_misread(matrix, suffix):
    assert np.array_equal(read_upload(encode(matrix, suffix), "m").pixels, matrix)


@settings(max_examples=200)
@given(texts)
def test_text_is_a_graph_or_is_refused(text):
    with contextlib.suppress(tg.InputError):
        assert len(listed_basis(typed_graph(text)[0].problem)) >= len(parse_edge_list(text))


@settings(max_examples=300)
@given(st.sampled_from(STORED), st.data())
def test_a_changed_problem_file_solves_or_is_refused(fields, data):
    key, stream = data.draw(st.sampled_from(sorted(fields))), io.BytesIO()
    like = arrays.arrays(np.asarray(fields[key]).dtype, np.shape(fields[key]))
    np.savez(stream, **fields | {key: data.draw(odd_arrays | like)})
    with contextlib.suppress(tg.InputError):
        problem = read_upload(stream.getvalue(), "p")
        result = tg.solve(problem, method="simplex", trials=1, workers=1, time_limit=0.2)
        assert result.lower_bound <= result.objective == problem.objective(result.x)


def test_a_title_above_the_heading_of_an_edge_list_is_no_edge():
    assert list(parse_edge_list("Road map\nsource,target\nA,B").edges) == [("A", "B")]


def test_an_edge_between_vertices_called_source_and_target_is_no_heading():
    assert parse_edge_list("source a\na target\nsource target\na b").number_of_edges() == 4


@pytest.mark.filterwarnings("error")
def test_a_problem_file_with_the_least_integer_for_a_side_is_refused():
    stream = io.BytesIO()
    np.savez(stream, **STORED[0] | {"shape": np.array([-(2**63)])})
    with pytest.raises(tg.InputError, match="must not be negative"):
        read_upload(stream.getvalue(), "p")
