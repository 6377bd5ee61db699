"""The Denoise page: its settings, and what it shows."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver._core.errors import InputError
from tvgraver.batch.settings import NoiseSettings
from tvgraver.batch.stack_denoiser import StackDenoiser
from tvgraver.examples.samples import NOISY_PHOTO, PHOTOS
from tvgraver.formats.contents.picture import Picture
from tvgraver.formats.contents.stack import PlaneId
from tvgraver.ui.common import controls, uploads
from tvgraver.ui.common.jobs import follow, job_for, show_progress, solver_slot
from tvgraver.ui.common.presence import session_stop
from tvgraver.ui.common.shell import notice
from tvgraver.ui.common.sources import choose_source, label_in_list
from tvgraver.ui.denoise import downloads, navigation
from tvgraver.ui.denoise.chart import show_signal
from tvgraver.ui.denoise.columns import choose_columns
from tvgraver.ui.denoise.contrast import choose_contrast
from tvgraver.ui.denoise.formats import measure_for_offers
from tvgraver.ui.denoise.layers import Display, bands_of
from tvgraver.ui.denoise.patch import watch_patch
from tvgraver.ui.denoise.points import offer_to_replace
from tvgraver.ui.denoise.settings import (
    PageSettings,
    along_choices,
    current_settings,
    remember_settings,
    switch_settings,
)
from tvgraver.ui.denoise.state import (
    OpenedFile,
    PlaneJob,
    ShownPlane,
    load_sample,
    load_upload,
)
from tvgraver.ui.denoise.summary import show_summary
from tvgraver.ui.denoise.viewer import show_viewer

VIEWS = ("Before and after", "Removed noise")
SAMPLES = {name: name.capitalize() for name in (NOISY_PHOTO, *PHOTOS)}
ADDED_NOISE = 20
Kept = TypeVar("Kept")


def choose_picture() -> str:
    chosen = controls.chosen()

    def change(key: str) -> None:
        switch_settings(chosen.get("picture", ""), key)
        chosen["picture"] = key
        for own in navigation.LINK_KEYS:
            chosen.pop(own, None)

    # Until a picture is chosen on this page, show the one that was uploaded on another.
    upload = uploads.find(chosen.get("source", ""))
    is_picture = upload and isinstance(upload.content, Picture) and not upload.is_made
    key = chosen.get("picture", upload.key if upload and is_picture else NOISY_PHOTO)
    if uploads.batch_of(key):
        chosen["picture"] = key
    return choose_source("Picture", SAMPLES, key, NOISY_PHOTO, change, whole_files=True)


def _downloads(key: str, settings: PageSettings, top: DeltaGenerator) -> downloads.Downloads:
    upload = uploads.find(key)
    label = label_in_list(upload) if upload else SAMPLES[key]
    return downloads.Downloads(key, label, settings, top)


def _kept(name: str, key: object, make: Callable[[], Kept], doing: str) -> Kept:
    """Return the session's value of this name. It is made again whenever the key changes."""
    kept: tuple[object, Kept] | None = st.session_state.get(name)
    if kept is None or kept[0] != key:
        with st.spinner(doing), solver_slot():
            kept = st.session_state[name] = key, make()
    return kept[1]


def choose_settings(key: str) -> tuple[OpenedFile, dict[str, Any]]:
    with st.sidebar:
        settings = {"picture": key} | controls.choose(across=1, strength=1.0, refine="on")
        settings |= controls.choose(across=1, kind="auto")
        later = st.container()
        upload = uploads.find(key)
        if upload is None and key != NOISY_PHOTO:
            settings |= controls.choose(across=1, added=ADDED_NOISE)
    added = int(settings.get("added", 0))
    kind = settings["kind"] if added else ""
    guessed = _kept(
        "file_as_guessed",
        (key, kind, added),
        lambda: load_upload(upload) if upload else load_sample(key, kind, added),
        "Reading the file…",
    )
    with later:
        columns = choose_columns(guessed)
        file = _kept(
            "opened_file",
            (key, kind, added, columns),
            lambda: load_upload(upload, columns) if upload and columns else guessed,
            "Reading the file…",
        )
        if file.first.interpretation.rgb and settings["kind"] != "impulse":
            settings |= controls.choose(across=1, colour="luma-chroma")
        if len(possible := along_choices(file.stack)) > 1:

            def along() -> dict[str, str]:
                return {"along": current_settings().noise_for(file.stack).along}

            controls.widgets(along(), controls.chosen().__setitem__, 1, {"along": possible})
            settings |= along()
            if settings["along"] in ("depth", "both"):
                settings |= controls.choose(across=1, spacing=None)
    remember_settings(key)
    return file, settings


def show_unprocessed(file: OpenedFile) -> None:
    """Show an ordinary picture as it is, while the denoiser is being compiled."""
    pixels = file.first.pixels
    if pixels.dtype == "uint8" and (pixels.ndim == 2 or file.first.interpretation.rgb):
        every = -(-max(pixels.shape[:2]) // 640)
        st.image(pixels[::every, ::every] if pixels.ndim == 2 else pixels[::every, ::every, :3])


def _measured_plane(file: OpenedFile, settings: NoiseSettings, place: PlaneId) -> ShownPlane:
    key = st.session_state["opened_file"][0], settings
    denoiser = _kept("denoiser", key, lambda: StackDenoiser(file.stack, settings), "")

    def measure() -> ShownPlane:
        picture = file.stack.series[place[0]].read(place[1])
        plans = denoiser.plans(place, session_stop(), picture)
        measure_for_offers(denoiser, session_stop())
        return ShownPlane(file, denoiser, place, picture, plans)

    return _kept("plane", (key, place), measure, "Measuring the noise…")


def show(file: OpenedFile, chosen: Mapping[str, Any], top: DeltaGenerator) -> None:
    page_settings = current_settings()
    settings = replace(page_settings.result, keep_location=True)  # which changes no pixel
    is_table = file.first.interpretation.signals is not None
    row = st.container(horizontal=True, vertical_alignment="center", key="toolbar")
    has_planes = file.stack.count > 1 or len(bands_of(file.first)) > 1
    planes_row = st.container(horizontal=True, gap="medium", key="planes") if has_planes else row
    place = navigation.choose_place(file.stack, planes_row)
    with st.container(key="waiting"):
        plane = _measured_plane(file, page_settings.noise_for(file.stack), place)
    band = navigation.choose_band(plane, planes_row)
    controls.write_link({**chosen, **navigation.link()})
    key, shown = (st.session_state["plane"][0], settings), plane.as_shown(settings)
    job = job_for("denoise", key, lambda: PlaneJob(plane, shown, key), PlaneJob.run)

    view = row.segmented_control(
        "View", VIEWS, default=VIEWS[0], required=True, label_visibility="collapsed"
    )
    display = None if is_table else _picture_tools(job.state, band, view == VIEWS[1], row)
    offer_to_replace(plane, row)
    offered = _downloads(file.key, page_settings, top)
    error = job.error if isinstance(job.error, InputError) else None
    offered.show_menu(None if error else job.state)
    with st.sidebar:
        show_summary(job.state, band)
        for text in offered.location_notices():
            notice(text)
    if error:
        notice(str(error), error=True)
        offered.follow_exports()
        return
    with st.container():  # a fragment must come last in its container
        if display is None:
            show_signal(job.state, band or 0, view == VIEWS[1])
        else:
            show_viewer(job.state, display)
    offered.follow_exports()
    doing = "Denoising…" if is_table else "The dashed square is a preview."
    follow(job, lambda: show_progress(job, row, job.state.fraction, doing))


def show_failure(key: str, error: InputError, top: DeltaGenerator) -> None:
    """Say why this file cannot be denoised, and still offer any that were uploaded with it."""
    notice(str(error), error=True)
    if uploads.batch_of(key):
        notice("The other files are in the list of pictures, and under Download.")
    settings = controls.chosen()
    controls.write_link(
        {"picture": key} | {k: settings[k] for k in ("strength", "refine", "kind") if k in settings}
    )
    offered = _downloads(key, current_settings(), top)
    offered.show_menu(None)
    offered.follow_exports()


def _picture_tools(
    job: PlaneJob, band: int | None, as_removed: bool, row: DeltaGenerator
) -> Display:
    display = Display(band, *choose_contrast(job.plane, band, row), as_removed)
    explanation = "Opens the yellow square as a small problem on the Simplex page."
    if row.button("Watch this patch being solved", help=explanation):
        watch_patch(job, display)
    return display
