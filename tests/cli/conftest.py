import pytest

from tvgraver.cli.main import main


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Run `tvgraver` in an empty folder. Return its status, standard output and standard error."""
    monkeypatch.chdir(tmp_path)

    def command(line, *paths):
        return main([*line.split(), *map(str, paths)]), *capsys.readouterr()

    return command
