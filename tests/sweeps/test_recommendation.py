import dataclasses
import itertools

import numpy as np
import pandas as pd
import pytest

import tvgraver as tg
from tvgraver._core.store import Store
from tvgraver.examples.families import even_gradient
from tvgraver.model.options import SolveOptions
from tvgraver.sweeps import default_method
from tvgraver.sweeps.excess import expected_best, tabulate
from tvgraver.sweeps.recommendation import advise, gain, in_brief, recommend
from tvgraver.sweeps.trial import Trial

VALUES = (0.0, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5)


def made_up(objective, values=VALUES, count=20):
    """Trials with the objective `objective(p, number)`, and 100 + 400p pivots."""
    return [
        Trial(p, n, True, objective(p, n), 0.0, round(100 + 400 * p), 1, 0.5, 1.0, 1.0, 1.0)
        for p in values
        for n in range(count)
    ]


def words(trials, init="zero"):
    return recommend(tabulate([trials]), SolveOptions(init=init, schedule="exhaust"))


def test_the_expected_best_is_the_mean_over_every_choice_of_k():
    results = np.random.default_rng(0).integers(0, 5, 8).astype(float)
    for k in (1, 3, 8):
        listed = np.mean([min(some) for some in itertools.combinations(results, k)])
        assert expected_best(results, k) == pytest.approx(listed)


def test_a_clear_winner_is_named_with_its_gain_its_pivots_and_the_settings():
    trials = made_up(lambda p, n: {0.5: -100, 0.75: -100, 1: -98}.get(p, -90))
    _, low, high = gain(tabulate([trials]), 0.5, 1.0)
    interval = f"95% interval {low:.2%} to {high:.2%}"
    assert 0 < low <= 0.02 <= high < 0.021
    assert words(trials) == (
        "If you keep the best of 5 trials on this problem, use p from 0.5 to 0.75, because the "
        "other values are clearly worse. The data favour p = 0.5. Compared with p = 1, it lowers "
        f"the objective by 2.00% ({interval}), and takes 0.6 times as many pivots. The trials "
        "used the Zero initializer and the exhaust schedule. By default, tvgraver solve starts "
        "from Penalized, where another p may be best."
    )
    assert words(trials, "penalized").endswith("Penalized initializer and the exhaust schedule.")


def test_the_best_of_k_decides_and_not_the_mean():
    def objective(p, n):
        return (100 if n % 2 else 120) if p == 0.25 else 105

    assert advise(tabulate([made_up(objective)])).p == 0.25


@pytest.mark.parametrize("lucky", [1, 2])
def test_one_or_two_lucky_trials_name_no_p(lucky):
    trials = made_up(lambda p, n: 90 if p == 1.25 and n < lucky else 100)
    needed = advise(tabulate([trials])).trials_needed
    assert "cannot tell" in words(trials) and f"needs about {needed} trials" in words(trials)
    more = made_up(lambda p, n: 90 if p == 1.25 and n % 20 < lucky else 100, count=needed)
    assert advise(tabulate([more])).p == 1.25


def test_noise_alone_seldom_rules_out_a_p():
    rng = np.random.default_rng(0)
    rare = [made_up(lambda p, n: rng.choice([90, 95, 100], p=[0.1, 0.3, 0.6])) for _ in range(60)]
    assert np.mean([bool(advise(tabulate([trials])).ruled_out) for trials in rare]) <= 0.1


@pytest.mark.parametrize("objective", [lambda p, n: 0.0, lambda p, n: 100 - 0.05 * p])
def test_p_does_not_matter_if_the_differences_are_negligible(objective):
    said = words(made_up(objective))
    assert "p does not matter" in said and "Use p = 0, which" in said and "0.2 times" in said


def test_too_little_data_gives_no_advice():
    assert "10 trials at each p, which is 7 more" in words(made_up(lambda p, n: p, count=3))
    for trials in ([], made_up(lambda p, n: 1, [1.0])):
        assert "two or more values of p" in words(trials)


def test_a_missing_default_and_trials_cut_short_are_mentioned():
    trials = made_up(lambda p, n: 100 - p)
    said = words([dataclasses.replace(t, finished=t.p < 1 or t.trial > 0) for t in trials])
    assert "use p = 0.75," in said and "no result for the default" in said
    assert "leaves out p from 1 to 1.5." in said


def test_the_table_of_a_set_agrees_with_pandas():
    found = tg.sweep([even_gradient(10, size, 1.0) for size in (20, 30, 40)], [0, 1], trials=6)
    rows = pd.DataFrame(found.trials)
    best = rows.groupby("problem").objective.transform("min")
    each = rows.assign(excess=(rows.objective - best) / best.abs()).groupby(["problem", "p"])
    pivots, table = each.pivots.mean().unstack(), pd.DataFrame(found.table)
    assert np.allclose(table.mean_excess, each.excess.mean().unstack().mean())
    assert np.allclose(table.wins, (each.excess.min().unstack() < 1e-9).mean())
    assert np.allclose(table.relative_pivots, [1, (pivots[1] / pivots[0]).prod() ** (1 / 3)])
    assert table.p.tolist() == [0, 1] and found.transition is found.success_rate is None
    assert "3 problems" in found.figure().layout.title.text


def test_a_figure_lists_only_what_it_draws():
    figure = tg.sweep(even_gradient(6, 8, 1.0), [0, 1], trials=2).figure()
    assert {trace.name for trace in figure.data if trace.showlegend is not False} == {
        "mean",
        "trial",
    }


def test_the_default_method_is_mentioned_only_if_it_was_quicker(monkeypatch):
    monkeypatch.setattr(default_method, "_runs", Store())
    problem, trials = even_gradient(6, 8, 1.0), made_up(lambda p, n: 0)
    instant = [dataclasses.replace(trials[0], seconds=1e-9)]
    assert not default_method.proves_sooner(problem, instant)
    assert default_method.proves_sooner(problem, trials)
    assert not default_method.proves_sooner(problem, instant)
    assert "proves the optimum of 1 of the 2" in recommend(tabulate([trials] * 2), None, 1)


def test_a_set_that_was_stopped_early_gives_no_advice_and_says_how_far_it_got():
    trials = made_up(lambda p, n: 100 - p)
    table = tabulate([trials, [], []])
    assert advise(tabulate([trials])).p == 1.5 and advise(table).p is None
    for said in (recommend(table, None), in_brief(table), table.explanation):
        assert "only 1 of 3 problems" in said and "use p" not in said


@pytest.mark.parametrize(
    ("trials", "words"),
    [
        (
            made_up(lambda p, n: 100 - 9 * (0.5 <= p <= 0.75)),
            "favour p = 0.5. Compared with p = 1,",
        ),
        (made_up(lambda p, n: 100 - p, [0.0, 0.5]), "use p = 0.5. Compared with p = 0,"),
        (made_up(lambda p, n: 100), "hardly changes the objective, so use p = 0,"),
        (made_up(lambda p, n: p, count=3), "cannot tell"),
    ],
    ids=range(4),
)
def test_the_brief_recommendation_has_two_sentences(trials, words):
    said = in_brief(tabulate([trials]))
    assert words in said and said.count(". ") == 1
