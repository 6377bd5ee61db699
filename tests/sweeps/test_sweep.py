import dataclasses
import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import tvgraver as tg
from tvgraver._core.stopping import Stop
from tvgraver._core.store import Store
from tvgraver.examples.families import even_gradient
from tvgraver.examples.samples import paper_problem
from tvgraver.model.options import SolveOptions
from tvgraver.sweeps import public_sweep
from tvgraver.sweeps import sweep as sweeping
from tvgraver.sweeps.findings import Findings, best_mean, by_p, find
from tvgraver.sweeps.scaling import describe_missing, describe_trend, fit_errors, members
from tvgraver.sweeps.sweep import Design, Sweep, p_range
from tvgraver.sweeps.trial import COLUMNS, Trial
from tvgraver.sweeps.trial_csv import read_trials, trials_csv

STORED = Path(__file__).parents[1] / "stored"
SMALL = even_gradient(14, 48, 1.0)


def made_up(pivots, objective, step=0.1, seed=0):
    """Twenty noisy trials at each p, around two given curves."""
    rng, rest = np.random.default_rng(seed), (1, 0.5, 1.0, 1.0, 0.0)
    return [
        Trial(
            p, n, True, objective(p) + rng.normal(), 0.0, pivots(p) * rng.lognormal(0, 0.3), *rest
        )
        for p in p_range(0, 1.5, step)
        for n in range(20)
    ]


@pytest.mark.parametrize("step", [0.02, 0.1, 0.25, 0.5])
def test_the_intervals_hold_a_planted_answer_wherever_it_lies_between_the_values(step):
    for seed, place in enumerate(np.linspace(0.55, 1.05, 8)):
        curves = (
            lambda p, at=place: 100 * 50 ** np.clip((p - at) / 0.1 + 0.5, 0, 1),
            lambda p, at=place: 60 * abs(p - at),
        )
        found = find(trials := made_up(*curves, step, seed))
        for estimate, truth in (
            (found.transition, place),
            (best_mean(trials), place),
            (found.width, 0.05),
        ):
            assert estimate.low <= truth <= estimate.high <= estimate.low + 3 * step + 0.03


@pytest.mark.parametrize(
    ("last", "words"),
    [(0.9, "rises from p = 0.60 to p = 0.90"), (0.3, "falls from"), (0.65, "not clearly move")],
)
def test_the_trend_with_size_is_stated_only_if_the_intervals_are_apart(last, words):
    estimates = [tg.Estimate(p, p - 0.05, p + 0.05) for p in np.linspace(0.6, last, 5)]
    findings = [Findings(True, transition=estimate, width=estimate) for estimate in estimates]
    said = describe_trend(dict(zip(members(48, 512, 1.0, grows=True), findings, strict=True)))
    assert "from 12 × 12 (Δ = 32) to 48 × 48 (Δ = 512)" in said and words in said
    assert ("sharper" in said, "more gradual" in said) == (last == 0.3, last == 0.9)


def test_a_size_without_an_estimate_is_named_with_the_reason():
    found = Findings(True, transition=tg.Estimate(0.9, 0.8, 1.0))
    findings = [Findings(True), found, found, Findings(cut_short=1), Findings(cut_short=9)]
    said = describe_missing(dict(zip(members(48, 512, 1, grows=True), findings, strict=True)), 0.1)
    assert "at 12 × 12, because the number of pivots has no clear jump" in said
    assert "at 34 × 34 and 48 × 48, because the time limit of 0.1 s" in said and "24" not in said


def test_the_rescaling_that_was_planted_fits_exactly():
    family = members(48, 512, 1.0, grows=True)
    errors = fit_errors({member: 1 - 2 / member.budget**0.5 for member in family})
    assert errors.pop("(1 − p) √(Δ / s₀)") == pytest.approx(0) and min(errors.values()) > 0.01


def test_noise_alone_shows_nothing():
    found = find(trials := made_up(lambda p: 100, lambda p: 0))
    assert (found.transition, best_mean(trials)) == (None, None) and "no transition" in str(found)


def test_one_trial_cut_short_leaves_no_estimate_and_no_mean_at_its_p():
    trials = made_up(lambda p: 5000 if p > 0.75 else 100, lambda p: 30 * abs(p - 1.2))
    trials[-1] = dataclasses.replace(trials[-1], finished=False)
    found = find(trials)
    assert (found.transition, best_mean(trials)) == (None, None) and "lower bounds" in str(found)
    assert 1.5 not in by_p(trials, "pivots") and 1.4 in by_p(trials, "pivots")
    cut = tg.sweep(SMALL, [0, 1, 2], trials=3, trial_limit=0)
    assert cut.trials["finished"].tolist() == [False] * 9 and cut.transition is None


def test_a_trial_is_the_steppers_run_on_any_number_of_threads():
    problem = paper_problem("camera", 16, 1, 0.5)
    one, two = (tg.sweep(problem, [1, 0], trials=3, seed=4, workers=w).trials for w in (1, 2))
    assert list(one) == COLUMNS and all(
        (one[name] == two[name]).all() for name in {*COLUMNS} - {"seconds"}
    )
    pivots = list(iter(tg.Stepper(problem, p=1.0, seed=4).step, None))
    sizes = [len(pivot.move) for pivot in pivots if pivot.move]
    assert (one["pivots"][3], one["moves"][3]) == (len(pivots), len(sizes))
    assert one["mean_move_size"][3] == pytest.approx(np.mean(sizes))


@pytest.mark.slow
def test_by_default_it_is_dense_at_the_jump_and_counts_the_trials_that_reach_the_optimum():
    fractions = []
    found = tg.sweep(SMALL, progress=fractions.append)
    values = np.unique(found.trials["p"])
    assert (values[0], values[-1], fractions[-1]) == (0, 1.5, 1) and fractions == sorted(fractions)
    assert np.sort(abs(values - found.transition.value))[2] < 0.06 and len(values) < 20
    best = tg.solve(SMALL, method="exact").objective
    reached = found.trials["objective"][found.trials["p"] == 1] < best + 1e-9
    assert (found.optimum, found.success_rate[1]) == (pytest.approx(best), reached.mean())
    assert "transition at" in pickle.loads(pickle.dumps(found))._repr_html_()
    assert len(found.figure().layout.shapes) >= 2


def test_more_trials_and_a_wider_range_run_only_what_is_new(monkeypatch):
    store, ran, run_one = Store(), [], sweeping.run_one
    monkeypatch.setattr(
        sweeping, "run_one", lambda *given: ran.append(given[3:5]) or run_one(*given)
    )
    for values, trials, seed in (((0.0, 1.0), 2, 0), ((0.0,), 1, 9), ((0.0, 1.0, 1.5), 3, 0)):
        Sweep(
            even_gradient(14, 48, 1.0),
            Design(values, SolveOptions(trials=trials, seed=seed)),
            store,
        ).run(2, Stop())
    assert len(ran) == 4 + 1 + 5


def test_a_store_drops_what_was_used_longest_ago():
    store = Store(25)
    for key in "abc":
        store.put(key, key, 10)
        store.get("a")
    assert [store.get(key) for key in "abc"] == ["a", None, "c"]
    store.put("d", "larger than the whole store", 26)
    assert [store.get(key) for key in "acd"] == ["a", "c", None]


def test_an_odd_unit_of_budget_gives_a_warning_with_the_remedy():
    def items(unit):
        costs = {"vertex_cost": [[0, -1]] * 3, "budget_cost": [[0, unit]] * 3, "budget": 2 * unit}
        return tg.Problem(nx.path_graph(3), max_level=1, edge_cost=abs, **costs)

    with pytest.warns(UserWarning, match="divide budget_cost and budget by 0.00333"):
        tg.sweep(items(1 / 300), [1], trials=1)


@pytest.mark.parametrize(
    "options", [{"p": []}, {"p": [-1]}, {"p": "fine"}, {"trials": 0}, {"init": "x"}]
)
def test_bad_arguments_are_named(options):
    with pytest.raises(tg.InputError, match=next(iter(options))):
        tg.sweep(SMALL, **options)


@pytest.mark.parametrize(
    "as_saved", [str, lambda text: "Run 3\r\n" + text.upper().replace(",", ";").replace(".", ",")]
)
def test_a_csv_opens_again(as_saved):
    sweep = Sweep(SMALL, Design((0.0, 0.5), SolveOptions(trials=2)))
    sweep.run(1, Stop())
    text = trials_csv({"": sweep.trials})
    assert trials_csv(read_trials(as_saved(text).encode(), "s.csv")) == text
    with pytest.raises(tg.InputError, match="Line 6"):
        read_trials(f"{text}0,1,maybe\n".encode(), "s.csv")


@pytest.mark.parametrize("name", ["sweep-v1-files-command.csv", "sweep-v1-files-page.csv"])
def test_both_released_forms_of_several_sweeps_open(name):
    sweeps = read_trials((STORED / name).read_bytes(), name)
    rows = pd.read_csv(STORED / name)
    assert list(sweeps) == ["file a.npz", "file b.npz"]
    for file, own in rows.groupby("file"):
        found = [(trial.pivots, trial.basis) for trial in sweeps[f"file {file}"]]
        assert found == [(pivots, "kept") for pivots in own.pivots]


def test_joined_files_with_both_bases_open_as_two_sweeps():
    data = (STORED / "sweep-v1.csv").read_bytes() + (STORED / "sweep-v2.csv").read_bytes()
    sweeps = read_trials(data, "both.csv")
    bases = {label: [trial.basis for trial in trials] for label, trials in sweeps.items()}
    assert bases == {"kept basis": ["kept"] * 4, "fresh basis": ["fresh"] * 4}


def test_showing_a_result_runs_no_solver(monkeypatch):
    found = tg.sweep(SMALL, [0, 1], trials=10)
    for solver in ("proves_sooner", "proved_value"):
        monkeypatch.setattr(public_sweep, solver, lambda *_: pytest.fail("a solver ran"))
    assert "The trials used the Zero initializer" in repr(found)
    assert "20 trials" in found._repr_html_() and found._repr_mimebundle_()
