"""What has been released stays. These lists may grow, and nothing may leave them."""

import dataclasses
import inspect

import pytest

import tvgraver as tg
from tvgraver._core.resources import APP_FOLDER
from tvgraver.cli.main import main
from tvgraver.problems.catalogue import TITLES
from tvgraver.ui.common.controls import CONTROLS
from tvgraver.ui.learn.lessons import NAMES

# Those before the star may be passed by position.
ARGUMENTS = {
    "image_problem": "target * alpha max_level delta budget",
    "trust_region_problem": "gradient center * radius alpha max_level",
    "Problem": "graph * max_level vertex_cost edge_cost budget_cost budget",
    "load_problem": "path *",
    "solve": "problem * method p init schedule trials seed time_limit workers progress",
    "Stepper": "problem * p init schedule seed",
    "denoise": "image weight * channel_axis noise colour progress refine has_alpha",
    "denoise_file": "source target * weight noise colour refine along keep_location progress",
    "read_image": "path *",
    "write_image": "path image *",
    "graver_basis": "graph *",
}
FIELDS = {
    "Result": "x objective unpolished_objective budget_used lower_bound gap status pivots moves "
    "seconds",
    "DenoisedFile": "path weights noise notices",
    "Pivot": "direction reduced_cost budget_change entering backward leaving move",
}
SHARED_FLAGS = "size max-level alpha delta p init schedule trials seed workers output"
FLAGS = {
    "app": "host port no-browser",
    "solve": f"{SHARED_FLAGS} method time-limit json",
    "sweep": f"{SHARED_FLAGS} trial-limit",
    "denoise": "output weight noise colour refine no-refine along no-location",
    "experiment": "output data scheduler workers seed sizes images alphas deltas every trials "
    "time-limit trial-limit highs-limit",
}
PAGES = "simplex learn phase_transition compare denoise"
LESSONS = "problem moves augmentation forest budget start"
SETTINGS = (
    "size levels alpha delta noise alpha_scale budget_scale p init schedule seed trial p_first "
    "p_last p_step trials limit kind colour added strength refine along"
)
SOURCES = (
    "shapes rings squares camera horse text cell brick chelsea tiny-3 tiny-4 tiny-6 "
    "control-first control-later mesh"
)


@pytest.mark.parametrize("name", ARGUMENTS)
def test_a_function_keeps_its_arguments(name):
    positional, keywords = (part.split() for part in ARGUMENTS[name].split("*"))
    signature = inspect.signature(getattr(tg, name))
    bound = signature.bind(*positional, **dict.fromkeys(keywords))
    assert list(bound.arguments)[: len(positional)] == positional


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
    for released, current in ((LESSONS, NAMES), (SETTINGS, CONTROLS), (SOURCES, TITLES)):
        assert set(released.split()) <= set(current)
