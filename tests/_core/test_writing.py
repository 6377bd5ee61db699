"""A killed run's draft is removed by the next run, and a running one's is left alone."""

import errno
import os
import stat
import subprocess
import sys
import threading

import numpy as np
import pytest

import tvgraver as tg
from tvgraver._core.writing import locked_folder, replacing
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
    tg.write_image(source, np.eye(4, dtype=np.uint8))
    tg.denoise_file(source, folder, weight=0)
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


@pytest.mark.skipif(sys.platform == "win32", reason="Windows needs no lock")
def test_the_stream_itself_holds_the_lock(tmp_path, monkeypatch):
    """On an SMB share, writing through any other descriptor would fail."""
    locked = []
    monkeypatch.setattr("fcntl.flock", lambda file, how: locked.append(file.fileno()))
    with replacing(tmp_path / "a") as stream:
        assert locked == [stream.fileno()]


def test_two_runs_do_not_choose_names_in_one_folder_at_once(tmp_path):
    def enter():
        with locked_folder(tmp_path):
            order.append("second")

    order, second = [], threading.Thread(target=enter)
    with locked_folder(tmp_path):
        second.start()
        second.join(0.1)
        order.append("first")
    second.join()
    assert order == ["first", "second"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no permission bits")
@pytest.mark.parametrize(("mode", "expected"), [(0o640, 0o600), (0o604, 0o600), (0o644, 0o644)])
def test_a_file_of_another_group_lets_no_new_reader_in(tmp_path, monkeypatch, mode, expected):
    def of_another_group(descriptor):
        fields = list(fstat(descriptor))
        fields[stat.ST_GID] += 1
        return os.stat_result(fields)

    fstat, source, target = os.fstat, tmp_path / "source", tmp_path / "target"
    for path, own in ((source, mode), (target, 0o644)):
        path.touch()
        path.chmod(own)
    monkeypatch.setattr(os, "fstat", of_another_group)
    with replacing(target, [source]):
        pass
    assert stat.S_IMODE(target.stat().st_mode) == expected


def test_a_disk_that_reports_its_failure_late_keeps_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    (path := tmp_path / "a").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(tg.InputError, match="No space"), replacing(path) as stream:
        stream.write(b"new")
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]
