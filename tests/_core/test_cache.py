import os
import shutil

import numba
import numpy as np
import pytest

from tvgraver._core import compiled
from tvgraver._core.arrays import Floats
from tvgraver._core.compiling import cache


def test_an_edit_to_an_indirect_import_changes_the_key(monkeypatch):
    before, source = cache.source_digest("tvgraver.solvers.simplex.augmentation"), cache._source
    edited = "tvgraver.solvers.simplex.tournament"
    monkeypatch.setattr(cache, "_source", lambda name: source(name) + "#" * (name == edited))
    assert cache.source_digest("tvgraver.solvers.simplex.augmentation") != before


@pytest.mark.parametrize(
    "line",
    [
        "from tvgraver.solvers.simplex import tournament",
        "from tvgraver.solvers.simplex import (\n    forest,\n    tournament as tree,\n)",
        "import tvgraver.solvers.simplex.tournament as tree",
        "def late():\n    from tvgraver.solvers.simplex.tournament import set_key",
    ],
)
def test_the_key_follows_every_form_of_import(monkeypatch, line):
    source, digests = cache._source, set()
    for edit in ("#", "##"):
        texts = {"tvgraver.user": line, "tvgraver.solvers.simplex.tournament": edit}
        monkeypatch.setattr(cache, "_source", lambda name, t=texts: t.get(name) or source(name))
        digests.add(cache.source_digest("tvgraver.user"))
    assert len(digests) == 2


@pytest.fixture
def shared_and_own(tmp_path, monkeypatch):
    folders = [tmp_path / "shared", tmp_path / "own"]
    monkeypatch.setattr(cache, "folders", lambda: folders)
    return folders


def total(values: Floats) -> float:
    return values[0] + values[1]


def files_in(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


def test_looking_in_an_empty_cache_compiles_nothing(shared_and_own):
    assert not compiled.Kernel(total).load_cached()
    compiled.Kernel(total).compile()
    assert compiled.Kernel(total).cache.load((numba.int32[::1],)) is None


def test_a_cache_that_cannot_be_written_is_read(shared_and_own, monkeypatch):
    compiled.Kernel(total).compile()
    before = files_in(shared_and_own[0].parent)
    monkeypatch.setattr(cache, "writable_folder", lambda: None)
    kernel = compiled.Kernel(total)
    assert kernel.load_cached() and kernel(np.array([1.5, 2.0])) == 3.5
    assert kernel(np.array([1, 9, 2], dtype=np.int32)[::2]) == 3  # other types are never saved
    assert files_in(shared_and_own[0].parent) == before


def test_a_kernel_in_ones_own_cache_can_be_shared(shared_and_own):
    shared, own = shared_and_own
    shared.touch()  # so that it cannot be a folder
    compiled.Kernel(total).compile()
    shared.unlink()
    compiled.Kernel(total).cache.copy_to(shared)
    shutil.rmtree(own)
    assert compiled.Kernel(total).load_cached()


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("kept", [0, 60])
def test_a_file_that_was_cut_short_is_compiled_again(pattern, kept, shared_and_own):
    compiled.Kernel(total).compile()
    (path,) = shared_and_own[0].rglob(pattern)
    path.write_bytes(path.read_bytes()[:kept])
    assert not compiled.Kernel(total).load_cached()
    compiled.Kernel(total).compile()
    assert compiled.Kernel(total).load_cached()


def test_a_folder_that_refuses_us_is_tried_once(shared_and_own, monkeypatch):
    """On Windows, `tempfile` takes a refusal to mean that the name is in use, and tries again."""
    tried = []

    def refuse(path, *_, **__):
        tried.append(path)
        raise PermissionError

    monkeypatch.setattr(os, "mkdir", refuse)
    assert cache.writable_folder() is None and len(tried) == 2


def test_other_libraries_keep_their_own_cache(shared_and_own):
    compiled.Kernel(total).compile()
    assert not numba.config.CACHE_LOCATOR_CLASSES
