import dataclasses

import numpy as np
import pytest

import tvgraver as tg
from tvgraver._core.stopping import Stop
from tvgraver.experiments.findings import by_p, find
from tvgraver.experiments.sweep import Design, Sweep, Trial, p_range
from tvgraver.model.options import SolveOptions
from tvgraver.problems.control import Heating, subproblem
from tvgraver.problems.samples import paper_problem


def made_up(pivots, objective):
    """Twenty noisy trials at each p, around two given curves."""
    rng, rest = np.random.default_rng(0), (1, 0.5, 1.0, 1.0, 0.0, np.zeros((1, 2)))
    return [
        Trial(
            p, n, True, objective(p) + rng.normal(), 0.0, pivots(p) * rng.lognormal(0, 0.3), *rest
        )
        for p in p_range(0, 1.5, 0.1)
        for n in range(20)
    ]


def test_a_planted_transition_and_best_p_are_found():
    found = find(made_up(lambda p: 5000 if p > 0.75 else 100, lambda p: 30 * abs(p - 1.2)))
    assert 0.7 < found.transition.low <= found.transition.p <= found.transition.high < 0.8
    assert found.best.p == 1.2 and found.jump == pytest.approx(50, rel=0.3)


def test_noise_alone_shows_nothing():
    found = find(made_up(lambda p: 100, lambda p: 0))
    assert (found.transition, found.best) == (None, None)
    assert "no transition" in found.sentences()[0]


def test_a_trial_cut_short_is_marked_and_in_no_mean():
    sweep = Sweep(
        paper_problem("camera", 16, 1, 0.5).model,
        Design(p_range(0.0, 2, 1), SolveOptions(trials=3, trial_limit=0)),
    )
    sweep.run(2, Stop())
    assert [trial.finished for trial in sweep.trials] == [False] * 9
    assert by_p(sweep.trials, "pivots") == sweep.best == {} and not find(sweep.trials).enough_data


def test_a_trial_is_the_steppers_run_on_any_number_of_threads():
    problem, design = (
        paper_problem("camera", 16, 1, 0.5),
        Design((0.0, 1.0), SolveOptions(trials=3, seed=4)),
    )
    one, two = Sweep(problem.model, design), Sweep(problem.model, design)
    one.run(1, Stop())
    two.run(2, Stop())
    timeless = [[dataclasses.replace(t, seconds=0) for t in s.trials] for s in (one, two)]
    assert timeless[0] == timeless[1]
    stepper, trial = tg.Stepper(problem, p=1.0, seed=4), one.trials[3]
    pivots = list(iter(stepper.step, None))
    sizes = [len(pivot.move) for pivot in pivots if pivot.move]
    assert (trial.pivots, trial.moves) == (len(pivots), len(sizes))
    assert trial.mean_move_size == pytest.approx(np.mean(sizes))
    assert trial.trajectory[-2] == pytest.approx([len(pivots), problem.objective(stepper.x)])


def test_the_control_gradient_matches_finite_differences():
    heating, rng = Heating(9), np.random.default_rng(0)
    x, way = rng.random((2, 9, 9))
    slope = (heating.tracking(x + 1e-4 * way) - heating.tracking(x - 1e-4 * way)) / 2e-4
    assert (heating.gradient(x) * way).sum() == pytest.approx(slope)
    assert subproblem(16, 4).budget_used(np.zeros((16, 16))) > 0
