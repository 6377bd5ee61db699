"""Opening the marked square of the picture on the Simplex page, as a small denoising problem."""

import io

import numpy as np

from tvgraver._core.arrays import Floats
from tvgraver.examples.catalogue import Settings
from tvgraver.formats.writer import encode
from tvgraver.problems.constructors import impulse_problem
from tvgraver.problems.targets import to_grey
from tvgraver.ui.common import controls, uploads
from tvgraver.ui.common.picker import open_in_player
from tvgraver.ui.denoise.layers import Display, unknown, values_of
from tvgraver.ui.denoise.state import PlaneJob, crop
from tvgraver.ui.denoise.viewer import PATCH_SIDE, middle_of_view

PATCH_LEVELS, MOST_ALPHA = 7, 100.0


def watch_patch(job: PlaneJob, display: Display) -> None:
    plane, file = job.plane, job.plane.file
    grey = _grey_patch(job, display)
    zoom = PATCH_LEVELS / (np.ptp(grey) or 1.0)
    target = ((grey - grey.min()) * zoom).clip(0, PATCH_LEVELS)
    plan, channel = (
        plane.plan_for(display.band),
        plane.picture.data_channels.index(display.band or 0),
    )
    weight = plan.weights_at(job.settings.strength)[channel] if plan else 0.0
    controls.chosen()["picture"] = file.key
    if plan is not None and plan.is_impulse:
        stream = io.BytesIO()
        np.savez(stream, **impulse_problem(np.rint(target), weight, PATCH_LEVELS).__getstate__())
        key = uploads.accept(f"{file.stem}-patch.npz", stream.getvalue()).key
        open_in_player(Settings(key), init="zero")
    else:
        key = uploads.accept(f"{file.stem}-patch.npy", encode(target, ".npy")).key
        # The paper's squared error has no ½, so its α is twice the weight.
        alpha = round(min(float(2 * weight * zoom), MOST_ALPHA), 2)
        open_in_player(Settings(key, PATCH_SIDE, PATCH_LEVELS, alpha, delta=None), init="zero")


def _grey_patch(job: PlaneJob, display: Display) -> Floats:
    box = middle_of_view(job.plane, PATCH_SIDE)
    patch = job.plane.picture.rearranged(lambda each: crop(each, box))
    values, missing = values_of(patch.pixels, display.band), unknown(patch, display.band)
    filler = 0.0 if missing.all() else np.median(values[~missing])
    return to_grey(np.where(missing, filler, values).astype(np.float64))
