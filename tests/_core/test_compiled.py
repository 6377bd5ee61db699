import gc
import subprocess
import sys

import numpy as np
import pytest

import tvgraver as tg
from tests.reference import random_case
from tvgraver._core import compiled
from tvgraver._core.stopping import Stop
from tvgraver.model.options import SolveOptions
from tvgraver.player.recording import RecordedRun, Recording
from tvgraver.problems.catalogue import Settings, pose
from tvgraver.simplex.pricing import weight
from tvgraver.solving.initializers import starting_point
from tvgraver.ui.common import precompile


def test_reference_counting_is_really_off():
    """`_nrt` is a private numba option. Were it ignored, this would allocate and succeed."""
    allocate = compiled.numba.njit(**compiled.OPTIONS)(lambda: np.zeros(3).sum())
    with pytest.raises(Exception, match=r"NRT required|returning of array"):
        allocate()


@pytest.mark.parametrize("method", ["simplex", "auto", "exact"])
@pytest.mark.slow
def test_solving_again_leaves_no_objects_behind(method):
    problem = tg.image_problem(np.random.default_rng(0).uniform(0, 3, (8, 8)), alpha=1, delta=0.6)

    def objects_after_solving():
        tg.solve(problem, method=method)
        gc.collect()
        return len(gc.get_objects())

    counts = [objects_after_solving() for _ in range(3)]
    assert counts[2] - counts[1] < 50


def test_a_helper_cannot_be_called_from_python():
    with pytest.raises(TypeError, match="only a kernel"):
        weight(1.0, 1.0)


def test_an_edit_to_an_indirect_import_changes_the_cache_key(monkeypatch):
    before, source = compiled.source_digest("tvgraver.simplex.augmentation"), compiled._source
    edited = "tvgraver.simplex.tournament"
    monkeypatch.setattr(compiled, "_source", lambda name: source(name) + "#" * (name == edited))
    assert compiled.source_digest("tvgraver.simplex.augmentation") != before


@pytest.mark.parametrize(
    "line",
    [
        "from tvgraver.simplex import tournament",
        "from tvgraver.simplex import (\n    forest,\n    tournament as tree,\n)",
        "import tvgraver.simplex.tournament as tree",
        "def late():\n    from tvgraver.simplex.tournament import set_key",
    ],
)
def test_the_cache_key_follows_every_form_of_import(monkeypatch, line):
    source, digests = compiled._source, set()
    for edit in ("#", "##"):
        texts = {"tvgraver.user": line, "tvgraver.simplex.tournament": edit}
        monkeypatch.setattr(compiled, "_source", lambda name, t=texts: t.get(name) or source(name))
        digests.add(compiled.source_digest("tvgraver.user"))
    assert len(digests) == 2


@pytest.mark.slow
def test_kernels_run_with_no_writable_cache(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file" / "cache"))
    script = "from tvgraver._core.compiled import kernel; print(kernel(lambda a: a + 1)(1))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "2\n"


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["emptied", "garbled", "full disk"])
def test_kernels_run_with_a_faulty_cache(fault, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    script = (
        "from tvgraver._core.compiled import kernel\n@kernel\ndef up(a): return a + 1\nprint(up(1))"
    )
    if fault == "full disk":
        script = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (9, 9))\n" + script
    (tmp_path / "use.py").write_text(script)
    for _ in range(2):
        assert subprocess.check_output([sys.executable, tmp_path / "use.py"], text=True) == "2\n"
        files = list(tmp_path.rglob("*.nb?"))
        assert all(path.stat().st_size > 100 for path in files) and (files or fault == "full disk")
        for path in files:
            path.write_bytes(b"" if fault == "emptied" else path.read_bytes()[:60])


@pytest.mark.slow
def test_plain_python_makes_the_same_run_as_the_kernels(monkeypatch):
    def runs():
        for seed in range(25):
            problem = random_case(seed).problem if seed else pose("tiny-5", Settings()).problem
            options = SolveOptions(p=seed % 4 / 2, init=("zero", "penalized", "rounded")[seed % 3])
            start = starting_point(problem.model, options.init, Stop())
            yield Recording(RecordedRun(problem.model, start, 0.0, options)).read(10**6).tolist()

    expected = list(runs())
    monkeypatch.setattr(compiled, "interpreted", set().union(*precompile._INTERPRETED.values()))
    assert list(runs()) == expected
