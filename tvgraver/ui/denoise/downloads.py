"""The Download menu. A small file is made on the click, and anything longer by a job."""

import functools
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver import denoising
from tvgraver.batch.stack_denoiser import StackDenoiser
from tvgraver.batch.stack_writer import notices_for
from tvgraver.formats.contents.picture import Picture
from tvgraver.formats.losses import listed
from tvgraver.formats.writer import fits_jpeg
from tvgraver.ui.common import uploads
from tvgraver.ui.common.jobs import follow, forget, job_for, show_progress
from tvgraver.ui.common.presence import session_stop
from tvgraver.ui.common.shell import as_markdown_text, download_menu, notice, offer_download
from tvgraver.ui.denoise import clicks
from tvgraver.ui.denoise.exports import Export, FileExport, ZipExport, ZipKind
from tvgraver.ui.denoise.formats import Offer, gets_floats, is_small, offers_for, result_name
from tvgraver.ui.denoise.settings import NO_LOCATION, PageSettings
from tvgraver.ui.denoise.state import PlaneJob

QUICK_WRITTEN_VALUES = 2**26  # this many take only a few seconds, if they are already denoised


@dataclass(eq=False)
class _Asked:
    """An export that the visitor has asked for. It is shown while its `scope` is the page's."""

    scope: Hashable
    item: Hashable  # which item of the menu it is
    export: Export
    job_key: object = field(default_factory=object)


class Downloads:
    """The downloads of one run of the page, which go in `top`. `label` lists the file `key`."""

    def __init__(self, key: str, label: str, settings: PageSettings, top: DeltaGenerator) -> None:
        self._key, self._label = key, label
        self._top, self._place = top, top.container(horizontal=True, width="content", key="exports")
        self._batch, self._settings = uploads.batch_of(key), settings
        self._scope = self._batch or key, settings
        held = uploads.session_uploads()
        keys = [each for _, each in self._batch.accepted] if self._batch else [key]
        self._found = {each: held[each] for each in keys if each in held}
        self._located = sum(self._found[each].has_location for each in keys if each in held)
        # The latest export of each kind, which is "file" or "zip".
        self._asked: dict[str, _Asked] = st.session_state.setdefault("exports", {})

    def show_menu(self, job: PlaneJob | None) -> None:
        """`job` is that of the shown file, or None if that file cannot be denoised."""
        remarks = self._remarks(job.plane.denoiser) if job else {}
        latest = clicks.latest()
        latest.key, latest.scope, latest.settings = self._key, self._scope, self._settings.result
        latest.denoiser, latest.stop = job.plane.denoiser if job else None, session_stop()
        latest.is_current.set()
        if job is None and self._batch is None:
            return
        with self._top:
            menu = download_menu(type="primary")
        with menu:
            self._choose_location()
            if job is not None:
                if self._batch:
                    st.caption("This file")
                self._offer_file(menu, job, remarks)
            if self._batch:
                self._offer_zips(menu, self._batch, job)
            clicks.disable_menu_unless_chosen(self._label)

    def location_notices(self) -> list[str]:
        if not self._located or not self._settings.result.keep_location:
            return []
        return [f"{self._who_has_location()} You can leave it out under Download."]

    def _who_has_location(self) -> str:
        if self._batch is None:
            return "This file records a location."
        if self._located == 1:
            return "One of these files records a location."
        return f"{self._located} of these files record a location."

    def _choose_location(self) -> None:
        keeps = self._settings.result.keep_location
        if self._located or not keeps:
            st.checkbox("Leave the location out", not keeps, key=NO_LOCATION)
        if self._located and keeps:
            notice(f"{self._who_has_location()} Anyone who gets the download can read it.")

    def _remarks(self, denoiser: StackDenoiser) -> dict[Offer, list[str]]:
        def remarks(offer: Offer) -> list[str]:
            settings = replace(self._settings.result, dtype=offer.dtype)
            return list(
                filter(None, [offer.remark, *notices_for(denoiser, offer.suffix, settings)])
            )

        return {offer: remarks(offer) for offer in offers_for(denoiser)}

    def _offer_file(
        self, menu: DeltaGenerator, job: PlaneJob, remarks: dict[Offer, list[str]]
    ) -> None:
        file, denoiser = job.plane.file, job.plane.denoiser
        first, *others = remarks.values()
        shared = [text for text in first if all(text in each for each in others)]
        for offer, texts in remarks.items():
            name = result_name(file.stem, offer.suffix)
            if _is_quick(job, offer):
                make = functools.partial(clicks.latest().make, self._key, offer)
                offer_download(menu, offer.label, name, make)
            else:
                begin = functools.partial(FileExport, name, denoiser, offer, self._settings.result)
                self._offer_export(menu, "file", offer.label, (file.key, offer.label), begin)
            for text in texts:
                if text not in shared:
                    notice(text)
        for text in shared:
            notice(text)

    def _offer_zips(self, menu: DeltaGenerator, batch: uploads.Batch, job: PlaneJob | None) -> None:
        count = len(batch.accepted)
        st.caption("Both files" if count == 2 else f"All {count} files")
        kinds = [ZipKind.LOSSLESS]
        contents = (upload.content for upload in self._found.values())
        if any(isinstance(each, Picture) and fits_jpeg(each) for each in contents):
            kinds.append(ZipKind.JPEG)
        asked = self._current("zip")
        was_dim = asked and (asked.export.has_floats or asked.item is ZipKind.WHOLE_NUMBERS)
        if was_dim or (job and gets_floats(job.plane.denoiser)):
            kinds.append(ZipKind.WHOLE_NUMBERS)
        for kind in kinds:
            begin = functools.partial(ZipExport, batch, self._found, self._settings, kind)
            self._offer_export(menu, "zip", kind.value, kind, begin)

    def _current(self, kind: str) -> _Asked | None:
        asked = self._asked.get(kind)
        return asked if asked is not None and asked.scope == self._scope else None

    def _offer_export(
        self,
        menu: DeltaGenerator,
        kind: str,
        label: str,
        item: Hashable,
        begin: Callable[[], Export],
    ) -> None:
        """An item that starts an export, and that downloads it once it is ready."""
        asked = self._current(kind)
        export = asked.export if asked is not None and asked.item == item else None
        if export is not None and export.data is not None:
            offer_download(menu, label, export.name, self._sender(export.data))
        elif menu.button(label, type="tertiary", disabled=export is not None):
            self._asked[kind] = _Asked(self._scope, item, begin())
            st.rerun()

    def _sender(self, data: bytes) -> Callable[[], bytes]:
        return functools.partial(clicks.latest().hand_over, self._key, self._scope, data)

    def follow_exports(self) -> None:
        """Beside the menu, show each export's progress, and then a button that downloads it."""
        for kind in ("file", "zip"):
            if (asked := self._current(kind)) is None:
                forget(kind)
            else:
                self._follow(kind, asked)

    def _follow(self, kind: str, asked: _Asked) -> None:
        export, place = asked.export, self._place
        job = job_for(
            kind, asked.job_key, lambda: export, Export.run, lambda it: bool(it.data), denoising
        )
        if not job.was_running and export.data is not None:
            label = as_markdown_text(export.label)
            offer_download(place, label, export.name, self._sender(export.data), stands_alone=True)
            if isinstance(export, ZipExport):
                with st.sidebar:
                    _summarize(export)
        elif not job.was_running and job.error is not None:
            del self._asked[kind]  # so that it can be asked for again
        again = "Continue" if isinstance(export, ZipExport) else "Start again"
        with st.container():  # a fragment must come last in its container
            follow(
                job, lambda: show_progress(job, place, export.fraction, export.doing, 190, again)
            )


def _is_quick(job: PlaneJob, offer: Offer) -> bool:
    """Whether a click can be answered directly, in a few seconds."""
    stack = job.plane.file.stack
    if stack.count == 1 and job.was_computed and offer.dtype is None:
        return stack.series[0].size <= QUICK_WRITTEN_VALUES
    return is_small(job.plane.denoiser)


def _summarize(export: ZipExport) -> None:
    if export.has_floats:
        notice(
            "Some results have floating-point values, since rounding would lose much of them. "
            "Download also offers them as whole numbers."
        )
    if export.failures:
        names = listed(name for name, _ in export.failures)
        notice(f"The ZIP has no result for {names}. Its notices.txt says why.", error=True)
    elif export.notices:
        notice("The ZIP’s notices.txt says what was converted, kept or left out.")
