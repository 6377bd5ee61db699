"""The names that the last release's user docs show. Removing one needs a step in CHANGELOG.md.

Defaults are not checked here. They may change, with such a step, and their own tests cover them.
"""

import inspect
import operator

import pytest

import tvgraver as tg
from tvgraver._core.resources import APP_FOLDER
from tvgraver.cli.main import main
from tvgraver.examples.catalogue import TITLES
from tvgraver.ui.common.controls import CONTROLS
from tvgraver.ui.denoise import navigation
from tvgraver.ui.learn.lessons import NAMES

# Arguments before the star may be passed by position.
ARGUMENTS = {
    "image_problem": "target * alpha max_level delta budget",
    "trust_region_problem": "gradient center * radius alpha max_level graph min_level volume "
    "cell_size spacing boundary fixed",
    "Problem": "graph * max_level vertex_cost edge_cost budget_cost budget",
    "Problem.save": "path",
    "Problem.objective": "x",
    "Problem.budget_used": "x",
    "load_problem": "path",
    "minimize": "fun x0 * alpha max_level min_level radius volume callback graph cell_size spacing"
    " boundary fixed filter_radius max_evaluations",
    "solve": "problem * method p init schedule trials seed time_limit workers progress gap",
    "Stepper": "problem * p init schedule seed",
    "Stepper.step": "entering",
    "denoise": "image weight * channel_axis noise colour progress refine has_alpha spacing dtype",
    "denoise_file": "source target * weight noise colour refine along keep_location progress "
    "spacing dtype strength",
    "read_image": "path",
    "write_image": "path image",
    "graver_basis": "graph",
    "matrix_graver_basis": "matrix",
    "replay": "problem * p init schedule seed",
    "Replay.save": "path",
    "sweep": "problem p * trials init schedule seed trial_limit workers progress",
}
MEMBERS = {
    "Problem": "objective budget_used budget shape save",
    "Result": "x objective unpolished_objective budget_used lower_bound gap status pivots moves p "
    "seconds multiplier figure",
    "Progress": "fraction objective lower_bound",
    "Stepper": "step candidates x forest",
    "Candidate": "vertex direction backward reduced_cost budget_change score",
    "Pivot": "direction reduced_cost budget_change entering backward leaving move",
    "SweepResult": "recommendation table trials transition width best_p optimum success_rate "
    "figure",
    "Estimate": "value low high",
    "DenoisedFile": "path weights noise notices",
}
SHARED_FLAGS = "size max-level alpha delta p init schedule trials seed workers output"
FLAGS = {
    "compile": "help",
    "app": "host port no-browser",
    "solve": f"{SHARED_FLAGS} method time-limit gap json export",
    "sweep": f"{SHARED_FLAGS} trial-limit scheduler",
    "denoise": "output weight noise colour refine no-refine along no-location dtype spacing "
    "strength format recursive skip-existing",
    "experiment": "output data scheduler workers seed sizes images alphas deltas every trials "
    "time-limit trial-limit highs-limit",
}
PAGES = "simplex learn phase_transition compare design denoise"
LESSONS = "problem matrix moves augmentation forest budget start"
SETTINGS = (
    "size levels alpha delta noise alpha_scale budget_scale p init schedule seed trial p_first "
    "p_last p_step trials limit kind colour added strength refine along own exercise "
    "family_size family_budget family_alpha family_seed family_grows design volume "
    "design_alpha"
)
SOURCES = (
    "shapes rings squares camera horse text cell brick chelsea tiny-3 tiny-4 tiny-6 "
    "control-first control-later mesh typed tiny-5"
)


@pytest.mark.parametrize("name", ARGUMENTS)
def test_a_function_takes_its_documented_arguments(name):
    by_position, _, by_keyword = (part.split() for part in ARGUMENTS[name].partition("*"))
    current = dict(inspect.signature(operator.attrgetter(name)(tg)).parameters)
    current.pop("self", None)
    positional = [key for key, each in current.items() if each.kind == each.POSITIONAL_OR_KEYWORD]
    assert positional[: len(by_position)] == by_position and set(by_keyword) <= set(current)
    added = set(current) - {*by_position, *by_keyword}
    assert all(current[key].default is not inspect.Parameter.empty for key in added)


@pytest.mark.parametrize("name", MEMBERS)
def test_a_class_has_its_documented_members(name):
    kind = getattr(tg, name)
    found = {*dir(kind), *inspect.get_annotations(kind)}
    if kind is tg.SweepResult:  # some of its members exist only on an instance
        found = dir(tg.sweep(tg.image_problem([3, 0], alpha=1, budget=2), [1], trials=1))
    assert set(MEMBERS[name].split()) <= set(found)


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_keeps_its_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert {f"--{flag}" for flag in FLAGS[command].split()} <= set(
        capsys.readouterr().out.replace(",", " ").split()
    )


def test_links_keep_their_words():
    assert set(PAGES.split()) <= {path.stem for path in APP_FOLDER.glob("pages/*.py")}
    assert {"series", "plane", "band"} <= set(navigation.LINK_KEYS)
    for released, current in ((LESSONS, NAMES), (SETTINGS, CONTROLS), (SOURCES, TITLES)):
        assert set(released.split()) <= set(current)
