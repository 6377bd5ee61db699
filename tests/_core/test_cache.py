import pytest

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


def test_a_damaged_file_is_passed_over_for_a_good_one(tmp_path, monkeypatch):
    shared, own = tmp_path / "shared", tmp_path / "own"
    monkeypatch.setattr(cache, "folders", lambda: [shared, own])
    code = bytes(range(256)) * 4
    cache.write(shared, "kernel", code)
    whole = (shared / "kernel").read_bytes()
    flipped = whole[:40] + bytes([whole[40] ^ 1]) + whole[41:]
    for damaged in (b"", whole[:60], flipped):
        (shared / "kernel").write_bytes(damaged)
        assert cache.read("kernel") is None
    cache.write(own, "kernel", code)
    assert cache.read("kernel") == code
    assert [path.name for path in own.iterdir()] == ["kernel"]
