"""`tvgraver denoise`."""

import argparse
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

from tvgraver._core.checks import one_of, real_number
from tvgraver._core.errors import InputError
from tvgraver._core.writing import check_output, made_folder, names_folder, remove_stale_drafts
from tvgraver.batch.denoise_file import denoise_to
from tvgraver.batch.destinations import OutputFolder, has_suffix
from tvgraver.batch.settings import (
    ALONG,
    NoiseSettings,
    ResultSettings,
    checked_dtype,
    checked_spacing,
)
from tvgraver.cli.folders import Sources, find_sources
from tvgraver.cli.shared import progress_bar, tell
from tvgraver.denoising.plan import COLOUR_SPACES, NOISES
from tvgraver.formats.losses import listed
from tvgraver.formats.writer import SUFFIXES, lossless_suffix

MOST_FILES_NAMED = 10
Denoise = Callable[[Path, Path], None]  # takes a source, and the path of its result


def run(flags: argparse.Namespace) -> int:
    noise_settings, settings = _settings(flags)

    def denoise(source: Path, path: Path) -> None:
        with progress_bar(source.name) as show:
            done = denoise_to(source, path, noise_settings, settings, show)
        for sentence in (*dict.fromkeys(done.noise), *done.notices):
            tell(f"{source}: {sentence}")
        print(f"{done.path}\tweight {(done.weights or [0])[0]:.4g}", flush=True)

    output, suffix = Path(flags.output), _suffix(flags.format)
    is_batch = len(set(flags.inputs)) > 1 or flags.inputs[0].is_dir()
    if not is_batch and not names_folder(flags.output):
        _denoise_to_file(flags.inputs[0], output, suffix, flags.skip_existing, denoise)
        return 0
    if not names_folder(flags.output) and output.suffix.lower() in SUFFIXES:
        raise InputError(f"There are several inputs, so --output must be a folder, not {output}.")
    sources = find_sources(flags.inputs, output, recursive=flags.recursive)
    if is_batch:
        _tell_what_is_skipped(sources)
    elif not sources.formats:
        sources.formats[flags.inputs[0]] = "TEXT"  # a file that is named alone is never skipped
    if not sources.formats:
        raise InputError(
            f"Found no picture, stack, matrix or table in {listed(map(str, flags.inputs))}."
        )
    folder = OutputFolder(made_folder(output), sources.formats, filter(Path.is_dir, flags.inputs))
    suffixes = {
        source: suffix or lossless_suffix(kind, settings.chosen_type)
        for source, kind in sources.formats.items()
    }
    paths = folder.paths_for(suffixes, sources.subfolders)
    _denoise_to_folder(paths, folder, denoise, is_batch, flags.skip_existing)
    return 0


def _settings(flags: argparse.Namespace) -> tuple[NoiseSettings, ResultSettings]:
    distances = flags.spacing and [distance for group in flags.spacing for distance in group]
    noise_settings = NoiseSettings(
        None if flags.weight is None else real_number("--weight", flags.weight, least=0),
        one_of("--noise", flags.noise, NOISES),
        one_of("--colour", flags.colour, COLOUR_SPACES),
        one_of("--along", flags.along, ALONG),
        checked_spacing("--spacing", distances),
    )
    return noise_settings, ResultSettings(
        flags.weight is None if flags.refine is None else flags.refine,
        real_number("--strength", flags.strength, least=0),
        not flags.no_location,
        checked_dtype("--dtype", flags.dtype),
    )


def _suffix(name: str | None) -> str | None:
    if name is None:
        return None
    return "." + one_of("--format", name.lower().lstrip("."), [each[1:] for each in SUFFIXES])


def _denoise_to_file(
    source: Path, path: Path, suffix: str | None, skip_existing: bool, denoise: Denoise
) -> None:
    if suffix is not None and not has_suffix(path.name, suffix):
        raise InputError(
            f"--format {suffix[1:]} disagrees with the name {path.name}. Leave --format out."
        )
    if skip_existing and path.is_file():
        check_output(path, source)
        remove_stale_drafts(path.parent)
        tell(f"Skipped {source}, because {path} exists.")
    else:
        denoise(source, path)


def _denoise_to_folder(
    paths: dict[Path, Path],
    folder: OutputFolder,
    denoise: Denoise,
    is_batch: bool,
    skip_existing: bool,
) -> None:
    """In a batch, a file that fails does not stop the others."""
    for parent in {folder.path, *(path.parent for path in paths.values())}:
        remove_stale_drafts(parent)
    failures, replaced, skipped = [], 0, 0
    for number, (source, path) in enumerate(paths.items(), start=1):
        try:
            folder.check(path)
            if (existed := path.exists()) and skip_existing:
                skipped += 1
                continue
            if is_batch:
                tell(f"[{number}/{len(paths)}] {source}")
            made_folder(path.parent)
            denoise(source, path)
            folder.record(path)
            replaced += existed
        except InputError as error:
            if not is_batch:
                raise
            failures.append(str(error) if str(source) in str(error) else f"{source}: {error}")
    if skipped:
        tell(f"Skipped {_counted(skipped, 'file')} that already had a result in {folder.path}.")
    if replaced:
        tell(f"Replaced {_counted(replaced, 'earlier result')} in {folder.path}.")
    for failure in failures:
        tell(failure)
    if failures:
        raise InputError(f"{len(failures)} of {len(paths)} files failed, as listed above.")


def _tell_what_is_skipped(sources: Sources) -> None:
    if files := sources.other_files:
        names = [str(path) for path in files[:MOST_FILES_NAMED]]
        names += [f"{len(files) - len(names):,} more"] * (len(files) > len(names))
        kind = "is not a picture" if len(files) == 1 else "are not pictures"
        tell(f"Skipped {_counted(len(files), 'file')} that {kind}: {listed(names)}.")
    by_reason = defaultdict(list)
    for path, reason in sources.skipped_folders.items():
        by_reason[reason].append(str(path))
    for reason, names in by_reason.items():
        tell(f"Skipped the subfolder{'s' * (len(names) > 1)} {listed(names)}. {reason}")


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
