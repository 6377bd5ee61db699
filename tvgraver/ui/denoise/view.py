"""The Denoise page: its settings, and what it shows."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver._core.errors import InputError
from tvgraver.files.picture import Picture, depth_in_words
from tvgraver.files.stack import Place, Series
from tvgraver.files.stack_denoiser import StackDenoiser
from tvgraver.files.treatment import ALONG, Finish, Options
from tvgraver.problems.samples import NOISY_PHOTO, PHOTOS
from tvgraver.ui.common import controls, uploads
from tvgraver.ui.common.jobs import follow, job_for, show_progress, solver_slot
from tvgraver.ui.common.presence import session_stop
from tvgraver.ui.common.shell import notice, stop_on_bad_input
from tvgraver.ui.common.sources import choose_source
from tvgraver.ui.denoise import downloads, navigation
from tvgraver.ui.denoise.layers import Display, bands_of
from tvgraver.ui.denoise.patch import watch_patch
from tvgraver.ui.denoise.subject import Plane, Subject, Work, load_sample, load_upload, psnr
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


def choose_settings(key: str) -> tuple[Subject, dict[str, Any]]:
    with st.sidebar:
        settings = {"picture": key} | controls.choose(across=1, strength=1.0, refine="on")
        settings |= controls.choose(across=1, kind="auto")
        later = st.container()
        upload = uploads.find(key)
        if upload is None and key != NOISY_PHOTO:
            settings |= controls.choose(across=1, added=ADDED_NOISE)
    added = int(settings.get("added", 0))
    kind = settings["kind"] if added else ""
    subject = _kept(
        "subject",
        (key, kind, added),
        lambda: load_upload(upload) if upload else load_sample(key, kind, added),
        "Reading the file…",
    )
    with later:
        if subject.first.look.rgb and settings["kind"] != "impulse":
            settings |= controls.choose(across=1, colour="luma-chroma")
        if any(set(series.axes) & set(ALONG["both"]) for series in subject.stack.series):
            settings |= controls.choose(across=1, along="none")
    return subject, settings


def _plane(subject: Subject, options: Options, place: Place) -> Plane:
    key = st.session_state["subject"][0], options
    denoiser = _kept("denoiser", key, lambda: StackDenoiser(subject.stack, options), "")

    def measure() -> Plane:
        picture = subject.stack.series[place[0]].read(place[1])
        return Plane(subject, denoiser, place, picture, denoiser.treatment(place, session_stop()))

    return _kept("plane", (key, place), measure, "Measuring the noise…")


def show(subject: Subject, settings: Mapping[str, Any], top: DeltaGenerator) -> None:
    colour, along = settings.get("colour", "luma-chroma"), settings.get("along", "none")
    options = Options(None, settings["kind"], colour, along)
    finish = Finish(settings["refine"] == "on", settings["strength"])
    row = st.container(horizontal=True, vertical_alignment="center", key="toolbar")
    has_planes = subject.stack.count > 1 or len(bands_of(subject.first)) > 1
    planes_row = st.container(horizontal=True, gap="medium", key="planes") if has_planes else row
    place = navigation.choose_place(subject.stack, planes_row)
    with st.container(key="waiting"):
        plane = _plane(subject, options, place)
    order = downloads.update_order(plane.denoiser, finish)
    band = navigation.choose_band(plane, planes_row)
    controls.write_link({**settings, **navigation.link()})
    key = st.session_state["plane"][0], finish
    job = job_for("denoise", key, lambda: Work(plane, finish, key), Work.run)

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
        downloads.offer_file(subject, order)
    with st.sidebar:
        _describe(job.state, band)
    if isinstance(job.error, InputError):
        notice(str(job.error), error=True)
        return
    with st.container():  # a fragment must come last in its container
        show_viewer(job.state, display)
    downloads.offer_batch(subject, order, batch_place, row)
    follow(
        job, lambda: show_progress(job, row, job.state.fraction, "The dashed part is a preview.")
    )


def _describe(work: Work, band: int | None) -> None:
    plane, treatment = work.plane, work.plane.treatment
    subject, pixels = plane.subject, plane.picture.pixels
    sentence = treatment.estimate.sentence if treatment and treatment.estimate else "No data here."
    weight = plane.weight(band, work.finish.strength) / (treatment.unit if treatment else 1)
    size = f"{pixels.shape[1]:,} × {pixels.shape[0]:,}, {depth_in_words(pixels.dtype)}"
    lines = [f"**{sentence}**", size + _planes_in(subject.stack.series[plane.place[0]])]
    lines.append(f"Weight {weight:.3g}" + ("" if work.finish.refine else ", solved exactly"))
    if subject.clean is not None and work.result is not None:
        before, after = psnr(pixels, subject.clean), psnr(work.result, subject.clean)
        lines.append(f"PSNR {before:.1f} dB before, **{after:.1f} dB** after")
    st.markdown("  \n".join(lines))
    if treatment and not any(treatment.weights):
        notice("Raise Strength past 1 to smooth the picture anyway.")
    if plane.picture.description.has_location:
        notice("This photo says where it was taken. Download can leave that out.")
    for text in plane.picture.notices:
        notice(text)


def _planes_in(series: Series) -> str:
    return f", {series.count:,} planes" if series.count > 1 else ""
