from dataclasses import replace

import pytest

import tvgraver as tg
from tvgraver.design.running import check, run
from tvgraver.design.script import script
from tvgraver.design.setup import DEFAULTS, Box, Region, Support

SMALL = replace(DEFAULTS["cantilever"], rows=12, columns=24)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"supports": ()}, "no support"),
        ({"supports": (Support(Box(0, 0, 0, 0)),)}, "free to turn"),
        ({"supports": (Support(Box(1, 0, 1, 1), "vertical"),)}, "free to slide"),
        ({"regions": (Region(Box(0.2, 0.8, 0.8, 1), False),)}, "load is in an empty"),
        ({"regions": (Region(Box(0, 0.4, 1, 0.6), False),)}, "cut a load off"),
        ({"regions": (Region(Box(0, 0, 1, 0.75), True),)}, "fill 75%"),
    ],
)
def test_a_faulty_setup_gets_a_plain_message(change, words):
    with pytest.raises(tg.InputError, match=words):
        check(replace(SMALL, **change))


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "simp"), [("beam", 190.6), ("cantilever", 62.28)])
def test_a_design_is_about_as_stiff_as_that_of_simp(kind, simp):
    """SIMP's figures are from benchmarks/design.py. Rounding can change a run by a per cent."""
    found = run(DEFAULTS[kind])
    assert found.feasible and found.fun < 1.02 * simp and found.evaluations <= 60


def test_the_script_and_a_resumed_run_repeat_the_run(tmp_path, monkeypatch):
    def stop(found):
        if found.evaluations == 5:
            raise StopIteration

    monkeypatch.chdir(tmp_path)
    whole, part, names = run(SMALL), run(SMALL, stop), {}
    exec(script(SMALL), names)
    assert (part.status, part.feasible) == ("stopped", False)
    assert (run(SMALL, resume=part).x == whole.x).all() and (names["found"].x == whole.x).all()
