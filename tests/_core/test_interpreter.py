"""Plain Python must give exactly what the compiled kernels give."""

import contextlib
import dataclasses

import numpy as np
import pytest

import tvgraver as tg
from tests.mixed_scales import Mixed
from tests.reference import random_case
from tests.solvers.paths.examples import MixedPath, path_case
from tests.solvers.several_budgets import Several
from tvgraver._core import compiled
from tvgraver._core.compiling import interpreter
from tvgraver.solvers import auto

pytestmark = pytest.mark.slow


@contextlib.contextmanager
def as_plain_python():
    """Yield the names of the kernels that ran so."""
    names, call = set(), compiled.Kernel.__call__

    def interpret(kernel, *args):
        if not interpreter.is_suitable(args):
            return call(kernel, *args)
        names.add(kernel.name)
        return interpreter.run(kernel.function, *args)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(interpreter, "MOST_ENTRIES", 10**6)
        patch.setattr(compiled.Kernel, "__call__", interpret)
        yield names


def solved(problem, **options):
    result = tg.solve(problem, **options)
    fields = dataclasses.asdict(dataclasses.replace(result, seconds=0))
    return {name: np.asarray(value).tolist() for name, value in fields.items()}


def stepped(problem, **options):
    stepper = tg.Stepper(problem, **options)
    return list(iter(lambda: (stepper.candidates(), stepper.step()), ([], None)))


def problems():
    rng = np.random.default_rng(0)
    yield from (random_case(seed).problem for seed in range(40))
    yield from (Mixed(seed).problem for seed in range(30))
    for max_level in (1, 3, 300):  # past 127, NumPy's own arithmetic would overflow an int8
        target = rng.uniform(0, max_level, (3, 3) if max_level > 3 else (5, 5))
        yield tg.image_problem(target, alpha=0.3 * max_level, max_level=max_level, delta=0.6)
    yield tg.trust_region_problem(-np.ones((6, 6)), np.zeros((6, 6)), radius=11, alpha=0.5)
    yield tg.image_problem(rng.uniform(0, 2**29, 6), alpha=2.0**27, max_level=2**30 - 1)


def test_every_method_gives_the_same_result(without_path_method):
    def results():
        for seed, problem in enumerate(problems()):
            yield solved(problem, method="exact", seed=seed)
            if problem.model.max_level < 1000:
                init = ("zero", "penalized", "rounded")[seed % 3]
                options = {"p": (0, 0.5, 1, 1.5, 2000)[seed % 5], "init": init, "seed": seed}
                yield solved(problem, method="simplex", trials=2, **options)
                yield stepped(problem, **options)
        for several in map(Several, range(25)):
            if len(several.points):
                yield solved(several.problem, method="exact")

    expected = list(results())
    with as_plain_python() as names:
        assert list(results()) == expected
    wanted = ("tvgraver.solvers.cuts", "tvgraver.solvers.simplex")
    assert names >= {kernel.name for kernel in compiled.KERNELS if kernel.name.startswith(wanted)}


def test_paths_give_the_same_result():
    rng = np.random.default_rng(0)
    cases = [make(seed).problem for make in (path_case, MixedPath) for seed in range(40)]
    cases.append(tg.image_problem(rng.uniform(0, 200, 3), alpha=60, max_level=200, delta=0.6))
    cases.append(tg.trust_region_problem(-np.ones(200), np.zeros(200), radius=181, max_level=2))
    expected = [solved(problem) for problem in cases]
    with as_plain_python() as names:
        assert [solved(problem) for problem in cases] == expected
    assert names >= {kernel.name for kernel in compiled.KERNELS if ".paths." in kernel.name}


def test_the_search_gives_the_same_points(monkeypatch):
    """A small problem is proved before the search begins, so the proof is taken away here."""
    monkeypatch.setattr(auto._SearchAndProof, "_advance", lambda *_: False)
    monkeypatch.setattr(auto, "WORK_PER_SIDE", 60_000)
    monkeypatch.setattr(auto, "IN_PROGRESS", 1)
    target = np.random.default_rng(1).uniform(0, 3, (5, 5))
    cases = [
        tg.image_problem(target, alpha=0.7, delta=0.55),
        tg.trust_region_problem(-np.ones((5, 5)), np.zeros((5, 5)), radius=11, alpha=0.5),
        tg.trust_region_problem(target - 2, target > 2, radius=7, alpha=0.5, volume=(10, 10)),
    ]
    expected = [solved(problem, seed=seed) for seed, problem in enumerate(cases)]
    with as_plain_python() as names:
        assert [solved(problem, seed=seed) for seed, problem in enumerate(cases)] == expected
    assert names >= {kernel.name for kernel in compiled.KERNELS if ".search." in kernel.name}


@pytest.mark.parametrize("noise", ["gaussian", "impulse"])
def test_denoising_gives_the_same_picture(noise):
    picture = np.random.default_rng(0).integers(0, 256, (9, 8)).astype(float)
    picture[2, 3] = np.nan
    expected = tg.denoise(picture, 30 if noise == "gaussian" else 0.7, noise=noise)
    with as_plain_python() as names:
        found = tg.denoise(picture, 30 if noise == "gaussian" else 0.7, noise=noise)
    assert names and np.array_equal(found, expected)
