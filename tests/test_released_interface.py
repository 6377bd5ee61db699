"""What has been released stays. These lists may grow, and nothing may leave them."""

import dataclasses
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

# Those before the star may be passed by position. `colour=None` means "rgb" unless refining.
SIGNATURES = {
    "image_problem": "target, *, alpha, max_level=3, delta=None, budget=None",
    "trust_region_problem": "gradient, center, *, radius, alpha=1.0, max_level=1, "
    "graph=None, min_level=0, volume=None, cell_size=None, spacing=None, boundary=None, fixed=None",
    "Problem": "graph, *, max_level, vertex_cost, edge_cost, budget_cost=None, budget=None",
    "Problem.save": "self, path",
    "Problem.objective": "self, x",
    "Problem.budget_used": "self, x",
    "load_problem": "path",
    "minimize": "fun, x0, *, alpha, max_level=1, min_level=0, radius=None, volume=None, "
    "callback=None, graph=None, cell_size=None, spacing=None, boundary=None, fixed=None, "
    "filter_radius=None, max_evaluations=1000",
    "solve": "problem, *, method='auto', p=1.0, init='penalized', schedule='alternate', "
    "trials=100, seed=0, time_limit=None, workers=None, progress=None, gap=None",
    "Result.figure": "self",
    "Stepper": "problem, *, p=1.0, init='zero', schedule='alternate', seed=0",
    "Stepper.step": "self, entering=None",
    "denoise": "image, weight=None, *, channel_axis=None, noise='gaussian', colour=None, "
    "progress=None, refine=False, has_alpha=None",
    "denoise_file": "source, target, *, weight=None, noise='auto', colour='luma-chroma', "
    "refine=None, along='none', keep_location=True, progress=None, spacing=None, dtype=None, "
    "strength=1.0",
    "read_image": "path",
    "write_image": "path, image",
    "graver_basis": "graph",
    "matrix_graver_basis": "matrix",
    "replay": "problem, *, p=1.0, init='zero', schedule='alternate', seed=0",
    "Replay.save": "self, path",
    "sweep": "problem, p=None, *, trials=20, init='zero', schedule='alternate', seed=0, "
    "trial_limit=None, workers=None, progress=None",
    "SweepResult.figure": "self",
}
FIELDS = {
    "Result": "x objective unpolished_objective budget_used lower_bound gap status pivots moves "
    "seconds multiplier",
    "DenoisedFile": "path weights noise notices",
    "Candidate": "vertex direction backward reduced_cost budget_change score",
    "Estimate": "value low high",
    "Progress": "fraction objective lower_bound",
    "Pivot": "direction reduced_cost budget_change entering backward leaving move",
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
    "p_last p_step trials limit kind colour added strength refine along spacing own exercise "
    "family_size family_budget family_alpha family_seed family_grows design volume "
    "design_alpha"
)
SOURCES = (
    "shapes rings squares camera horse text cell brick chelsea tiny-3 tiny-4 tiny-6 "
    "control-first control-later mesh typed tiny-5"
)


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_function_keeps_its_arguments_and_their_defaults(name):
    released = inspect.signature(eval(f"lambda {SIGNATURES[name]}: None")).parameters
    current = inspect.signature(operator.attrgetter(name)(tg)).parameters
    for place, (key, old) in enumerate(released.items()):
        assert (current[key].kind, current[key].default) == (old.kind, old.default)
        assert old.kind == old.KEYWORD_ONLY or list(current)[place] == key
    assert all(new.default is not new.empty for key, new in current.items() if key not in released)


@pytest.mark.parametrize("name", FIELDS)
def test_a_record_keeps_its_fields(name):
    assert set(FIELDS[name].split()) <= {f.name for f in dataclasses.fields(getattr(tg, name))}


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
