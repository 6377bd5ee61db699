"""The denoised file, and a ZIP of all the files that were uploaded with it."""

import functools
import io
import time
import zipfile
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import NamedTuple

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver.denoising.plan import Report, part_of
from tvgraver.files.destinations import Wanted, result_names
from tvgraver.files.reader import guess_format, read_stack
from tvgraver.files.settings import SAME_TYPE, NoiseSettings, ResultSettings
from tvgraver.files.stack_denoiser import StackDenoiser, needs_floats
from tvgraver.files.stack_writer import float_type, notices_for, write_stack
from tvgraver.files.writer import fits_jpeg, lossless_suffix
from tvgraver.ui.common import controls, uploads
from tvgraver.ui.common.jobs import (
    follow,
    forget,
    job_for,
    show_progress,
    solver_slot,
)
from tvgraver.ui.common.presence import session_stop
from tvgraver.ui.common.shell import download_menu, notice, offer_download
from tvgraver.ui.denoise.state import OpenedFile

SETTLE_SECONDS = 0.3


@dataclass
class DownloadRequest:
    """The latest settings for a download.

    A click can reach a button that the previous run of the page drew. So every run updates this one
    object, and the button reads it only when it is clicked.
    """

    denoiser: StackDenoiser
    settings: ResultSettings
    stop: Stop

    def make(self, suffix: str, dtype: str | None) -> bytes:
        time.sleep(SETTLE_SECONDS)  # a slider may have been moved just before the click
        stream, settings = io.BytesIO(), replace(self.settings, dtype=dtype)
        with solver_slot():
            write_stack(self.denoiser, stream, suffix, settings, self.stop, lambda fraction: None)
        return stream.getvalue()


def update_request(denoiser: StackDenoiser, settings: ResultSettings) -> DownloadRequest:
    request: DownloadRequest | None = st.session_state.get("download")
    chosen = controls.chosen()
    chosen["no_location"] = st.session_state.get("no_location", chosen.get("no_location") is True)
    settings = replace(settings, keep_location=not chosen["no_location"])
    if request is None or request.denoiser.stack is not denoiser.stack:
        request = st.session_state["download"] = DownloadRequest(denoiser, settings, session_stop())
    request.denoiser, request.settings = denoiser, settings
    return request


class Offer(NamedTuple):
    label: str
    suffix: str
    dtype: str | None = None
    remark: str = ""


def offers_for(denoiser: StackDenoiser) -> list[Offer]:
    picture, stack = denoiser.first, denoiser.stack
    suffix, plans = lossless_suffix(picture.format), list(denoiser.measured.values())
    what = f"All {stack.count:,} planes" if stack.count > 1 else "Lossless"
    if any(map(needs_floats, plans)):
        floats = float_type(stack)
        wide = lossless_suffix(picture.format, floats)
        remark = "Rounding to whole numbers loses much of this result."
        return [
            Offer(f"{what}, floating point ({wide[1:].upper()})", wide, floats.name),
            Offer(f"Whole numbers, as uploaded ({suffix[1:].upper()})", suffix, SAME_TYPE, remark),
        ]
    offers = [Offer(f"{what} ({suffix[1:].upper()})", suffix)]
    if len(plans) < stack.count > 1 and picture.pixels.dtype.kind != "f":
        remark = "If any plane is too dim for whole numbers, the file gets floating-point values."
        offers = [offers[0]._replace(remark=remark)]
    if stack.count == 1 and fits_jpeg(picture) and not picture.interpretation.signals:
        offers.append(Offer("A smaller file (JPEG)", ".jpg"))
    return offers


def offer_file(file: OpenedFile, request: DownloadRequest) -> None:
    menu = download_menu(type="primary")
    with menu:
        batch = _batch_of(file)
        if file.first.metadata.has_location or any(each.has_location for _, each in batch):
            _choose_location(request)
        # Bio-Formats recognises an OME-TIFF by the ending .ome.tif, so that must stay last.
        is_ome = file.stem.lower().endswith(".ome")
        stem = f"{file.stem[:-4]}-denoised.ome" if is_ome else f"{file.stem}-denoised"
        for label, suffix, dtype, remark in offers_for(request.denoiser):
            make = functools.partial(request.make, suffix, dtype)
            offer_download(menu, label, stem + suffix, make)
            losses = notices_for(request.denoiser, suffix, replace(request.settings, dtype=dtype))
            for text in filter(None, [remark, *losses]):
                notice(text)


def _choose_location(request: DownloadRequest) -> None:
    notice("The download says where the photo was taken.")
    st.checkbox("Leave the location out", not request.settings.keep_location, key="no_location")


def _batch_of(file: OpenedFile) -> list[tuple[str, uploads.Upload]]:
    upload = uploads.find(file.key)
    members = ((name, uploads.find(key)) for name, key in (upload.batch if upload else ()))
    return [(name, member) for name, member in members if member is not None]


@dataclass
class Batch:
    """The denoising of several uploads into one ZIP, which runs in the background."""

    files: list[tuple[str, uploads.Upload]]
    noise_settings: NoiseSettings
    settings: ResultSettings
    fraction: float = 0.0
    failures: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    archive: bytes | None = None

    def run(self, stop: Stop) -> None:
        stream, count = io.BytesIO(), len(self.files)
        paths = result_names([_wanted(name, upload) for name, upload in self.files])
        with zipfile.ZipFile(stream, "w") as archive:
            for done, ((name, upload), path) in enumerate(zip(self.files, paths, strict=True)):
                report = part_of(
                    functools.partial(setattr, self, "fraction"), done / count, 1 / count
                )
                try:
                    result = self._denoised(name, upload.data, path.suffix.lower(), stop, report)
                    archive.writestr(path.name, result)
                except InputError as error:
                    self.failures.append(str(error) if name in str(error) else f"{name}: {error}")
            if lines := self.failures + self.notices:
                archive.writestr("notices.txt", "\n".join(lines) + "\n")
        self.archive = stream.getvalue()

    def _denoised(self, name: str, data: bytes, suffix: str, stop: Stop, report: Report) -> bytes:
        denoiser = StackDenoiser(read_stack(io.BytesIO(data), name), self.noise_settings)
        result = io.BytesIO()
        notices = write_stack(denoiser, result, suffix, self.settings, stop, report)
        self.notices += [f"{name}: {text}" for text in notices]
        return result.getvalue()


def _wanted(name: str, upload: uploads.Upload) -> Wanted:
    plain = PurePath(name.replace("\\", "/").strip("./") or "upload").name
    return Wanted(PurePath(plain), lossless_suffix(guess_format(io.BytesIO(upload.data)) or "TEXT"))


def offer_batch(
    file: OpenedFile, request: DownloadRequest, top: DeltaGenerator, row: DeltaGenerator
) -> None:
    """The button goes in `top`, and the progress in `row`."""
    files, noise_settings = _batch_of(file), request.denoiser.settings
    key = [upload.key for _, upload in files], noise_settings, request.settings
    if len(files) < 2:
        return
    place = top.empty()
    if st.session_state.get("batch") != key:
        forget("batch")
        if not place.button(
            f"Denoise all {len(files)} files", help="The noise is measured in each file separately."
        ):
            return
        st.session_state["batch"] = key
    job = job_for(
        "batch", repr(key), lambda: Batch(files, noise_settings, request.settings), Batch.run
    )
    batch, archive = job.state, job.state.archive
    if archive is None:
        place.empty()
    else:
        done = len(files) - len(batch.failures)
        place.download_button(
            f"{done} denoised (ZIP)",
            archive,
            "denoised.zip",
            on_click="ignore",
            icon=":material/folder_zip:",
        )
        with st.sidebar:
            for text in batch.failures:
                notice(text, error=True)
            if batch.notices:
                notice("Some files were converted or lost metadata. See notices.txt in the ZIP.")
    with st.container():
        follow(job, lambda: show_progress(job, row, batch.fraction, f"{len(files)} files"))
