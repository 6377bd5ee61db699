"""The Denoise page's job, viewer and buttons."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import streamlit as st

from tvgraver.arrays import Array
from tvgraver.denoising.denoise import denoise
from tvgraver.experiments.catalogue import Settings
from tvgraver.files.picture import Picture
from tvgraver.files.samples import PHOTOS
from tvgraver.files.writer import encode, lossless_suffix
from tvgraver.stopping import Stop
from tvgraver.ui import controls, uploads
from tvgraver.ui.components import mount
from tvgraver.ui.denoise import layers
from tvgraver.ui.denoise import subject as subjects
from tvgraver.ui.denoise.subject import Box, Subject, crop, psnr
from tvgraver.ui.jobs import Job, follow, job_for, show_progress, solver_slot
from tvgraver.ui.packet import pack
from tvgraver.ui.picker import open_in_player
from tvgraver.ui.sources import choose_source
from tvgraver.ui.shell import notice, stop_on_bad_input

VIEWS = ("Before and after", "Removed noise")
DEFAULT_PICTURE = "chelsea"
MOST_TILES = 8


@dataclass
class Work:
    subject: Subject
    strength: float
    fraction: float = 0.0
    result: Array | None = None

    def run(self, stop: Stop) -> None:
        weights = self.subject.weights_at(self.strength)
        self.result = self.subject.task.run(
            weights, stop, functools.partial(setattr, self, "fraction")
        )


def warm_up() -> None:
    denoise(np.random.default_rng(0).random((12, 12)))


def choose_picture() -> dict[str, Any]:
    chosen = controls.chosen()

    def change(key: str) -> None:
        chosen["picture"] = key
        chosen.pop("strength", None)

    # A picture that was uploaded on another page comes along, until one is chosen here.
    upload = uploads.find(chosen.get("source", ""))
    default = upload.key if upload and isinstance(upload.content, Picture) else DEFAULT_PICTURE
    titles = {name: name.capitalize() for name in PHOTOS}
    key = choose_source("Picture", titles, chosen.get("picture", default), DEFAULT_PICTURE, change)
    settings = {"picture": key} | controls.choose(across=1, kind="gaussian", colour="luma-chroma")
    return settings | (controls.choose(across=1, added=20) if key in titles else {})


def subject_for(settings: dict[str, Any]) -> Subject:
    kept: tuple[object, Subject] | None = st.session_state.get("subject")
    if kept is None or kept[0] != settings:
        source = uploads.find(settings["picture"]) or settings["picture"]
        with stop_on_bad_input(), st.spinner("Measuring the noise…"), solver_slot():
            subject = subjects.load(
                source, settings["kind"], settings["colour"], settings.get("added", 0)
            )
        kept = st.session_state["subject"] = (dict(settings), subject)
    return kept[1]


def start(subject: Subject, settings: dict[str, Any]) -> Job[Work]:
    return job_for("denoise", repr(settings), lambda: Work(subject, settings["strength"]), Work.run)


def download(work: Work) -> None:
    picture = work.subject.picture
    suffix = lossless_suffix(picture)
    st.download_button(
        "Download",
        lambda: encode(np.asarray(work.result), suffix, picture.profile),
        f"{work.subject.stem}-denoised{suffix}",
        help=f"A {suffix} file in the original size and depth.",
        icon=":material/download:",
        type="primary",
        on_click="ignore",
        disabled=work.result is None,
    )


def show_figures(work: Work) -> None:
    subject, pixels = work.subject, work.subject.picture.pixels
    weight = subject.weights_at(work.strength)[0]
    lines = [f"{pixels.shape[1]:,} × {pixels.shape[0]:,}, {pixels.dtype}", f"Weight {weight:.3g}"]
    if subject.clean is not None and work.result is not None:
        before, after = psnr(pixels, subject.clean), psnr(work.result, subject.clean)
        lines.append(f"PSNR {before:.1f} dB before, **{after:.1f} dB** after")
    st.markdown("  \n".join(lines))
    if subject.looks_clean:
        notice("No noise was found. Raise the strength to smooth the picture anyway.")


def show(job: Job[Work], picture: str) -> None:
    work = job.state
    row = st.container(horizontal=True, vertical_alignment="center")
    view = row.segmented_control(
        "View", VIEWS, default=VIEWS[0], required=True, label_visibility="collapsed"
    )
    if row.button(
        "Watch this patch being solved", help="Opens the marked square in the Simplex page."
    ):
        _watch_patch(work, picture)

    def draw_progress() -> None:
        job.raise_any_error()
        show_progress(job, "denoise", work.fraction, "Only the framed part is done so far.")

    with row:
        follow(job, draw_progress)
    _viewer(work, picture, view == VIEWS[1])


def _visible(subject: Subject, picture: str) -> Box:
    view = st.session_state.get("viewer", {}).get("view")
    if not view or view["picture"] != picture:
        return layers.whole_box(subject)
    left, top, width, height = map(int, view["box"])
    return left, top, width, height


def _middle(subject: Subject, picture: str, side: int) -> Box:
    left, top, width, height = _visible(subject, picture)
    return subject.box_around((left + width / 2, top + height / 2), side)


def _watch_patch(work: Work, picture: str) -> None:
    target, alpha = work.subject.patch(
        _middle(work.subject, picture, subjects.PATCH_SIDE), work.strength
    )
    upload = uploads.accept(f"{work.subject.stem}-patch.npy", encode(target, ".npy"))
    settings = Settings(upload.key, subjects.PATCH_SIDE, subjects.PATCH_LEVELS, alpha, delta=None)
    controls.chosen()["picture"] = picture
    open_in_player(settings, init="zero")


@st.fragment
def _viewer(work: Work, picture: str, as_removed: bool) -> None:
    subject, result = work.subject, work.result

    def tile(name: str, box: Box, pixels: Callable[[], Array]) -> dict[str, object]:
        removed = as_removed and name != "before"
        key = name, box, removed, None if name == "before" else work.strength
        made = subject.tiles.pop(key, None)
        if made is None:
            with solver_slot():
                made = layers.tile(subject, box, pixels(), as_removed=removed)
        subject.tiles[key] = made
        for stale in list(subject.tiles)[:-MOST_TILES]:
            subject.tiles.pop(stale, None)
        return made

    detail = layers.detail_box(subject, _visible(subject, picture))
    boxes = [box for box in (layers.whole_box(subject), detail) if box]
    tiles = {}
    for index, box in enumerate(boxes):
        tiles[f"before{index}"] = tile(
            "before", box, functools.partial(crop, subject.picture.pixels, box)
        )
        if result is not None:
            tiles[f"after{index}"] = tile("after", box, functools.partial(crop, result, box))
    if result is None:
        box = _middle(subject, picture, subjects.PREVIEW_SIDE)
        tiles["preview"] = tile(
            "preview", box, functools.partial(subject.preview, box, work.strength)
        )
    fields = {
        "picture": picture,
        "size": layers.whole_box(subject)[2:],
        "tiles": tiles,
        "afterName": f"removed noise × {layers.NOISE_GAIN}" if as_removed else "after",
        "patchSide": subjects.PATCH_SIDE,
    }
    mount("viewer", pack(fields), "viewer", on_view_change=lambda: None)
