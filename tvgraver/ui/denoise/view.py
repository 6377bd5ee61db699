"""The Denoise page: its settings, and what it shows."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver._core.errors import InputError
from tvgraver.files.picture import Picture, depth_in_words
from tvgraver.files.settings import ALONG, NoiseSettings, ResultSettings
from tvgraver.files.stack import PlaneId, Series
from tvgraver.files.stack_denoiser import StackDenoiser
from tvgraver.problems.samples import NOISY_PHOTO, PHOTOS
from tvgraver.ui.common import controls, uploads
from tvgraver.ui.common.jobs import follow, job_for, show_progress, solver_slot
from tvgraver.ui.common.presence import session_stop
from tvgraver.ui.common.shell import notice, stop_on_bad_input
from tvgraver.ui.common.sources import choose_source
from tvgraver.ui.denoise import downloads, navigation
from tvgraver.ui.denoise.layers import Display, bands_of
from tvgraver.ui.denoise.patch import watch_patch
from tvgraver.ui.denoise.state import (
    OpenedFile,
    PlaneJob,
    ShownPlane,
    load_sample,
    load_upload,
    psnr,
)
from tvgraver.ui.denoise.viewer import show_viewer

VIEWS = ("Before and after", "Removed noise")
ADDED_NOISE = 20
Kept = TypeVar("Kept")


def choose_picture() -> str:
    chosen = controls.chosen()

    def change(key: str) -> None:
        chosen["picture"] = key
        for own in ("strength", *navigation.LINK_KEYS):
            chosen.pop(own, None)

    # A picture that was uploaded on another page comes along, until one is chosen here.
    upload = uploads.find(chosen.get("source", ""))
    default = upload.key if upload and isinstance(upload.content, Picture) else NOISY_PHOTO
    titles = {name: name.capitalize() for name in (NOISY_PHOTO, *PHOTOS)}
    key = chosen.get("picture", default)
    return choose_source("Picture", titles, key, NOISY_PHOTO, change, whole_files=True)


def _kept(name: str, key: object, make: Callable[[], Kept], doing: str) -> Kept:
    """The session's one value of this name, made afresh for each new key."""
    kept: tuple[object, Kept] | None = st.session_state.get(name)
    if kept is None or kept[0] != key:
        with stop_on_bad_input(), st.spinner(doing), solver_slot():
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
    file = _kept(
        "subject",
        (key, kind, added),
        lambda: load_upload(upload) if upload else load_sample(key, kind, added),
        "Reading the file…",
    )
    with later:
        if file.first.interpretation.rgb and settings["kind"] != "impulse":
            settings |= controls.choose(across=1, colour="luma-chroma")
        if any(set(series.axes) & set(ALONG["both"]) for series in file.stack.series):
            settings |= controls.choose(across=1, along="none")
    return file, settings


def _plane(file: OpenedFile, options: NoiseSettings, place: PlaneId) -> ShownPlane:
    key = st.session_state["subject"][0], options
    denoiser = _kept("denoiser", key, lambda: StackDenoiser(file.stack, options), "")

    def measure() -> ShownPlane:
        picture = file.stack.series[place[0]].read(place[1])
        return ShownPlane(file, denoiser, place, picture, denoiser.treatment(place, session_stop()))

    return _kept("plane", (key, place), measure, "Measuring the noise…")


def show(file: OpenedFile, settings: Mapping[str, Any], top: DeltaGenerator) -> None:
    colour, along = settings.get("colour", "luma-chroma"), settings.get("along", "none")
    options = NoiseSettings(None, settings["kind"], colour, along)
    result_settings = ResultSettings(settings["refine"] == "on", settings["strength"])
    row = st.container(horizontal=True, vertical_alignment="center", key="toolbar")
    has_planes = file.stack.count > 1 or len(bands_of(file.first)) > 1
    planes_row = st.container(horizontal=True, gap="medium", key="planes") if has_planes else row
    place = navigation.choose_place(file.stack, planes_row)
    with st.container(key="waiting"):
        plane = _plane(file, options, place)
    order = downloads.update_request(plane.denoiser, result_settings)
    band = navigation.choose_band(plane, planes_row)
    controls.write_link({**settings, **navigation.link()})
    key = st.session_state["plane"][0], result_settings
    job = job_for("denoise", key, lambda: PlaneJob(plane, result_settings, key), PlaneJob.run)

    view = row.segmented_control(
        "View", VIEWS, default=VIEWS[0], required=True, label_visibility="collapsed"
    )
    with stop_on_bad_input():
        display = Display(band, *navigation.choose_contrast(plane, band, row), view == VIEWS[1])
    if row.button(
        "Watch this patch being solved", help="Opens the yellow square in the Simplex page."
    ):
        watch_patch(job.state, display)
    batch_place = top.container(width="content")
    with top, stop_on_bad_input():
        downloads.offer_file(file, order)
    with st.sidebar:
        _read_metadata(job.state, band)
    if isinstance(job.error, InputError):
        notice(str(job.error), error=True)
        return
    with st.container():  # a fragment must come last in its container
        show_viewer(job.state, display)
    downloads.offer_batch(file, order, batch_place, row)
    follow(
        job, lambda: show_progress(job, row, job.state.fraction, "The dashed part is a preview.")
    )


def _read_metadata(work: PlaneJob, band: int | None) -> None:
    plane, treatment = work.plane, work.plane.treatment
    file, pixels = plane.file, plane.picture.pixels
    sentence = treatment.estimate.sentence if treatment and treatment.estimate else "No data here."
    weight = plane.weight(band, work.result_settings.strength) / (
        treatment.unit if treatment else 1
    )
    size = f"{pixels.shape[1]:,} × {pixels.shape[0]:,}, {depth_in_words(pixels.dtype)}"
    lines = [f"**{sentence}**", size + _planes_in(file.stack.series[plane.place[0]])]
    lines.append(
        f"Weight {weight:.3g}" + ("" if work.result_settings.refine else ", solved exactly")
    )
    if file.clean is not None and work.result is not None:
        before, after = psnr(pixels, file.clean), psnr(work.result, file.clean)
        lines.append(f"PSNR {before:.1f} dB before, **{after:.1f} dB** after")
    st.markdown("  \n".join(lines))
    if treatment and not any(treatment.weights):
        notice("Raise Strength past 1 to smooth the picture anyway.")
    if plane.picture.metadata.has_location:
        notice("This photo says where it was taken. Download can leave that out.")
    for text in plane.picture.notices:
        notice(text)


def _planes_in(series: Series) -> str:
    return f", {series.count:,} planes" if series.count > 1 else ""
