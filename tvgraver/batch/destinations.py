"""Where a result is saved: in a file that the user has named, or under a safe name in a folder.

Every folder has the same rule. A file in it is replaced or skipped only if it is this source's own
unedited result. Otherwise the file is kept, and the result gets another name.
"""

import filecmp
import os
from collections.abc import Hashable, Iterator, Sequence
from pathlib import Path

from tvgraver._core.errors import InputError
from tvgraver._core.writing import Draft, check_output, locked_folder, real_path, replacing
from tvgraver.batch import records
from tvgraver.batch.names import Rivals, Wanted, folded
from tvgraver.batch.records import Record, digest_of, file_digest
from tvgraver.formats.losses import listed
from tvgraver.formats.sidecars import PROJECTION, WORLD, SidecarCopy, find_sidecars, is_shared


class Destination:
    """The place for one source's result. `path` is the usual name until the result is saved."""

    def __init__(self, source: Path, path: Path, folder: Path) -> None:
        self.source, self.path, self.folder = source, path, folder
        self.source_digest = records.source_digest(source)
        self.has_replaced = False

    def check(self) -> None:
        """Raise `InputError` now, before any long work, if the result cannot be saved."""
        raise NotImplementedError

    def _choose(
        self, digest: str, copies: Sequence[SidecarCopy], notices: list[str]
    ) -> list[SidecarCopy]:
        """Set `path` for a result with this digest, and return the copies that can go beside it."""
        raise NotImplementedError

    def save(self, draft: Draft, copies: Sequence[SidecarCopy], keep_location: bool) -> list[str]:
        """Return notices. The sidecars come first, so that a kill leaves no result without them."""
        notices: list[str] = []
        digest = records.stream_digest(draft.stream)
        with locked_folder(self.folder):
            chosen = self._choose(digest, copies, notices)
            path, self.has_replaced = self.path, self.path.exists()
            beside = {copy.path_beside(path): copy for copy in chosen}
            digests = {each.name: digest_of(copy.data) for each, copy in beside.items()}
            records.add_record(path, Record(self.source_digest, digest, digests, keep_location))
            own = self._own_sidecars(path)
            for each, copy in beside.items():
                if each in own or not _holds(each, copy):
                    with replacing(each, [self.source, copy.source]) as stream:
                        stream.write(copy.data)
            draft.save_as(real_path(path))
            for each in own - set(beside):  # such as a world file, if the location is now left out
                each.unlink()
        if others := [each.name for each in find_sidecars(path) if each not in beside]:
            notices.append(
                f"{listed(others)} already lay beside the result. Other programs will use what is "
                "there, so check that it is true of the result."
            )
        return notices

    def _own_records(self, path: Path) -> list[Record]:
        return [each for each in records.records_of(path) if each.source == self.source_digest]

    def _own_result(self, path: Path) -> Record | None:
        """The record of this file, if it is this source's result and nothing of it was edited."""
        own = self._own_records(path)
        digest = file_digest(path) if own else None
        for record in own:
            sidecars = {path.with_name(name): known for name, known in record.sidecars.items()}
            present = filter(os.path.lexists, sidecars)
            if record.result == digest and all(file_digest(p) == sidecars[p] for p in present):
                return record
        return None

    def _own_sidecars(self, path: Path) -> set[Path]:
        """The unedited copies that we have put beside this path, and that no other file needs."""
        return {
            sidecar
            for record in self._own_records(path)
            for name, digest in record.sidecars.items()
            if file_digest(sidecar := path.with_name(name)) == digest
            and not is_shared(sidecar, path)
        }

    def _can_copy(self, copy: SidecarCopy, path: Path) -> bool:
        target = copy.path_beside(path)
        is_free = not os.path.lexists(target)
        return is_free or _holds(target, copy) or target in self._own_sidecars(path)

    def _is_done(self, path: Path, keep_location: bool) -> bool:
        record = self._own_result(path)
        if record is None or (record.keep_location and not keep_location):
            return False
        return all(path.with_name(name).exists() for name in record.sidecars)


class NamedFile(Destination):
    """The user has named this file, so it is replaced whatever it holds."""

    def __init__(self, source: Path, path: Path) -> None:
        super().__init__(source, path, real_path(path).parent)

    def check(self) -> None:
        check_output(self.path, self.source)

    def reason_to_skip(self, keep_location: bool) -> str | None:
        """For a user who wants no file to be replaced, except a result that is not whole."""
        if self._is_done(self.path, keep_location):
            return f"{self.path} is its result"
        if self.path.is_file() and self._own_result(self.path) is None:
            return f"{self.path} exists, though it is not known to be its result"
        return None

    def _choose(
        self, digest: str, copies: Sequence[SidecarCopy], notices: list[str]
    ) -> list[SidecarCopy]:
        replaces_other_picture = self.path.exists() and self._own_result(self.path) is None

        def goes_with_old_picture(target: Path) -> bool:
            # A .prj or .wld file does not say which picture it belongs to.
            if target.suffix in (PROJECTION, WORLD) or target.is_symlink():
                return False
            return replaces_other_picture and not is_shared(target, self.path)

        chosen = [
            copy
            for copy in copies
            if self._can_copy(copy, self.path) or goes_with_old_picture(copy.path_beside(self.path))
        ]
        if left := [copy.source.name for copy in copies if copy not in chosen]:
            notices.append(
                f"The result has no copy of {listed(left)}, which would replace another file."
            )
        return chosen


class Batch:
    """What the results of one run must know of each other."""

    def __init__(self, results: Sequence[Wanted]) -> None:
        self.rivals = Rivals(results)
        self.inputs = {identity(result.source) for result in results}
        self.used: set[str] = set()  # the folded paths of the results that are saved or skipped


class InFolder(Destination):
    """The name is chosen last, since other files can appear while the source is being denoised."""

    def __init__(self, wanted: Wanted, batch: Batch) -> None:
        super().__init__(wanted.source, wanted.paths()[0], wanted.folder)
        self._wanted, self._batch = wanted, batch

    def check(self) -> None:
        # A result under another name, right beside its source, would be a surprise.
        if self.path.name == self.source.name and identity(self.path) == identity(self.source):
            raise InputError(
                f"{self.path} would overwrite the input {self.source}. Choose another folder."
            )

    def skip_if_done(self, keep_location: bool) -> bool:
        for path in self._paths(()):
            if self._is_done(path, keep_location):
                self._batch.used.add(folded(path))
                return True
        return False

    def _paths(self, copies: Sequence[SidecarCopy]) -> Iterator[Path]:
        """The names that the result may have, best first, up to a numbered one that is free."""
        yield from (path for path in self._wanted.paths() if folded(path) not in self._batch.used)
        for path in self._wanted.numbered_paths():
            if folded(path) not in self._batch.used:
                yield path
                if self._is_free(path, copies):
                    return

    def _choose(
        self, digest: str, copies: Sequence[SidecarCopy], notices: list[str]
    ) -> list[SidecarCopy]:
        paths = list(self._paths(copies))
        path = next((each for each in paths if self._may_replace(each, digest, copies)), None)
        if path is None:
            path = next(each for each in paths if self._is_free(each, copies))
            first = next(each for each in paths if self._batch.rivals.leave_to(self._wanted, each))
            if path != first:
                notices.append(_renaming_notice(first, path))
        self.path = path
        self._batch.used.add(folded(path))
        return list(copies)

    def _may_replace(self, path: Path, digest: str, copies: Sequence[SidecarCopy]) -> bool:
        if identity(path) in self._batch.inputs:
            return False
        if records.records_of(path):
            is_own = self._own_result(path) is not None
        else:
            # A result from another machine, or in a folder that was moved, has no record here. Its
            # bytes still prove whose it is, unless they could as well be a backup of the source.
            is_own = file_digest(path) == digest and not filecmp.cmp(
                path, self.source, shallow=False
            )
        return is_own and all(self._can_copy(copy, path) for copy in copies)

    def _is_free(self, path: Path, copies: Sequence[SidecarCopy]) -> bool:
        """Another file's sidecar takes the name too, as it would pass for the result's."""
        if os.path.lexists(path) or not self._batch.rivals.leave_to(self._wanted, path):
            return False
        fitting = [copy.path_beside(path) for copy in copies if self._can_copy(copy, path)]
        present = {sidecar for sidecar, kind in find_sidecars(path).items() if kind}
        return len(fitting) == len(copies) and present <= {*fitting, *self._own_sidecars(path)}


def _renaming_notice(usual: Path, chosen: Path) -> str:
    if os.path.lexists(usual):
        reason = f"{usual} is not known to be this file’s unedited result, and was kept"
    else:
        reason = f"The name {usual} is taken by another file’s sidecars"
    return f"{reason}. The result is therefore named {chosen.name}."


def _holds(path: Path, copy: SidecarCopy) -> bool:
    return file_digest(real_path(path)) == digest_of(copy.data)


def identity(path: Path) -> Hashable:
    """A key that is equal for all names of one file: links, and other cases on some disks."""
    try:
        found = path.stat()
    except OSError:
        return real_path(path)
    return (found.st_dev, found.st_ino) if found.st_ino else folded(real_path(path))
