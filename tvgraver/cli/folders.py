"""Finding the pictures among the files and folders that a command is given."""

from dataclasses import dataclass, field
from pathlib import Path

from tvgraver._core.errors import InputError
from tvgraver.batch.destinations import identity
from tvgraver.batch.records import is_unedited_result
from tvgraver.formats.opening import opened
from tvgraver.formats.reader import guess_format
from tvgraver.formats.sidecars import find_sidecars

# A file with one of these suffixes is a damaged picture if we do not recognise its content.
PICTURE_SUFFIXES = {
    *(".png", ".jpg", ".jpeg", ".tif", ".tiff", ".gif", ".bmp", ".webp", ".avif", ".heic"),
    *(".heif", ".jp2", ".j2k", ".pbm", ".pgm", ".ppm", ".pfm", ".npy"),
}
# These lie beside pictures, and can be all numbers without being a matrix: a map's world file, say.
SIDECAR_SUFFIXES = {".tfw", ".tifw", ".jgw", ".pgw", ".gfw", ".bpw", ".j2w", ".wld", ".json"}


@dataclass
class Sources:
    formats: dict[Path, str] = field(default_factory=dict)  # of each file to denoise, in order
    subfolders: dict[Path, Path] = field(default_factory=dict)  # of each, below its input folder
    other_files: list[Path] = field(default_factory=list)
    earlier_results: list[Path] = field(default_factory=list)  # in the output folder
    skipped_folders: dict[Path, str] = field(default_factory=dict)  # with the reason for each


def find_sources(inputs: list[Path], output: Path, *, recursive: bool) -> Sources:
    """Hidden files and folders are passed over, and so are our own results in the output folder."""
    found, seen = Sources(), set()

    def add_file(path: Path, subfolder: Path) -> None:
        if (key := (identity(path.parent), path.name)) in seen:
            return
        seen.add(key)
        if (kind := _format_of(path)) is None:
            found.other_files.append(path)
        else:
            found.formats[path], found.subfolders[path] = kind, subfolder

    def add_folder(folder: Path, subfolder: Path, is_in_output: bool) -> None:
        entries = _visible_entries(folder)
        for path in entries:
            if is_in_output and is_unedited_result(path):
                found.earlier_results.append(path)
            elif path.is_file() or not path.exists():  # a broken link is reported in its turn
                add_file(path, subfolder)
        for path in filter(Path.is_dir, entries):
            if identity(path) == identity(output):
                found.skipped_folders[path] = "It is the output folder."
            elif not recursive:
                found.skipped_folders[path] = "Use --recursive to include subfolders."
            elif path.is_symlink():
                found.skipped_folders[path] = "It is a link. Name it as an input to include it."
            else:
                try:
                    add_folder(path, subfolder / path.name, is_in_output)
                except InputError as error:
                    found.skipped_folders[path] = str(error)

    for path in inputs:
        if path.is_dir():
            add_folder(path, Path(), identity(path) == identity(output))
        else:
            add_file(path, Path())
    # A sidecar is dealt with together with its picture, though a mask or an overview is a TIFF too.
    pictures = *found.formats, *found.earlier_results
    sidecars = {sidecar for path in pictures for sidecar in find_sidecars(path)}
    found.formats = {path: kind for path, kind in found.formats.items() if path not in sidecars}
    found.other_files = [path for path in found.other_files if path not in sidecars]
    return found


def _visible_entries(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise InputError(f"Cannot list the folder {folder}: {error.strerror}.") from error


def _format_of(path: Path) -> str | None:
    """Return None for a file that is not a picture, a matrix or a table."""
    try:
        with opened(path) as stream:
            kind = guess_format(stream)
    except (InputError, OSError):
        return "BITMAP"  # the failure is reported when the file's turn comes
    if kind == "TEXT" and path.suffix.lower() in SIDECAR_SUFFIXES:
        return None
    return kind or ("BITMAP" if path.suffix.lower() in PICTURE_SUFFIXES else None)
