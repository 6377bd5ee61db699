"""A killed run's draft is removed by the next run, and a running one's is left alone."""

import subprocess
import sys

import numpy as np
import pytest

import tvgraver as tg
from tvgraver._core.writing import replacing
from tvgraver.cli.main import main

WRITER = """
import sys
from tvgraver._core.writing import replacing
with replacing(sys.argv[1]) as stream:
    stream.write(b"whole")
    print(flush=True)
    sys.stdin.readline()
"""


def paused_writer(path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    process = subprocess.Popen([sys.executable, "-c", WRITER, path], **pipes)
    process.stdout.readline()
    return process


@pytest.mark.parametrize("flags", [["--weight", "0"], ["--skip-existing"]])
def test_the_next_run_removes_only_the_drafts_of_dead_runs(tmp_path, flags):
    source, folder = tmp_path / "a.png", tmp_path / "out"
    folder.mkdir()
    for path in (source, folder / "a.png"):
        tg.write_image(path, np.eye(4, dtype=np.uint8))
    (folder / ".mine.part").touch()
    with paused_writer(folder / "alive") as alive, paused_writer(folder / "dead") as dead:
        dead.kill()
        dead.wait()
        assert len(list(folder.glob(".*.part"))) == 3
        assert main(["denoise", str(source), "--output", str(folder), *flags]) == 0
        assert len(list(folder.glob(".*.part"))) == 2
        alive.communicate(b"\n")
    assert sorted(path.name for path in folder.iterdir()) == [".mine.part", "a.png", "alive"]
    assert (folder / "alive").read_bytes() == b"whole"


def test_a_failure_keeps_the_old_file_and_leaves_no_draft(tmp_path):
    (path := tmp_path / "a").write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as stream:
        stream.write(b"new")
        raise KeyboardInterrupt
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]
