import html
import pickle
import subprocess
import sys
from pathlib import Path

import nbclient
import nbformat
import networkx as nx
import numpy as np
import pytest

import tvgraver as tg


@pytest.mark.slow
def test_the_example_notebook_runs_and_each_cell_draws(tmp_path):
    notebook = nbformat.read(Path(__file__).parents[2] / "docs/example.ipynb", 4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=600)
    shown = [cell.outputs[-1].data for cell in notebook.cells if cell.cell_type == "code"]
    assert len(shown) >= 5 and all("text/html" in data for data in shown)


def test_a_replay_shows_the_page_that_it_saves(tmp_path):
    run = tg.replay(tg.image_problem([[3, 3], [3, 0]], alpha=0.5, budget=6), init=[[1, 1], [0, 0]])
    run.save(tmp_path / "run.html")
    assert html.escape((tmp_path / "run.html").read_text("utf-8")) in run._repr_html_()


@pytest.mark.parametrize(
    "problem",
    [
        tg.image_problem(2.0, alpha=1),
        tg.image_problem(np.ones((2, 3, 2)), alpha=1),
        tg.trust_region_problem([1, -2], [0, 0], radius=1, graph=nx.path_graph(2), min_level=-1),
    ],
)
def test_odd_shapes_draw_themselves(problem):
    assert "<img" in problem._repr_html_() and "optimal" in tg.solve(problem)._repr_html_()
    assert "<iframe" in tg.Stepper(problem)._repr_html_()


def test_unpickled_objects_draw_themselves_and_the_player_loads_only_then():
    problem = tg.image_problem([[3, 3], [3, 0]], alpha=0.5)
    objects = problem, tg.solve(problem)
    code = (
        "import pickle, sys; objects = pickle.load(sys.stdin.buffer); "
        "assert 'tvgraver.player' not in sys.modules; "
        "pickle.dump([one._repr_html_() for one in objects], sys.stdout.buffer)"
    )
    shown = subprocess.check_output([sys.executable, "-c", code], input=pickle.dumps(objects))
    assert pickle.loads(shown) == [one._repr_html_() for one in objects]
