import subprocess
import sys

import numpy as np
import pytest

import tvgraver as tg
from tvgraver.model.model import least_budget_point
from tvgraver.model.options import SolveOptions
from tvgraver.player.feed import format_choices, parse_choices
from tvgraver.player.recording import RecordedRun, Recording, possible_choices, trajectory_csv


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


def test_the_trajectory_ends_at_the_solvers_objective_and_budget():
    problem = tg.image_problem(np.random.default_rng(0).uniform(0, 3, (6, 6)), alpha=0.5, delta=0.6)
    run = RecordedRun(problem.model, least_budget_point(problem.model), 0.0, SolveOptions(seed=2))
    *_, objective, used = trajectory_csv(run).splitlines()[-1].split(",")
    result = tg.solve(problem, method="simplex", init="zero", trials=1, seed=2)
    assert (float(objective), float(used)) == pytest.approx((result.objective, result.budget_used))


def test_a_link_keeps_a_leaving_variable_only_if_it_blocks():
    problem = tg.image_problem(np.full((3, 3), 2), alpha=0.5)
    stepper, start = tg.Stepper(problem), least_budget_point(problem.model)
    entering = max(stepper.candidates(), key=lambda found: len(stepper.blockers(found))).vertex
    blockers = stepper.blockers(entering)
    assert len(blockers) > 1
    for leaving in *blockers, (entering,), (entering, 99):
        choices = parse_choices(format_choices(((0, entering, *leaving),)))
        run = RecordedRun(problem.model, start, 0.0, SolveOptions(), choices=choices)
        assert possible_choices(run) == (choices if leaving in blockers else ())
        step = Recording(run).read(1)[0]
        left = step["second"], problem.model.graph.head[step["arc"]]
        assert (left == leaving) == (leaving in blockers)


def test_recording_and_replay_need_no_streamlit():
    script = "import sys, tvgraver.player.exports; print('streamlit' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"
