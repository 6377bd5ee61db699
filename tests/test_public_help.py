"""What `help` and a type checker see of the package, and what importing it loads."""

import dataclasses
import inspect
import subprocess
import sys

import pytest

import tvgraver as tg

LONGEST_SIGNATURE = 480  # six lines of a terminal
NEVER_BUILT_BY_USERS = (tg.InputError, tg.Replay, tg.SweepResult)


def public_callables():
    for name in tg.__all__:
        value = getattr(tg, name)
        if value not in NEVER_BUILT_BY_USERS:
            yield name, value
        if inspect.isclass(value):
            for key, member in vars(value).items():
                if inspect.isfunction(member) and not key.startswith("_"):
                    yield f"{name}.{key}", member


CALLABLES = dict(public_callables())
TAKE_INPUT = [
    name
    for name, value in CALLABLES.items()
    if not dataclasses.is_dataclass(value) and set(inspect.signature(value).parameters) - {"self"}
]


@pytest.mark.parametrize("name", CALLABLES)
def test_a_signature_fits_on_a_screen(name):
    shown = str(inspect.signature(CALLABLES[name]))
    assert len(shown) <= LONGEST_SIGNATURE and "numpy._typing" not in shown


@pytest.mark.parametrize("name", TAKE_INPUT)
def test_whatever_takes_input_says_what_it_raises(name):
    assert "\nRaises\n------\nInputError\n" in inspect.getdoc(CALLABLES[name])


def test_dir_lists_the_public_names_and_no_others():
    assert dir(tg) == tg.__all__ and {"InputError", "Problem", "solve"} <= set(tg.__all__)
    assert not [name for name in tg.__all__ if name.startswith("_")]
    assert not hasattr(tg, "no_such_name")


def test_importing_the_package_loads_no_numerical_library():
    code = "import sys, tvgraver; assert not {'numba', 'numpy', 'scipy'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
