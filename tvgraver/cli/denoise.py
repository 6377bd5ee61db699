"""`tvgraver denoise`."""

import argparse
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from tvgraver._core.checks import one_of, real_number
from tvgraver._core.errors import InputError
from tvgraver._core.writing import made_folder, names_folder, remove_stale_drafts
from tvgraver.batch.denoise_file import denoise_to
from tvgraver.batch.destinations import Batch, Destination, InFolder, NamedFile
from tvgraver.batch.names import Wanted, has_suffix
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
LOCATION = (
    "The result holds a GPS position or another location, which anyone who gets the file can read. "
    "Use --no-location to leave it out."
)


def run(flags: argparse.Namespace) -> int:
    denoiser = _Denoiser(*_settings(flags), skip_existing=flags.skip_existing)
    output, suffix = Path(flags.output), _suffix(flags.format)
    is_batch = len(set(flags.inputs)) > 1 or flags.inputs[0].is_dir()
    if not is_batch and not names_folder(flags.output):
        if suffix is not None and not has_suffix(output.name, suffix):
            raise InputError(
                f"--format {suffix[1:]} disagrees with the name {output.name}. Leave --format out."
            )
        denoiser.to_file(NamedFile(flags.inputs[0], output))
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
    results = [
        Wanted(
            source,
            suffix or lossless_suffix(kind, denoiser.settings.chosen_type),
            output / sources.subfolders.get(source, ""),
        )
        for source, kind in sources.formats.items()
    ]
    denoiser.to_folder(results, made_folder(output), is_batch=is_batch)
    return 0


@dataclass(frozen=True)
class _Denoiser:
    noise_settings: NoiseSettings
    settings: ResultSettings
    skip_existing: bool

    def _denoise(self, destination: Destination) -> None:
        source = destination.source
        with progress_bar(source.name) as show:
            done = denoise_to(destination, self.noise_settings, self.settings, show)
        for sentence in (*dict.fromkeys(done.noise), *done.notices):
            tell(f"{source}: {sentence}")
        if done.has_location:
            tell(f"{source}: {LOCATION}")
        print(f"{done.path}\tweight {(done.weights or [0])[0]:.4g}", flush=True)

    def to_file(self, file: NamedFile) -> None:
        remove_stale_drafts(file.folder)
        if self.skip_existing and (reason := file.reason_to_skip(self.settings.keep_location)):
            file.check()
            tell(f"Skipped {file.source}, because {reason}.")
        else:
            self._denoise(file)

    def to_folder(self, results: list[Wanted], folder: Path, *, is_batch: bool) -> None:
        """In a batch, a file that fails does not stop the others."""
        for each in {folder, *(result.folder for result in results)}:
            remove_stale_drafts(each)
        batch, failures, replaced, skipped = Batch(results), [], 0, 0
        for number, result in enumerate(results, start=1):
            source = result.source
            try:
                destination = InFolder(result, batch)
                if self.skip_existing and destination.skip_if_done(self.settings.keep_location):
                    skipped += 1
                    continue
                if is_batch:
                    tell(f"[{number}/{len(results)}] {source}")
                made_folder(result.folder)
                self._denoise(destination)
                replaced += destination.has_replaced
            except InputError as error:
                if not is_batch:
                    raise
                failures.append(str(error) if str(source) in str(error) else f"{source}: {error}")
        if skipped:
            tell(f"Skipped {_counted(skipped, 'file')} that already had a result in {folder}.")
        if replaced:
            tell(f"Replaced {_counted(replaced, 'earlier result')} in {folder}.")
        for failure in failures:
            tell(failure)
        if failures:
            raise InputError(f"{len(failures)} of {len(results)} files failed, as listed above.")


def _settings(flags: argparse.Namespace) -> tuple[NoiseSettings, ResultSettings]:
    distances = flags.spacing and [distance for group in flags.spacing for distance in group]
    noise_settings = NoiseSettings(
        None if flags.weight is None else real_number("--weight", flags.weight, least=0),
        one_of("--noise", flags.noise, NOISES),
        one_of("--colour", flags.colour, COLOUR_SPACES),
        one_of("--along", flags.along, ALONG),
        checked_spacing("--spacing", distances),
        flags.columns and tuple(flags.columns),
    )
    return noise_settings, ResultSettings(
        refine=flags.weight is None if flags.refine is None else flags.refine,
        strength=real_number("--strength", flags.strength, least=0),
        keep_location=not flags.no_location,
        dtype=checked_dtype("--dtype", flags.dtype),
    )


def _suffix(name: str | None) -> str | None:
    if name is None:
        return None
    return "." + one_of("--format", name.lower().lstrip("."), [each[1:] for each in SUFFIXES])


def _tell_what_is_skipped(sources: Sources) -> None:
    if files := sources.other_files:
        kind = "is not a picture" if len(files) == 1 else "are not pictures"
        tell(f"Skipped {_counted(len(files), 'file')} that {kind}: {_first_names(files)}.")
    if files := sources.earlier_results:
        results = _counted(len(files), "earlier result")
        tell(f"Did not denoise {results} again: {_first_names(files)}.")
    by_reason = defaultdict(list)
    for path, reason in sources.skipped_folders.items():
        by_reason[reason].append(str(path))
    for reason, names in by_reason.items():
        noun = "subfolder" if len(names) == 1 else "subfolders"
        tell(f"Skipped the {noun} {listed(names)}. {reason}")


def _first_names(paths: list[Path]) -> str:
    names = [str(path) for path in paths[:MOST_FILES_NAMED]]
    if len(paths) > len(names):
        names.append(f"{len(paths) - len(names):,} more")
    return listed(names)


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
