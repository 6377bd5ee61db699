"""Denoising beside prox_tv and scikit-image, its scaling, and the automatic weight.

python benchmarks/denoising.py [peers] [automatic] [grain] [colour] [scaling]
"""

import io
import signal
import statistics
import subprocess
import sys
import tempfile
import time

import numpy as np
import prox_tv
import psutil
import skimage.data
from common import median_time, print_table, run_parts, timed
from PIL import Image
from scipy.ndimage import convolve, gaussian_filter
from skimage.restoration import denoise_tv_bregman

import tvgraver as tg
from tvgraver.files.samples import PHOTOS, sample
from tvgraver.files.targets import to_grey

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
    weights = sigma * np.geomspace(0.15, 2, 28)
    return max((psnr(tg.denoise(image, weight / 255), clean), weight) for weight in weights)


def objective(x, image, weight):
    x = x.astype(float)
    variation = sum(np.abs(np.diff(x, axis=axis)).sum() for axis in (0, 1))
    return ((x - image) ** 2).sum() / 2 + weight * variation


def peers():
    """Each case at its best weight. The peers' answers are rounded to 8 bits, as ours is."""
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


def automatic():
    losses, rows = [], {}
    for name, sigma, clean, image in cases():
        seconds, result = timed(tg.denoise, image)
        losses.append(max(best_in_hindsight(clean, image, sigma)[0] - psnr(result, clean), 0))
        change = np.abs(tg.denoise(clean) - clean.astype(float)).mean()
        rows.setdefault(name, [name, f"{change:.2f}", f"{seconds:.2f}"]).append(f"{losses[-1]:.2f}")
    heading = (
        "Picture",
        "Clean: mean change, levels",
        "Seconds",
        *(f"dB lost, σ = {s}" for s in SIGMAS),
    )
    print_table(heading, rows.values())
    print(f"Mean loss {statistics.mean(losses):.2f} dB, worst {max(losses):.2f} dB\n")


def through_a_camera(clean, rng):
    """Photon noise on a Bayer mosaic, which is interpolated, then the gamma curve."""
    light, (rows, columns) = (clean / 255) ** 2.2, np.indices(clean.shape[:2])
    noise = rng.normal(size=light.shape) * np.sqrt(light / 150 + 1e-5)
    for channel in range(3):
        sensed = rows % 2 + columns % 2 == channel
        near = [[0, 1, 0], [1, 4, 1], [0, 1, 0]] if channel == 1 else np.outer([1, 2, 1], [1, 2, 1])
        noise[..., channel] = convolve(noise[..., channel] * sensed, np.divide(near, 4))
    return 255 * (light + noise).clip(0) ** (1 / 2.2)


def blurred_noise(width):
    def add(clean, rng):
        noise = gaussian_filter(rng.normal(size=clean.shape), (width, width, 0))
        return clean + 12 * noise / noise.std()

    return add


def grain():
    """Simulated phone photos. The peer is the best weight in hindsight."""
    kinds = {
        "White": blurred_noise(0),
        "A camera's": through_a_camera,
        "Blurred by 0.7 pixels": blurred_noise(0.7),
        "Blurred by 1.2 pixels": blurred_noise(1.2),
    }
    rows = []
    for kind, add_noise in kinds.items():
        gains, losses = [], []
        for name in ("camera", "immunohistochemistry", "retina", "coffee"):
            picture = Image.fromarray(getattr(skimage.data, name)()).convert("RGB")
            clean, stream = np.asarray(picture.resize((1280, 960), Image.LANCZOS)), io.BytesIO()
            grainy = np.rint(add_noise(clean, np.random.default_rng(0))).clip(0, 255)
            Image.fromarray(grainy.astype(np.uint8)).save(stream, "JPEG", quality=90)
            image = np.asarray(Image.open(stream))
            ours, *others = (
                psnr(tg.denoise(image, weight, channel_axis=-1, colour="luma-chroma"), clean)
                for weight in (None, *np.geomspace(3, 45, 11) / 255)
            )
            gains.append(ours - psnr(image, clean))
            losses.append(max(*others, ours) - ours)
        figures = statistics.mean(gains), statistics.mean(losses), max(losses)
        rows.append((kind, *(f"{figure:.2f}" for figure in figures)))
    print_table(("Noise", "Mean dB gained", "Mean dB below the best weight", "At worst"), rows)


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
    camera, rows, unit = sample("camera").pixels, [], None
    for tiles in ((1, 1), (2, 5), (10, 10)):
        image = noisy(np.tile(camera, tiles), 20)
        seconds, _ = median_time(5, tg.denoise, image, 12 / 255)
        rows.append(
            (f"{image.size / 1e6:.2f}", f"{seconds:.3f}", f"{seconds / unit:.1f}" if unit else "")
        )
        unit = seconds
    print_table(("Megapixels of tiled camera", "Seconds", "Times the row above"), rows)

    with tempfile.TemporaryDirectory() as folder:
        tg.write_image(f"{folder}/in.tif", photo(3000, 4000))
        command = [sys.executable, "-m", "tvgraver", "denoise", f"{folder}/in.tif"]
        command += ["--output", f"{folder}/out.tif"]
        for noise in ("gaussian", "impulse"):
            seconds, peak = timed(peak_memory, [*command, "--noise", noise])
            print(
                f"12-megapixel colour, {noise}, whole command: {seconds:.1f} s, {peak / 1e9:.2f} GB"
            )
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
            time.sleep(4)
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
    run_parts(peers, automatic, grain, colour, scaling)
