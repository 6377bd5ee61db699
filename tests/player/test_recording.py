import subprocess
import sys

import numpy as np
import pytest

import tvgraver as tg
from tvgraver.model.model import least_budget_point
from tvgraver.model.options import SolveOptions
from tvgraver.player.recording import RecordedRun, Recording


@pytest.mark.parametrize("packet", [1, 7, 10**6])
def test_a_recording_is_the_solvers_run_however_it_is_read(packet):
    problem = tg.image_problem(np.random.default_rng(0).uniform(0, 3, (6, 6)), alpha=0.5, delta=0.6)
    start = least_budget_point(problem.model)
    recording, change = Recording(RecordedRun(problem.model, start, 0.0, SolveOptions(seed=2))), 0.0
    while recording.ending is None:
        steps = recording.read(packet)
        change += steps["cost"][(steps["second"] < 0) | (steps["kind"] == 4)].sum()
    result = tg.solve(problem, method="simplex", init="zero", trials=1, seed=2)
    assert np.array_equal(recording.ending.point.x, result.x.ravel())
    assert problem.objective(start) + change == pytest.approx(result.objective)


def test_recording_and_replay_need_no_streamlit():
    script = "import sys, tvgraver.player.exports; print('streamlit' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"
