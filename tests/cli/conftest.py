import pytest

from tvgraver.cli.main import main


@pytest.fixture
def command(capsys, tmp_path, tmp_path_factory, monkeypatch):
    """Run `tvgraver` in an empty folder. Return its status, standard output and standard error."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))

    def command(line, *paths):
        return main([*line.split(), *map(str, paths)]), *capsys.readouterr()

    return command
