"""Whether automatic denoising ever harms a picture, and whether it recognises each kind of noise.

python benchmarks/harm.py [held_out] [tuning] [recognition] [evidence] [stars]
"""

import warnings

import numpy as np
from common import print_table, run_parts
from scenes import as_bytes, held_out_scenes, noisy_versions, tuning_scenes

import tvgraver as tg
from tvgraver.denoising.plan import make_plan

REPLACES_PIXELS = ("hot pixels", "salt", "random impulses")
RECOGNISED = ("photons", "speckle", *REPLACES_PIXELS)
COMPARED = ("cell", "beads", "BPAE_G", "head CT", "ascent")
COMPARED_HELD_OUT = ("desk", "colonies", "workshop")


def error(x, clean):
    return max(float(np.sqrt(np.mean((x - clean.astype(float)) ** 2))), 1e-9)


def cases(scenes):
    for kind, name, picture, seed in scenes:
        for version in noisy_versions(picture, seed):
            yield kind, name, *version


def automatic(image, noise=""):
    """The results of the command, with and without refining. Hot pixels go only on request."""
    pixels = np.atleast_3d(image)
    plan = make_plan(pixels, noise="impulse" if noise == "hot pixels" else "auto")
    dtype = np.float32 if plan.needs_floats else None
    return [
        plan.apply(pixels, refine=each, dtype=dtype).reshape(image.shape) for each in (True, False)
    ]


def harm(scenes):
    """A grey level is 1 for 8 bits, and otherwise the clean picture's range over 255."""
    by_noise, by_picture, broken = {}, {}, []
    for kind, name, noise, size, image, clean in cases(scenes):
        level = 1 if image.dtype == np.uint8 else np.ptp(clean.astype(float)) / 255
        results, before = automatic(image), error(image, clean)
        rise = max(error(result, clean) - before for result in results) / level
        light = clean.mean(dtype=float) - clean.min()
        shift = max(abs(np.mean(each - image.astype(float))) for each in results) / light
        shift *= not noise.startswith(REPLACES_PIXELS)
        gain = np.nan if noise == "none" else 20 * np.log10(before / error(results[0], clean))
        by_noise.setdefault(noise, []).append((gain, rise, shift))
        by_picture.setdefault(kind, []).append((gain, rise, shift))
        if rise > 1 or shift > 0.02:
            broken.append((name, f"{noise} {size}".strip(), f"{rise:+.1f}", f"{shift:.1%}"))
    columns = "Mean gain, dB", "Least gain, dB", "Worst rise in error", "Worst change in light"
    for title, groups in (("Noise", by_noise), ("Picture", by_picture)):
        print_table((title, *columns), [summary(*each) for each in groups.items()])
    print_table(("Breaks the rule", "Noise", "Rise in error", "Change in light"), broken)


def summary(name, rows):
    gains, rises, shifts = np.array(rows).T
    gains = gains[~np.isnan(gains)]
    spread = (f"{gains.mean():.1f}", f"{gains.min():.1f}") if gains.size else ("", "")
    shift = "" if name.startswith(REPLACES_PIXELS) else f"{shifts.max():.2%}"
    return f"{name} ({len(rows)})", *spread, f"{rises.max():+.2f}", shift


def held_out():
    harm(held_out_scenes())


def tuning():
    harm(tuning_scenes())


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


def losses(scenes):
    found = {}
    for _, name, noise, size, image, clean in cases(scenes):
        if noise.startswith(RECOGNISED):
            best = min(error(result, clean) for result in other_settings(image, clean, noise))
            loss = max(20 * np.log10(error(automatic(image, noise)[0], clean) / best), 0)
            found.setdefault(f"{noise}, {size}", {})[name] = loss
    return {
        noise: (
            f"{np.mean(list(own.values())):.2f}",
            f"{max(own.values()):.2f}, {max(own, key=own.get)}",
        )
        for noise, own in found.items()
    }


def recognition():
    """How far the automatic result is below our own best setting in hindsight."""
    tuned = losses(each for each in tuning_scenes() if each[1] in COMPARED and each[3] >= 100)
    fresh = losses(each for each in held_out_scenes() if each[1] in COMPARED_HELD_OUT)
    columns = "Mean dB below the best, tuning", "Worst", "Mean, held out", "Worst"
    print_table(("Noise", *columns), [(noise, *tuned[noise], *fresh[noise]) for noise in tuned])


def evidence():
    """How many held-out pictures have pixels replaced by default. Only impulses should be."""
    found = {}
    for _, _, picture, seed in held_out_scenes():
        rng, shape = np.random.default_rng(seed), picture.shape
        light = (picture - picture.min().astype(float)) / np.ptp(picture.astype(float))
        levels, heights = 255 * light + rng.normal(0, 4, shape), rng.uniform(60, 400, shape)
        for share in (0.01, 0.05, 0.3):
            is_hit, chance = rng.random(shape) < share, share * light / light.mean()
            versions = {
                "Salt and pepper": np.where(is_hit, rng.choice([0, 255], shape), levels),
                "Random impulses": np.where(is_hit, rng.integers(0, 256, shape), levels),
                "Bright points": 0.6 * levels + is_hit * heights,
                "Dark points": 100 + 0.6 * levels - is_hit * heights,
                "One-bit photons": 255 * (rng.random(shape) < chance),
            }
            for kind, image in versions.items():
                plan = make_plan(np.atleast_3d(as_bytes(image)))
                found.setdefault(kind, {}).setdefault(share, []).append(plan.is_impulse)
    rows = [
        (kind, *(f"{sum(each)} of {len(each)}" for each in own.values()))
        for kind, own in found.items()
    ]
    print_table(("Added to this share of the pixels", "1%", "5%", "30%"), rows)


def stars():
    """The share of its true height that a star keeps, among hot pixels and noise of σ = 20."""
    rng, rows, bands = np.random.default_rng(7), [], ((4, 7), (7, 15), (15, 100))
    for width in (1.3, 2, 3, 6):  # at half the height
        centres = 14 + 24 * np.indices((20, 20)).reshape(2, -1) + rng.uniform(-3, 3, (2, 400))
        down, across = 0.5 ** ((2 * (np.arange(484) - centres[..., None]) / width) ** 2)
        clean = (down.T * rng.permutation(np.geomspace(4, 100, 400))) @ across
        noisy = np.rint(1000 + 20 * (clean + rng.normal(size=clean.shape))).astype(np.uint16)
        is_hot = (rng.random(clean.shape) < 0.002) & (clean < 0.01)
        result = automatic(np.where(is_hot, np.uint16(4095), noisy), "hot pixels")[0]
        peaks = tuple(np.rint(centres).astype(int))
        heights, row = clean[peaks], [width]
        kept, given = ((each[peaks] - 1000.0) / 20 / heights for each in (result, noisy))
        for low, high in bands:
            own = (low < heights) & (heights <= high)
            row.append(f"{kept[own].mean():.0%}, {kept[own].min():.0%} ({given[own].min():.0%})")
        light = [(each[clean > 0.01] - 1000.0).sum() for each in (result, noisy)]
        rows.append((*row, f"{light[0] / light[1]:.1%}"))
    columns = (f"{low} to {high} σ: mean, least (least in the input)" for low, high in bands)
    print_table(("Width", *columns, "Light"), rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    run_parts(held_out, tuning, recognition, evidence, stars)
