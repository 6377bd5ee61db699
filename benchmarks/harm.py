"""Whether automatic denoising ever harms a picture, and whether it recognises each kind of noise.

python benchmarks/harm.py [held_out] [tuning] [recognition]
"""

import warnings

import numpy as np
from common import print_table, run_parts
from scenes import noisy_versions, scenes

import tvgraver as tg
from tvgraver.denoising.plan import make_plan

REPLACES_PIXELS = ("hot pixels", "salt", "random impulses")
RECOGNISED = ("photons", "speckle", *REPLACES_PIXELS)
COMPARED = ("cell", "beads", "BPAE_G", "head CT", "ascent")


def error(x, clean):
    return max(float(np.sqrt(np.mean((x - clean.astype(float)) ** 2))), 1e-9)


def cases(is_held_out):
    for index, (kind, name, picture) in enumerate(scenes(is_held_out)):
        for version in noisy_versions(picture, 100 * is_held_out + index):
            yield kind, name, *version


def automatic(image):
    """The results of the command, with and without refining."""
    pixels = np.atleast_3d(image)
    plan = make_plan(pixels)
    dtype = np.float32 if plan.needs_floats else None
    return [
        plan.apply(pixels, refine=each, dtype=dtype).reshape(image.shape) for each in (True, False)
    ]


def harm(is_held_out):
    """A grey level is 1 for 8 bits, and otherwise the clean picture's range over 255."""
    by_noise, by_picture, broken = {}, {}, []
    for kind, name, noise, size, image, clean in cases(is_held_out):
        level = 1 if image.dtype == np.uint8 else np.ptp(clean.astype(float)) / 255
        results, before = automatic(image), error(image, clean)
        rise = max(error(result, clean) - before for result in results) / level
        shift = max(
            abs(result.mean(dtype=float) / image.mean(dtype=float) - 1) for result in results
        )
        shift *= not noise.startswith(REPLACES_PIXELS)
        gain = np.nan if noise == "none" else 20 * np.log10(before / error(results[0], clean))
        by_noise.setdefault(noise, []).append((gain, rise, shift))
        by_picture.setdefault(kind, []).append((gain, rise, shift))
        if rise > 1 or shift > 0.01:
            broken.append((name, f"{noise} {size}".strip(), f"{rise:+.1f}", f"{shift:.1%}"))
    columns = "Mean gain, dB", "Least gain, dB", "Worst rise in error", "Worst change in total"
    for title, groups in (("Noise", by_noise), ("Picture", by_picture)):
        print_table((title, *columns), [summary(*each) for each in groups.items()])
    print_table(("Breaks the rule", "Noise", "Rise in error", "Change in total"), broken)


def summary(name, rows):
    gains, rises, shifts = np.array(rows).T
    gains = gains[~np.isnan(gains)]
    spread = (f"{gains.mean():.1f}", f"{gains.min():.1f}") if gains.size else ("", "")
    shift = "" if name.startswith(REPLACES_PIXELS) else f"{shifts.max():.2%}"
    return f"{name} ({len(rows)})", *spread, f"{rises.max():+.2f}", shift


def held_out():
    harm(True)


def tuning():
    harm(False)


def other_settings(image, clean, noise):
    """Other strengths, and a range of weights for the right kind of noise, refined or not."""
    pixels = image[..., None]
    plan = make_plan(pixels)
    for strength in (0.5, 0.7, 1.4, 2):
        yield plan.apply(pixels, strength=strength, dtype=np.float32)[..., 0]
    if noise.startswith(REPLACES_PIXELS):
        kind, weights = "impulse", (0.3, 0.45, 0.65, 0.9)
    elif noise == "speckle":
        kind, weights = noise, np.std(image / clean) * np.array([0.6, 1, 1.6])
    else:
        kind, weights = "gaussian", error(image, clean) * np.array([0.6, 1, 1.6, 2.6])
    values = image if kind == "impulse" else image.astype(np.float32)
    for weight in weights:
        for refine in (False, True):
            yield tg.denoise(values, weight, noise=kind, refine=refine)


def recognition():
    """How far the automatic result is below our own best setting in hindsight."""
    found = {}
    for _, name, noise, size, image, clean in cases(True):
        if name in COMPARED and noise.startswith(RECOGNISED):
            best = min(error(result, clean) for result in other_settings(image, clean, noise))
            loss = max(20 * np.log10(error(automatic(image)[0], clean) / best), 0)
            found.setdefault(f"{noise}, {size}", {})[name] = loss
    rows = [
        (
            noise,
            f"{np.mean(list(losses.values())):.2f}",
            f"{max(losses.values()):.2f}, {max(losses, key=losses.get)}",
        )
        for noise, losses in found.items()
    ]
    print_table(("Noise", "Mean dB below the best setting", "Worst"), rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    run_parts(held_out, tuning, recognition)
