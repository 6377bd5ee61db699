"""The Denoise page's settings, job and buttons."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver.denoising.planes import colour_count
from tvgraver.experiments.catalogue import Settings
from tvgraver.files.picture import Picture
from tvgraver.files.samples import NOISY_PHOTO, PHOTOS, sample
from tvgraver.files.writer import encode, fits_jpeg, lossless_suffix
from tvgraver.ui import controls, uploads
from tvgraver.ui.denoise.subject import PATCH_LEVELS, PATCH_SIDE, Subject, Work, load, psnr
from tvgraver.ui.denoise.viewer import middle_of_view, show_viewer
from tvgraver.ui.jobs import Job, follow, job_for, show_progress, solver_slot
from tvgraver.ui.picker import open_in_player
from tvgraver.ui.shell import notice, offer_downloads, stop_on_bad_input
from tvgraver.ui.sources import choose_source

VIEWS = ("Before and after", "Removed noise")
DEFAULT_PICTURE = NOISY_PHOTO


def choose_picture() -> dict[str, Any]:
    chosen = controls.chosen()

    def change(key: str) -> None:
        chosen["picture"] = key
        chosen.pop("strength", None)

    # A picture that was uploaded on another page comes along, until one is chosen here.
    upload = uploads.find(chosen.get("source", ""))
    default = upload.key if upload and isinstance(upload.content, Picture) else DEFAULT_PICTURE
    titles = {name: name.capitalize() for name in (NOISY_PHOTO, *PHOTOS)}
    key = choose_source("Picture", titles, chosen.get("picture", default), DEFAULT_PICTURE, change)
    upload = uploads.find(key)
    settings = {"picture": key} | controls.choose(across=1, kind="auto")
    channels = upload.channels if upload else sample(key).channels
    if colour_count(channels) == 3 and settings["kind"] != "impulse":
        settings |= controls.choose(across=1, colour="luma-chroma")
    return (
        settings if upload or key == NOISY_PHOTO else settings | controls.choose(across=1, added=20)
    )


def subject_for(settings: Mapping[str, Any]) -> Subject:
    kept: tuple[object, Subject] | None = st.session_state.get("subject")
    if kept is None or kept[0] != settings:
        source = uploads.find(settings["picture"]) or settings["picture"]
        with stop_on_bad_input(), st.spinner("Measuring the noise…"), solver_slot():
            subject = load(
                source, settings["kind"], settings.get("colour", "rgb"), settings.get("added", 0)
            )
        kept = st.session_state["subject"] = (dict(settings), subject)
    return kept[1]


def choose_strength(subject: Subject) -> dict[str, Any]:
    return controls.choose(across=1, strength=0.0 if subject.looks_clean else 1.0, refine="on")


def start(subject: Subject, settings: Mapping[str, Any]) -> Job[Work]:
    return job_for(
        "denoise",
        repr(settings),
        lambda: Work(subject, settings["strength"], settings["refine"] == "on"),
        Work.run,
    )


def show(job: Job[Work], top: DeltaGenerator) -> None:
    work = job.state
    row = st.container(horizontal=True, vertical_alignment="center", key="toolbar")
    view = row.segmented_control(
        "View", VIEWS, default=VIEWS[0], required=True, label_visibility="collapsed"
    )
    if row.button(
        "Watch this patch being solved", help="Opens the marked square in the Simplex page."
    ):
        _watch_patch(work)
    with st.container():  # a fragment must come last in its container
        show_viewer(work, view == VIEWS[1])
    follow(job, lambda: show_progress(job, row, work.fraction, "The framed part is a preview."))
    with top:
        _downloads(work)
    with st.sidebar:
        _describe(work)


def _downloads(work: Work) -> None:
    picture = work.subject.picture
    lossless = lossless_suffix(picture)
    labels = {lossless: f"Lossless ({lossless[1:].upper()})"}
    if fits_jpeg(picture):
        labels[".jpg"] = "A smaller file (JPEG)"

    def make(suffix: str) -> bytes:
        with solver_slot():
            return encode(np.asarray(work.result), suffix, picture.profile)

    offers = {
        label: (f"{work.subject.stem}-denoised{suffix}", functools.partial(make, suffix))
        for suffix, label in labels.items()
    }
    offer_downloads(offers, type="primary", disabled=work.result is None)


def _describe(work: Work) -> None:
    subject, pixels = work.subject, work.subject.picture.pixels
    depth = f"{8 * pixels.itemsize}-bit" + " float" * (pixels.dtype.kind == "f")
    lines = [
        f"{pixels.shape[1]:,} × {pixels.shape[0]:,}, {depth}",
        f"Weight {subject.weights_at(work.strength)[0] / subject.task.unit:.3g}",
        subject.estimate.sentence,
    ]
    if subject.clean is not None and work.result is not None:
        before, after = psnr(pixels, subject.clean), psnr(work.result, subject.clean)
        lines.append(f"PSNR {before:.1f} dB before, **{after:.1f} dB** after")
    st.markdown("  \n".join(lines))
    if subject.looks_clean:
        notice("No noise was found. Raise the strength to smooth the picture anyway.")


def _watch_patch(work: Work) -> None:
    subject = work.subject
    target, alpha = subject.patch(middle_of_view(subject, PATCH_SIDE), work.strength)
    controls.chosen()["picture"] = subject.key
    upload = uploads.accept(f"{subject.stem}-patch.npy", encode(target, ".npy"), keep=subject.key)
    open_in_player(Settings(upload.key, PATCH_SIDE, PATCH_LEVELS, alpha, delta=None), init="zero")
