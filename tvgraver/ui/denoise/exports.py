"""Downloads that take long to make: a large file, or a ZIP of files that were uploaded together.

Each is made by a background job, because a browser waits only three minutes for a download.
"""

import io
import threading
import zipfile
from dataclasses import replace
from enum import Enum

from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver.batch.settings import SAME_TYPE, ResultSettings
from tvgraver.batch.stack_denoiser import StackDenoiser
from tvgraver.batch.stack_writer import write_stack
from tvgraver.denoising.plan import Report, part_of
from tvgraver.formats.reader import read_stack
from tvgraver.ui.common.uploads import Batch, Upload, stem_of
from tvgraver.ui.denoise.formats import JPEG, Offer, free_name, gets_floats, offers_for, result_name
from tvgraver.ui.denoise.points import in_page_terms
from tvgraver.ui.denoise.settings import PageSettings


def written(
    denoiser: StackDenoiser, offer: Offer, settings: ResultSettings, stop: Stop, report: Report
) -> tuple[bytes, list[str]]:
    """The denoised file, and its notices."""
    stream, settings = io.BytesIO(), replace(settings, dtype=offer.dtype)
    notices = write_stack(denoiser, stream, offer.suffix, settings, stop, report)
    return stream.getvalue(), notices


class Export:
    """A file that a job makes. `data` is None until it is ready."""

    def __init__(self, name: str, doing: str) -> None:
        self.name, self.doing, self.fraction = name, doing, 0.0
        self.data: bytes | None = None
        self.has_floats = False  # where the upload has whole numbers
        self._lock = threading.Lock()  # a stopped job may still be ending when the next one starts

    def run(self, stop: Stop) -> None:
        with self._lock:
            if self.data is None:
                self.data = self._make(stop)

    def _report(self, fraction: float) -> None:
        self.fraction = fraction

    def _make(self, stop: Stop) -> bytes:
        raise NotImplementedError

    @property
    def label(self) -> str:
        """For the button that downloads it."""
        return self.name


class FileExport(Export):
    def __init__(
        self, name: str, denoiser: StackDenoiser, offer: Offer, settings: ResultSettings
    ) -> None:
        super().__init__(name, "Making the download…")
        self._what = denoiser, offer, settings

    def _make(self, stop: Stop) -> bytes:
        denoiser, offer, settings = self._what
        data = written(denoiser, offer, settings, stop, self._report)[0]
        self.has_floats = _has_floats(denoiser, offer, settings)
        return data

    @property
    def label(self) -> str:
        return f"{self.name} (floating point)" if self.has_floats else self.name


def _has_floats(denoiser: StackDenoiser, offer: Offer, settings: ResultSettings) -> bool:
    """Ask once the file is written, since only then are all its planes measured."""
    if offer.dtype is None:
        return settings.strength > 0 and gets_floats(denoiser)
    return offer.dtype != SAME_TYPE


class ZipKind(Enum):
    """Each value is its item in the menu."""

    LOSSLESS = "Lossless files (ZIP)"
    JPEG = "Smaller JPEG files (ZIP)"
    WHOLE_NUMBERS = "Whole numbers, as uploaded (ZIP)"


class ZipExport(Export):
    """Each file is denoised and named as its own download would be. A stop keeps finished files."""

    def __init__(
        self, batch: Batch, found: dict[str, Upload], settings: PageSettings, kind: ZipKind
    ) -> None:
        """`found` has the uploads that the server still holds, by their keys."""
        super().__init__("denoised.zip", f"Denoising {len(batch.accepted)} files…")
        self._batch, self._found, self._settings, self._kind = batch, found, settings, kind
        self.failures = list(batch.refused)  # each file's name, and why it has no result
        self.notices: list[str] = []
        self._results: dict[str, bytes] = {}
        self._tried = 0
        # Unzipping beside the originals must replace none of them.
        self._taken = {name.casefold() for name in batch.names}

    @property
    def label(self) -> str:
        count, failed = len(self._batch.names), len(self.failures)
        done = f"{count - failed} of {count}" if failed else count
        return f"{done} denoised (ZIP)"

    def _make(self, stop: Stop) -> bytes:
        count = len(self._batch.accepted)
        for name, key in self._batch.accepted[self._tried :]:
            try:
                self._add(name, key, stop, part_of(self._report, self._tried / count, 1 / count))
            except (InputError, MemoryError) as error:
                reason = str(error) or "The server ran out of memory."
                self.failures.append((name, reason if name in reason else f"{name}: {reason}"))
            self._tried += 1
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as archive:
            for name in list(self._results):
                archive.writestr(name, self._results.pop(name))
            if lines := [reason for _, reason in self.failures] + self.notices:
                archive.writestr(free_name("notices.txt", self._taken), "\n".join(lines) + "\n")
        return stream.getvalue()

    def _add(self, name: str, key: str, stop: Stop, report: Report) -> None:
        if key not in self._found:
            raise InputError("The server no longer has this file. Upload it again.")
        columns = dict(self._settings.columns).get(key)
        stack = read_stack(io.BytesIO(self._found[key].data), name, columns=columns or None)
        denoiser = StackDenoiser(stack, self._settings.noise_for(stack))
        denoiser.plans((stack.main, 0), stop, denoiser.first)
        offers, settings = offers_for(denoiser), self._settings.result
        offer = offers[0]
        if self._kind is ZipKind.JPEG:
            offer = next((each for each in offers if each.suffix == JPEG), offer)
        elif self._kind is ZipKind.WHOLE_NUMBERS:
            offer = next((each for each in offers if each.dtype == SAME_TYPE), offer)
        data, notices = written(denoiser, offer, settings, stop, report)
        member = result_name(stem_of(name), offer.suffix, self._taken)
        if member != result_name(stem_of(name), offer.suffix):
            notices.append(f"It is the result for {name}, and is numbered to keep names apart.")
        if self._kind is ZipKind.JPEG and offer.suffix != JPEG:
            notices.append("A JPEG cannot hold this result, so it is in a lossless format.")
        self.has_floats |= _has_floats(denoiser, offer, settings)
        if offer.dtype not in (None, SAME_TYPE):
            notices.append("It has floating-point values, since rounding would lose much of it.")
        if settings.keep_location and denoiser.first.metadata.has_location:
            notices.append("The original records a location, which you did not leave out.")
        self._taken.add(member.casefold())
        self._results[member] = data
        self.notices += [f"{member}: {in_page_terms(text)}" for text in notices]
