"""Denoising beside prox_tv and scikit-image on added noise, and its scaling.

python benchmarks/denoising.py [peers] [automatic] [clean] [colour] [scaling]
"""

import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time

import numpy as np
import psutil
import skimage.data
from common import median_time, print_table, run_parts, timed
from PIL import Image
from skimage.restoration import denoise_tv_bregman

import tvgraver as tg
from tvgraver.examples.samples import PHOTOS, sample
from tvgraver.problems.targets import to_grey

SIGMAS = (10, 20, 40)


def noisy(clean, sigma):
    noise = np.random.default_rng(sigma).standard_normal(clean.shape, dtype=np.float32)
    return np.rint(clean + sigma * noise).clip(0, 255).astype(np.uint8)


def psnr(x, clean):
    return 10 * np.log10(255**2 / max(np.mean((x - clean.astype(float)) ** 2), 1e-6))


def cases():
    for name in PHOTOS:
        clean = np.rint(to_grey(sample(name).pixels)).astype(np.uint8)
        for sigma in SIGMAS:
            yield name, sigma, clean, noisy(clean, sigma)


def best_in_hindsight(clean, image, sigma):
    """The best PSNR and its weight, in grey levels, on a grid of weights 10% apart."""
    weights = sigma * np.geomspace(0.1, 2, 32)
    return max((psnr(tg.denoise(image, weight / 255), clean), weight) for weight in weights)


def objective(x, image, weight):
    x = x.astype(float)
    variation = sum(np.abs(np.diff(x, axis=axis)).sum() for axis in (0, 1))
    return ((x - image) ** 2).sum() / 2 + weight * variation


def peers():
    """Each case at its best weight. The peers' answers are rounded to 8 bits, as ours is."""
    import prox_tv

    methods = {
        "tvgraver": lambda f, w: tg.denoise(f, w / 255),
        "`prox_tv.tv1_2d`": lambda f, w: prox_tv.tv1_2d(f.astype(float), w),
        "`denoise_tv_bregman`": lambda f, w: 255 * denoise_tv_bregman(f, 255 / w, isotropic=False),
    }
    found = {name: [] for name in methods}
    for _, sigma, clean, image in cases():
        weight = best_in_hindsight(clean, image, sigma)[1]
        for name, method in methods.items():
            seconds, x = median_time(3, method, image, weight)
            x = np.rint(x).clip(0, 255)
            found[name].append((seconds, objective(x, image, weight), psnr(x, clean)))
    ours, rows = np.array(found["tvgraver"]), []
    for name, table in found.items():
        seconds, values, quality = np.array(table).T
        excess = values / ours[:, 1] - 1
        rows.append(
            (
                name,
                f"{1000 * statistics.geometric_mean(seconds):.0f}",
                f"{statistics.geometric_mean(ours[:, 0] / seconds):.2f}",
                f"{excess.min():.3%} to {excess.max():.3%}",
                f"{quality.mean():.2f}",
            )
        )
    print_table(("Method", "ms", "Our time / theirs", "Above the optimum", "Mean PSNR, dB"), rows)


def grey_pictures(*names):
    for name in names:
        yield name, np.rint(to_grey(getattr(skimage.data, name)())).astype(np.uint8)


def automatic():
    """The automatic weight, beside the best weight in hindsight."""
    pictures = [(name, clean) for name, sigma, clean, _ in cases() if sigma == SIGMAS[0]]
    pictures += grey_pictures("grass", "gravel", "coins", "moon", "astronaut", "coffee")
    rows = []
    for sigma in (5, *SIGMAS):
        losses, gains = {}, []
        for name, clean in pictures:
            image = noisy(clean, sigma)
            pure = psnr(tg.denoise(image, refine=False), clean)
            losses[name] = max(best_in_hindsight(clean, image, sigma)[0] - pure, 0)
            gains.append(psnr(tg.denoise(image, refine=True), clean) - pure)
        worst, second = sorted(losses, key=losses.get, reverse=True)[:2]
        named = (f"{losses[name]:.2f}, {name}" for name in (worst, second))
        means = (f"{statistics.mean(each):.2f}" for each in (losses.values(), gains))
        rows.append((sigma, next(means), *named, *means))
    print_table(("σ", "Mean dB below the best weight", "Worst", "Next", "Refining gains"), rows)


def clean():
    """The root-mean-square change that the default makes to photographs with no added noise."""
    changes = {}
    names = "camera brick cell chelsea astronaut coffee rocket moon coins text grass gravel"
    for name in names.split():
        pixels = getattr(skimage.data, name)()
        changes[name] = np.sqrt(np.mean((default(pixels) - pixels.astype(float)) ** 2))
    print_table(("Picture", *changes), [("Change", *(f"{c:.1f}" for c in changes.values()))])


def default(image):
    return tg.denoise(
        image, channel_axis=-1 if image.ndim == 3 else None, noise="auto", refine=True
    )


def colour():
    rows = []
    for name in ("chelsea", "coffee", "astronaut"):
        clean, gains = getattr(skimage.data, name)(), []
        for sigma in SIGMAS:
            apart, rgb = (
                psnr(tg.denoise(noisy(clean, sigma), channel_axis=-1, colour=space), clean)
                for space in ("luma-chroma", "rgb")
            )
            gains.append(f"{apart - rgb:+.2f}")
        rows.append((name, *gains))
    print_table(("dB gained by luma and chroma", *(f"σ = {s}" for s in SIGMAS)), rows)


def photo(rows, columns):
    """Enlarged, so that it is as smooth as a real photograph of this size."""
    picture = Image.fromarray(sample("chelsea").pixels).resize((columns, rows), Image.BICUBIC)
    return noisy(np.asarray(picture), 20)


def scaling():
    camera, rows, units = sample("camera").pixels, [], None
    for tiles in ((1, 1), (2, 5), (10, 10)):
        image = noisy(np.tile(camera, tiles), 20)
        times = median_time(5, tg.denoise, image, 12 / 255)[0], median_time(5, default, image)[0]
        row = [f"{image.size / 1e6:.2f}"]
        for index, seconds in enumerate(times):
            row += [f"{seconds:.3f}", f"{seconds / units[index]:.1f}" if units else ""]
        rows, units = [*rows, row], times
    ratio = "Times the row above"
    print_table(("Megapixels of tiled camera", "Exact, s", ratio, "Default, s", ratio), rows)

    with tempfile.TemporaryDirectory() as folder:
        image = photo(3000, 4000)
        tg.write_image(f"{folder}/grain.tif", image)
        rng = np.random.default_rng(0)
        specks = rng.choice(np.array([0, 255], np.uint8), image.shape)
        tg.write_image(f"{folder}/salt.tif", np.where(rng.random(image.shape) < 0.1, specks, image))
        start = [sys.executable, "-m", "tvgraver", "denoise", "--output", f"{folder}/out.tif"]
        for name, *flags in (("grain",), ("grain", "--no-refine"), ("salt",)):
            before = sum(os.times()[2:4])
            seconds, peak = timed(peak_memory, [*start, f"{folder}/{name}.tif", *flags])
            used = f"{sum(os.times()[2:4]) - before:.1f} s of processor time"
            print(f"12 megapixels, {name} {flags}: {seconds:.1f} s, {used}, {peak / 1e9:.2f} GB")
        command = [*start, f"{folder}/grain.tif"]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
            time.sleep(2.5)
            process.send_signal(signal.SIGINT)
            print(f"It ends {timed(process.wait)[0]:.2f} s after Ctrl-C\n")


def peak_memory(command):
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as process:
        peak = 0
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.01)
    assert process.returncode == 0
    return peak


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would ignore it
    tg.denoise(np.eye(4), 0.1)
    tg.denoise(np.eye(9), 0.1, refine=True)
    run_parts(peers, automatic, clean, colour, scaling)
