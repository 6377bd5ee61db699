"""Denoising real photographs and microscope frames, speed, beside OpenCV, scikit-image and BM3D.

python benchmarks/real_noise.py [crops] [frames] [speed] [beside_bm3d]
"""

import time

import cv2
import numpy as np
from common import data_folder, print_table, run_parts, timed
from denoising import default, psnr
from skimage.restoration import denoise_tv_chambolle

import tvgraver as tg

SETS = ("nam", "polyu", "fmd")
WEIGHTS = 1.25 ** np.arange(17) / 255


def pairs(folder):
    for path in sorted(data_folder().glob(f"noisy/{folder}/*.noisy.*")):
        clean = path.with_name(path.name.replace(".noisy", ".clean"))
        yield path.name.split(".")[0], tg.read_image(path), tg.read_image(clean)


def axis_of(image):
    return -1 if image.ndim == 3 else None


def pure(image, weight=None):
    options = {"channel_axis": axis_of(image), "colour": "luma-chroma", "refine": False}
    return tg.denoise(image, weight, **options)


def non_local_means(image):
    if image.ndim == 2:
        return cv2.fastNlMeansDenoising(image)
    return cv2.fastNlMeansDenoisingColored(np.ascontiguousarray(image[..., ::-1]))[..., ::-1]


def best_in_hindsight(image, clean):
    """Climb the weights, which are 25% apart, from the middle."""
    index = len(WEIGHTS) // 2
    found = {index: psnr(pure(image, WEIGHTS[index]), clean)}
    for way in (-1, 1):
        while 0 <= index + way < len(WEIGHTS) and index + way not in found:
            found[index + way] = psnr(pure(image, WEIGHTS[index + way]), clean)
            index = max(found, key=found.get)
    return found[index]


METHODS = {
    "The noisy picture": lambda image: image,
    "`denoise_tv_chambolle`": lambda f: 255 * denoise_tv_chambolle(f, channel_axis=axis_of(f)),
    "OpenCV's non-local means": non_local_means,
    "Unrefined, automatic weight": pure,
    "Refined (the default)": default,
}


def crops():
    found = {}
    for folder in SETS:
        for name, image, clean in pairs(folder):
            row = [psnr(method(image), clean) for method in METHODS.values()]
            row.append(best_in_hindsight(image, clean))
            found.setdefault(f"`{folder}`", []).append(row)
            if folder != "fmd":
                found.setdefault("Nikon" if "d800" in name.lower() else "Canon", []).append(row)
    tables = {name: np.array(found[name]) for name in sorted(found, key=lambda key: key[0] != "`")}
    labels = [*METHODS, "Unrefined, best weight in hindsight"]
    rows = [
        (label, *(f"{table[:, index].mean():.2f}" for table in tables.values()))
        for index, label in enumerate(labels)
    ]
    for label, index in (("Least gain, unrefined", 3), ("Least gain, refined", 4)):
        rows.append((label, *(f"{(t[:, index] - t[:, 0]).min():.2f}" for t in tables.values())))
    print_table(("Mean PSNR, dB", *(f"{name} ({len(t)})" for name, t in tables.items())), rows)


def frames():
    rows = []
    for name, image, clean in pairs("polyu-full"):
        results = image, non_local_means(image), pure(image), default(image)
        quality = [*(psnr(each, clean) for each in results), best_in_hindsight(image, clean)]
        rows.append((name, *(f"{each:.2f}" for each in quality)))
    print_table(("Frame", "Noisy", "OpenCV", "Unrefined", "Refined", "Best weight"), rows)


def times(method, image):
    """The wall time and the processor time of one run."""
    began = time.process_time()
    return timed(method, image)[0], time.process_time() - began


def speed():
    """Medians of five runs. The methods take turns, so that a slow spell affects both."""
    rows = []
    for name, image, _ in pairs("polyu-full"):
        runs = [[times(method, image) for method in (non_local_means, default)] for _ in range(5)]
        for clock, theirs, ours in zip(
            ("Wall", "Processor"), *np.median(runs, axis=0), strict=True
        ):
            rows.append((name, clock, f"{theirs:.1f}", f"{ours:.1f}", f"{ours / theirs:.2f}"))
    print_table(("Frame", "Time", "OpenCV, s", "Refined, s", "Ratio"), rows)


def beside_bm3d():
    """BM3D is told the true noise level, and then twice that, which suits correlated noise."""
    import bm3d

    rows = []
    for folder, every in zip(SETS, (3, 31, 1), strict=True):
        found = []
        for _, image, clean in list(pairs(folder))[::every]:
            sigma = np.std(image - clean.astype(float)) / 255
            method = bm3d.bm3d_rgb if image.ndim == 3 else bm3d.bm3d
            runs = [timed(method, image / 255, factor * sigma) for factor in (1, 2)]
            seconds, ours = timed(default, image)
            theirs = [psnr(255 * result, clean) for _, result in runs]
            found.append((psnr(ours, clean), *theirs, seconds, runs[0][0]))
        rows.append((f"`{folder}` ({len(found)})", *(f"{x:.2f}" for x in np.mean(found, axis=0))))
    print_table(("Set", "Refined", "BM3D, true σ", "BM3D, 2σ", "Ours, s", "BM3D, s"), rows)


if __name__ == "__main__":
    tg.denoise(np.eye(4), 0.1)
    tg.denoise(np.eye(9), 0.1, refine=True)
    run_parts(crops, frames, speed, beside_bm3d)
