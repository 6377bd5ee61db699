"""The readers that we wrote either give something usable or raise `InputError` on purpose.

Each test also counts the inputs that were read, since a reader that refused all would pass it too.
"""

import contextlib
import io
import os
import random
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import tvgraver as tg
from tests.formats.examples import SMALL_FILES
from tvgraver._core.stopping import Stop
from tvgraver.batch.settings import NoiseSettings, ResultSettings
from tvgraver.batch.stack_denoiser import StackDenoiser
from tvgraver.batch.stack_writer import write_stack
from tvgraver.formats.opening import ReaderBug
from tvgraver.formats.pictures import bitmap_reader
from tvgraver.formats.reader import read_stack
from tvgraver.formats.tables.edge_lists import parse_edge_list
from tvgraver.formats.writer import encode, encode_picture, lossless_suffix
from tvgraver.problems.loading import read_upload
from tvgraver.ui.learn.examples import listed_basis, typed_graph

pytestmark = pytest.mark.slow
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
ROUNDS = int(os.environ.get("TVGRAVER_FUZZ_ROUNDS", 60))
STORED = [dict(np.load(path)) for path in sorted(Path(__file__).parents[1].glob("stored/*.npz"))]
STORED.append({"c": -np.ones(4), "x": np.zeros(4), "Delta": 2, "h": 0.5, "opt_with_bnd": False})
odd_arrays = arrays.arrays(
    st.sampled_from(["f8", "f2", "i8", "u1", "?", "U2", "c8"]),
    arrays.array_shapes(min_dims=0, max_dims=3, min_side=0, max_side=4),
)


@contextlib.contextmanager
def refused_on_purpose():
    try:
        yield
    except ReaderBug:
        raise
    except tg.InputError:
        pass


def junk(rng, most, pieces=PIECES):
    return "".join(rng.choices(pieces, k=rng.randint(0, most)))


def opened(text):
    return read_stack(io.BytesIO(text.encode()), "t").series[0].read(0)


def test_a_bug_in_a_reader_is_not_taken_for_damage(monkeypatch):
    monkeypatch.setattr(
        bitmap_reader, "upright", lambda pixels, orientation: pixels.reshape(7, 7, 7)
    )
    with pytest.raises(ReaderBug, match="a bug"), refused_on_purpose():
        read_upload(encode(np.eye(4, dtype=np.uint8), ".png"), "x")


@pytest.mark.parametrize("name", SMALL_FILES)
def test_a_changed_picture_is_denoised_or_is_refused(name):
    rng, original = np.random.default_rng(0), np.frombuffer(SMALL_FILES[name], np.uint8)
    written = []
    for turn in range(ROUNDS):
        data = original.copy()
        if turn:
            data[rng.integers(len(data), size=2)] = rng.choice([0, 1, 2, 3, 8, 16, 50, 128, 255], 2)
        with warnings.catch_warnings(action="ignore"), refused_on_purpose():
            if read_upload(data.tobytes(), name).pixels.size > 10**5:
                continue
            stack = read_stack(io.BytesIO(data.tobytes()), name)
            if sum(series.size * series.count for series in stack.series) > 10**6:
                continue
            denoiser, out = StackDenoiser(stack, NoiseSettings(weight=0)), io.BytesIO()
            suffix = lossless_suffix(denoiser.first.format)
            chosen = ResultSettings(refine=False, keep_location=turn % 2 == 0)
            write_stack(
                denoiser, out, suffix if turn % 3 else ".tif", chosen, Stop(), lambda _: None
            )
            assert out.getvalue()
            written.append(turn)
    assert 0 in written  # the file as it was


def test_any_text_is_refused_or_gives_numbers_that_can_be_written_back():
    rng, read = random.Random(0), 0
    for _ in range(20 * ROUNDS):
        text = rng.choice(["", "time,volts\n"]) + f"{junk(rng, 14)}\n" * rng.choice([1, 1, 3, 12])
        with refused_on_purpose():
            picture = opened(text)
            assert picture.pixels.ndim == 2 and picture.pixels.size > 0
            assert encode_picture(replace(picture, pixels=picture.pixels + 1), ".csv")
            read += 1
    assert read > ROUNDS


@pytest.mark.parametrize("delimiter", ",;\t ")
@pytest.mark.parametrize("heading", [[], ["time", "a", "b", "c", "d", "e"]])
def test_a_changed_cell_is_refused_or_changes_no_other_number(delimiter, heading):
    rng, read = random.Random(0), 0
    values = np.random.default_rng(0).normal(50, 20, (7, 6)).round(2)
    pieces = [piece for piece in PIECES if piece not in (*"\n\r\x0c\t ", delimiter)]
    for _ in range(3 * ROUNDS):
        row, column, cells = rng.randrange(1, 6), rng.randrange(1, 6), values.astype(str).tolist()
        cells[row][column] = junk(rng, 2, pieces) or "7"
        with refused_on_purpose():
            picture = opened("\n".join(map(delimiter.join, [heading, *cells])))
            assert picture.pixels.shape == values.shape
            assert np.argwhere(picture.pixels != values).tolist() == [[row, column]]
            again = opened(encode_picture(replace(picture, pixels=values + 1), ".csv").decode())
            assert np.count_nonzero(again.pixels != values + 1) <= 1
            read += 1
    assert ROUNDS / 2 < read < 3 * ROUNDS


@settings(max_examples=200)
@given(
    arrays.arrays("f8", arrays.array_shapes(min_dims=2, max_dims=2), elements=st.floats(-1e6, 1e6)),
    st.sampled_from([".csv", ".tsv", ".txt"]),
)
def test_a_matrix_that_we_wrote_is_never_misread(matrix, suffix):
    assert np.array_equal(read_upload(encode(matrix, suffix), "m").pixels, matrix)


def test_text_is_a_graph_or_is_refused():
    rng, read = random.Random(0), 0
    for _ in range(4 * ROUNDS):
        text = f"x y\ny z\n{junk(rng, 8)}"
        with refused_on_purpose():
            graph = parse_edge_list(text)
            assert graph.has_edge("x", "y") and graph.has_edge("y", "z")
            assert len(listed_basis(typed_graph(text)[0].problem)) >= len(graph)
            read += 1
    assert read > ROUNDS


def test_a_changed_problem_file_solves_or_is_refused():
    solved = []

    @settings(max_examples=300)
    @given(st.sampled_from(STORED), st.data())
    def change_one_field(fields, data):
        key, stream = data.draw(st.sampled_from(sorted(fields))), io.BytesIO()
        like = arrays.arrays(np.asarray(fields[key]).dtype, np.shape(fields[key]))
        np.savez(stream, **fields | {key: data.draw(odd_arrays | like)})
        with refused_on_purpose():
            problem = read_upload(stream.getvalue(), "p")
            result = tg.solve(problem, method="simplex", trials=1, workers=1, time_limit=0.2)
            assert result.lower_bound <= result.objective == problem.objective(result.x)
            solved.append(key)

    change_one_field()
    assert len(solved) > 15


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
