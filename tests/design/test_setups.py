from dataclasses import replace

import numpy as np
import pytest
import scipy

import tvgraver as tg
from tvgraver.design import running
from tvgraver.design.faults import check, is_connected
from tvgraver.design.physics.elastic import Compliance
from tvgraver.design.running import run
from tvgraver.design.script import script
from tvgraver.design.setup import (
    DEFAULTS,
    Box,
    Load,
    Region,
    Support,
    forces,
    held,
    most_solid,
    start,
)

SMALL = replace(DEFAULTS["cantilever"], rows=12, columns=24)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"supports": ()}, "no support"),
        ({"supports": (Support(Box(0, 0, 0, 0)),)}, "free to turn"),
        ({"supports": (Support(Box(1, 0, 1, 1), "vertical"),)}, "free to slide"),
        ({"regions": (Region(Box(0.2, 0.8, 0.8, 1), False),)}, "load is in an empty"),
        ({"regions": (Region(Box(0, 0.4, 1, 0.6), False),)}, "cut a load off"),
        ({"regions": (Region(Box(0, 0, 1, 0.75), True),)}, "fill 75.7%"),
    ],
)
def test_a_faulty_setup_gets_a_plain_message(change, words):
    with pytest.raises(tg.InputError, match=words):
        check(replace(SMALL, **change))


def textbook(setup):
    """The usual model, which stays finite when a part is cut, and has no gradient in void."""
    plate = Compliance(forces(setup), held(setup))

    def fun(x):
        compliance, derivative = plate.analyse(1e-9 + x**3)
        return compliance, 3 * x**2 * derivative

    return fun


def design_by_textbook(setup, **options):
    x0 = start(setup)
    shared = {"alpha": 0.003, "volume": most_solid(setup), "fixed": x0 == 0, "filter_radius": 2}
    return tg.minimize(textbook(setup), x0, **shared, **options)


MEDIUM = replace(SMALL, rows=20, columns=40, volume=0.4)
SMALL_SECOND_LOAD = replace(MEDIUM, loads=(Load(0.5, 1), Load(0, 0.95, 0.07)))
BRACKET = replace(
    MEDIUM,
    rows=30,
    columns=30,
    volume=0.26,
    loads=tuple(Load(row / 30, 1, 1 / 3) for row in (18, 19, 20)),
    supports=(Support(Box(0, 0, 0, 0.4)),),
    regions=(Region(Box(0, 0.4, 0.6, 1), solid=False),),
)


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("setup", [SMALL_SECOND_LOAD, BRACKET], ids=["second load", "bracket"])
def test_the_textbook_model_gives_a_structure_that_holds(setup):
    found = design_by_textbook(setup)
    assert found.feasible and found.fun < 3 * textbook(setup)(start(setup))[0]


@pytest.mark.parametrize("relax", [False, True])
def test_a_structure_that_had_to_break_gets_a_warning(relax):
    setup = replace(SMALL, rows=6, columns=16, volume=0.1)  # 9 cells cannot span 16
    with pytest.warns(RuntimeWarning, match="blew up.*Allow more volume"):
        assert design_by_textbook(setup, relax=relax).fun > 1e6


@pytest.mark.slow
def test_a_light_design_is_connected_with_solid_under_its_loads_and_supports():
    x = run(replace(DEFAULTS["cantilever"], loads=(Load(0.5, 1), Load(0, 0.5)), volume=0.2)).x
    pieces = scipy.ndimage.label(x)[0]
    assert x.sum() <= 640 and pieces[0, 0] == pieces[0, 40] == pieces[20, -1]
    assert x[:, 0].all() and x[19:21, -1].all() and x[0, 39:41].all()


def test_a_load_is_connected_only_through_sides():
    x = np.zeros((12, 24), dtype=int)
    x[5, :12] = x[6, 12:] = 1
    assert not is_connected(SMALL, x)
    x[5, 12] = 1
    assert is_connected(SMALL, x)


@pytest.mark.parametrize(
    "setup",
    [
        replace(DEFAULTS["bridge"], rows=14, columns=40, volume=0.5),
        replace(DEFAULTS["heating"], rows=20, columns=20),
    ],
    ids=["bridge", "heating"],
)
def test_rounding_errors_do_not_change_a_run(setup, monkeypatch):
    """They differ between processors, and the stored examples must be repeated on all of them."""
    exact, model, rng = run(setup), running.model(setup), np.random.default_rng(0)
    analyse = model.analyse

    def inexact(x):
        value, derivative = analyse(x)
        return value, derivative * rng.normal(1, 1e-13, derivative.shape)

    monkeypatch.setattr(model, "analyse", inexact)
    monkeypatch.setattr(running, "model", lambda setup: model)
    found = run(setup)
    assert found.evaluations == exact.evaluations and (found.x == exact.x).all()


def test_the_script_and_a_resumed_run_repeat_the_run(tmp_path, monkeypatch):
    def stop(found):
        if found.evaluations == 5:
            raise StopIteration

    monkeypatch.chdir(tmp_path)
    whole, part, names = run(SMALL), run(SMALL, stop), {}
    exec(script(SMALL), names)
    assert (part.status, part.feasible) == ("stopped", False)
    assert (run(SMALL, resume=part).x == whole.x).all() and (names["found"].x == whole.x).all()
