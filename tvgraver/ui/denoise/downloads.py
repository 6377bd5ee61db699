"""The denoised file, and a ZIP of all the files that were uploaded with it."""

import functools
import io
import time
import zipfile
from dataclasses import dataclass, field, replace
from pathlib import PurePath

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver.denoising.task import part_of
from tvgraver.files.denoise_file import result_name
from tvgraver.files.reader import read_stack
from tvgraver.files.settings import NoiseSettings, ResultSettings
from tvgraver.files.stack_denoiser import StackDenoiser
from tvgraver.files.stack_writer import notices_for, write_stack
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
    """What a download is to hold. A click can come from a button of the run before, so each run
    updates this one object, and the button looks at it late."""

    denoiser: StackDenoiser
    result_settings: ResultSettings
    stop: Stop

    def make(self, suffix: str) -> bytes:
        time.sleep(SETTLE_SECONDS)  # the move of a slider may be just ahead of the click
        stream = io.BytesIO()
        with solver_slot():
            write_stack(
                self.denoiser,
                stream,
                suffix,
                self.result_settings,
                self.stop,
                lambda fraction: None,
            )
        return stream.getvalue()


def update_request(denoiser: StackDenoiser, result_settings: ResultSettings) -> DownloadRequest:
    order: DownloadRequest | None = st.session_state.get("order")
    chosen = controls.chosen()
    chosen["no_location"] = st.session_state.get("no_location", chosen.get("no_location") is True)
    result_settings = replace(result_settings, keep_location=not chosen["no_location"])
    if order is None or order.denoiser.stack is not denoiser.stack:
        order = st.session_state["order"] = DownloadRequest(
            denoiser, result_settings, session_stop()
        )
    order.denoiser, order.result_settings = denoiser, result_settings
    return order


def offer_file(file: OpenedFile, order: DownloadRequest) -> None:
    picture, count = file.first, file.stack.count
    lossless, batch = lossless_suffix(picture), _batch_of(file)
    name = lossless[1:].upper()
    labels = {lossless: f"All {count:,} planes ({name})" if count > 1 else f"Lossless ({name})"}
    if count == 1 and fits_jpeg(picture):
        labels[".jpg"] = "A smaller file (JPEG)"
    menu = download_menu(type="primary")
    with menu:
        if picture.metadata.has_location or any(each.has_location for _, each in batch):
            _choose_location(order)
        is_ome = file.stem.lower().endswith(".ome")  # Bio-Formats goes by the name's ending
        stem = f"{file.stem[:-4]}-denoised.ome" if is_ome else f"{file.stem}-denoised"
        for suffix, label in labels.items():
            offer_download(menu, label, stem + suffix, functools.partial(order.make, suffix))
            for text in notices_for(order.denoiser, suffix, order.result_settings):
                notice(text)


def _choose_location(order: DownloadRequest) -> None:
    notice("The download says where the photo was taken.")
    st.checkbox(
        "Leave the location out", not order.result_settings.keep_location, key="no_location"
    )


def _batch_of(file: OpenedFile) -> list[tuple[str, uploads.Upload]]:
    upload = uploads.find(file.key)
    members = ((name, uploads.find(key)) for name, key in (upload.batch if upload else ()))
    return [(name, member) for name, member in members if member is not None]


@dataclass
class Batch:
    files: list[tuple[str, uploads.Upload]]
    options: NoiseSettings
    result_settings: ResultSettings
    fraction: float = 0.0
    failures: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    archive: bytes | None = None

    def run(self, stop: Stop) -> None:
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as archive:
            for done, (name, upload) in enumerate(self.files):
                try:
                    self._add(archive, name, upload.data, done, stop)
                except InputError as error:
                    self.failures.append(str(error) if name in str(error) else f"{name}: {error}")
            if lines := self.failures + self.notices:
                archive.writestr("notices.txt", "\n".join(lines) + "\n")
        self.archive = stream.getvalue()

    def _add(self, archive: zipfile.ZipFile, name: str, data: bytes, done: int, stop: Stop) -> None:
        denoiser = StackDenoiser(read_stack(io.BytesIO(data), name), self.options)
        suffix, result = lossless_suffix(denoiser.first), io.BytesIO()
        report = functools.partial(setattr, self, "fraction")
        part = part_of(report, done / len(self.files), 1 / len(self.files))
        notices = write_stack(denoiser, result, suffix, self.result_settings, stop, part)
        self.notices += [f"{name}: {text}" for text in notices]
        path = PurePath(result_name(name.replace("\\", "/").strip("./") or "upload", suffix))
        path = PurePath(path.name)
        while path.name.casefold() in map(str.casefold, archive.namelist()):
            path = path.with_stem(f"{path.stem}-2")
        archive.writestr(path.name, result.getvalue())


def offer_batch(
    file: OpenedFile, order: DownloadRequest, top: DeltaGenerator, row: DeltaGenerator
) -> None:
    """The button goes in `top`, and the progress in `row`."""
    files, options = _batch_of(file), order.denoiser.options
    key = [upload.key for _, upload in files], options, order.result_settings
    if len(files) < 2:
        return
    place = top.empty()
    if st.session_state.get("batch") != key:
        forget("batch")
        if not place.button(f"Denoise all {len(files)} files", help="Each gets its own weight."):
            return
        st.session_state["batch"] = key
    job = job_for(
        "batch", repr(key), lambda: Batch(files, options, order.result_settings), Batch.run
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
                notice("Some files could not be kept whole. notices.txt in the ZIP says how.")
    with st.container():
        follow(job, lambda: show_progress(job, row, batch.fraction, f"{len(files)} files"))
