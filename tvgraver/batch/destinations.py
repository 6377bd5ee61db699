"""Naming results in a folder, so that none replaces an original or another result.

A result normally has its source's name, with the suffix of its own format. If two results would
share a name, each gets a longer one that shows its source. Names are compared without regard to
case, because many disks ignore it.
"""

import hashlib
import itertools
import os
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path, PurePath
from typing import NamedTuple

import platformdirs

from tvgraver._core.errors import InputError

_SPELLINGS = ({".tif", ".tiff"}, {".jpg", ".jpeg"})


class Wanted(NamedTuple):
    """What is known of a result before it has a name."""

    source: PurePath
    suffix: str
    subfolder: PurePath = PurePath()  # below the output folder


def result_names(
    results: list[Wanted], is_taken: Callable[[Wanted, PurePath], bool] = lambda *_: False
) -> list[PurePath]:
    """Give each result a different path, relative to the output folder.

    x.jpg becomes x.png. If that name is contested it becomes x.jpg.png, and then, for a source in
    the folder a, a-x.jpg.png. Names that are still contested are numbered.
    """
    names = [each.subfolder / _plain_name(each.source.name, each.suffix) for each in results]
    for lengthen in (_with_source_suffix, _with_source_folder):
        rivals = defaultdict(list)
        for each, name in zip(results, names, strict=True):
            rivals[_folded(name)].append(each)
        for index, (each, name) in enumerate(zip(results, names, strict=True)):
            others = [other for other in rivals[_folded(name)] if other is not each]
            if others or is_taken(each, name):
                names[index] = name.with_name(lengthen(each, name.name, others))
    used, reserved = set(), set(map(_folded, names))
    for index, (each, name) in enumerate(zip(results, names, strict=True)):
        if _folded(name) in used or is_taken(each, name):
            numbered = (name.with_stem(f"{name.stem}-{n}") for n in itertools.count(2))
            free = (n for n in numbered if _folded(n) not in reserved and not is_taken(each, n))
            names[index] = next(free)
        used.add(_folded(names[index]))
        reserved.add(_folded(names[index]))
    return names


def _folded(name: PurePath) -> str:
    return str(name).casefold()


def has_suffix(name: str, suffix: str) -> bool:
    own = PurePath(name).suffix.lower()
    return own == suffix or {own, suffix} in _SPELLINGS


def _plain_name(name: str, suffix: str) -> str:
    return name if has_suffix(name, suffix) else PurePath(name).stem + suffix


def _with_source_suffix(result: Wanted, name: str, others: list[Wanted]) -> str:
    own = result.source.name
    return own if has_suffix(own, result.suffix) else own + result.suffix


def _with_source_folder(result: Wanted, name: str, others: list[Wanted]) -> str:
    folder = result.source.parent.name
    tells_apart = not others or any(other.source.parent.name != folder for other in others)
    return f"{folder}-{name}" if folder and tells_apart else name


class OutputFolder:
    """A folder for results, which knows which of the files in it may be replaced.

    In a folder that is separate from the inputs, an existing file is taken to be an earlier result.
    A folder that holds a source, or lies inside an input folder, can hold originals too. There we
    replace a file only if we have a record of writing it.
    """

    def __init__(self, path: Path, sources: Iterable[Path], input_folders: Iterable[Path]) -> None:
        self.path = path
        self._inputs = {identity(source): source for source in sources}
        folders = {
            folder
            for source in self._inputs.values()
            for folder in (_real(source.parent), _real(source).parent)
        }
        self._above_sources = {identity(p) for folder in folders for p in (folder, *folder.parents)}
        self._input_folders = set(map(identity, input_folders))

    def paths_for(
        self, suffixes: Mapping[Path, str], below: Mapping[Path, Path]
    ) -> dict[Path, Path]:
        """The path of each source's result, given its suffix and any subfolder that it goes in."""
        absolute = {source: _real(source.parent) / source.name for source in suffixes}
        wanted = [Wanted(absolute[s], suffixes[s], below.get(s, Path())) for s in suffixes]
        names = result_names(wanted, self._is_taken)
        return {source: self.path / name for source, name in zip(suffixes, names, strict=True)}

    def _is_taken(self, result: Wanted, name: PurePath) -> bool:
        path = self.path / name
        if identity(path) == identity(Path(result.source)) and name.name == result.source.name:
            return False  # `check` refuses this, since a result beside it would be a surprise
        if not os.path.lexists(path):
            return False
        if identity(path) in self._inputs or path.is_symlink() or path.is_dir():
            return True
        return self._may_hold_originals(path.parent) and not is_recorded_result(path)

    def check(self, path: Path) -> None:
        if source := self._inputs.get(identity(path)):
            raise InputError(f"{path} would overwrite the input {source}. Choose another folder.")

    def record(self, path: Path) -> None:
        """Note that we wrote this file, so that a later run may replace it."""
        if self._may_hold_originals(path.parent):
            # Without the record, the next result merely gets a longer name.
            with suppress(OSError):
                _record_of(path).parent.mkdir(parents=True, exist_ok=True)
                _record_of(path).touch()

    def _may_hold_originals(self, folder: Path) -> bool:
        enclosing = set(map(identity, (_real(folder), *_real(folder).parents)))
        return identity(folder) in self._above_sources or bool(enclosing & self._input_folders)


def is_recorded_result(path: Path) -> bool:
    try:
        return _record_of(path).exists()
    except OSError:
        return False


def _record_of(path: Path) -> Path:
    """An empty file in the user's state folder. Its name changes if the result is edited."""
    status = path.stat()
    key = os.fsencode(_real(path)) + f":{status.st_size}:{status.st_mtime_ns}".encode()
    return platformdirs.user_state_path("tvgraver") / "results" / hashlib.sha256(key).hexdigest()


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def identity(path: Path) -> Hashable:
    """A key that is equal for all names of one file: links, and other cases on some disks."""
    try:
        found = path.stat()
    except OSError:
        return _real(path)
    return (found.st_dev, found.st_ino) if found.st_ino else str(_real(path)).casefold()
