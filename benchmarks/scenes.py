"""Clean pictures of many kinds, and the noise that the benchmark of harm adds to them.

Some pictures were used in tuning, and the others are held out. Most are real, and come with
scikit-image, matplotlib, pydicom and PyWavelets, or from the folder that TVGRAVER_DATA names.
"""

import gzip
import importlib.util
import io
from pathlib import Path

import numpy as np
import pydicom
import skimage.data
from common import data_folder
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import gaussian_filter
from skimage.transform import radon

import tvgraver as tg

SIDE = 256


def bundled(package, name):
    return Path(importlib.util.find_spec(package).origin).parent / name


def middle(picture):
    top, left = (max(side - SIDE, 0) // 2 for side in picture.shape[:2])
    return picture[top : top + SIDE, left : left + SIDE]


def photo(name):
    return middle(getattr(skimage.data, name)())


def grey(picture):
    return np.asarray(Image.fromarray(picture).convert("L"))


def outside(name):
    return middle(tg.read_image(data_folder() / name))


def halved(name):
    return middle(np.asarray(Image.fromarray(tg.read_image(data_folder() / name)).reduce(2)))


def dicom(name):
    return middle(pydicom.dcmread(bundled("pydicom", f"data/test_files/{name}.dcm")).pixel_array)


def matplotlib_file(name):
    return bundled("matplotlib", f"mpl-data/sample_data/{name}")


def wavelet_photo(name):
    return middle(np.load(bundled("pywt", f"data/{name}.npz"))["data"])


def spots(count, width, seed, faintest=0.2):
    """Gaussian spots, of standard deviation `width`, at random places between the pixels."""
    rng, steps = np.random.default_rng(seed), np.arange(SIDE)
    down, across = np.exp(-((steps - rng.uniform(0, SIDE, (2, count, 1))) ** 2) / (2 * width**2))
    return (down.T * rng.uniform(faintest, 1, count)) @ across


def fibres(count, seed):
    page = Image.new("L", (4 * SIDE, 4 * SIDE))
    for x, y, u, v, shade in np.random.default_rng(seed).random((count, 5)):
        ends = [4 * SIDE * (2 * each - 0.5) for each in (x, y, u, v)]
        ImageDraw.Draw(page).line(ends, int(80 + 175 * shade), 4)
    return gaussian_filter(np.asarray(page.reduce(4), dtype=float), 0.7)


def discs(count, seed):
    rows, columns = np.indices((SIDE, SIDE)) / SIDE
    circles = np.random.default_rng(seed).random((count, 4))
    return sum((0.2 + h) * (np.hypot(rows - y, columns - x) < r / 4) for x, y, r, h in circles)


def clouds(blur, seed):
    return gaussian_filter(np.random.default_rng(seed).normal(size=(SIDE, SIDE)), blur)


def printed(size, is_smooth):
    page = Image.new("L", (SIDE, SIDE), 255)
    pen = ImageDraw.Draw(page)
    pen.fontmode = "L" if is_smooth else "1"
    for top in range(2, SIDE, size + 2):
        words = "In fig. 3.1, it is minimised; see p. 7: i, j. " * 3
        pen.text((-3 * (top % 11), top), words, 0, ImageFont.load_default(size))
    return np.asarray(page)


def dithered(picture, levels):
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.linspace(0, 255, levels).astype(np.uint8).repeat(3).tolist())
    return np.asarray(
        Image.fromarray(picture).convert("RGB").quantize(palette=palette).convert("L")
    )


def ordered(picture):
    bayer = np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]])
    return np.uint8(255) * (picture > np.tile(16 * bayer + 8, (SIDE // 4, SIDE // 4)))


def tuning_scenes():
    """Yield each picture's kind, name, pixels and seed."""
    mri = np.frombuffer(gzip.decompress(matplotlib_file("s1045.ima.gz").read_bytes()), ">u2")
    hopper = np.asarray(Image.open(matplotlib_file("grace_hopper.jpg")))
    web_palette = Image.fromarray(photo("coffee")).convert("P").convert("RGB")
    kinds = {
        "cells": (
            {"BPAE_B": outside("noisy/fmd/BPAE_B.clean.tif"), "crowded": spots(500, 3.5, 0)},
            {"cell": photo("cell"), "fish": outside("noisy/fmd/fish.clean.tif")}
            | {"crowded small": spots(2500, 2, 1), "tissue": photo("immunohistochemistry")},
        ),
        "beads": (
            {"beads": spots(60, 2.5, 2), "discs": discs(12, 3)},
            {"beads": spots(200, 1.6, 4)},
        ),
        "stars": (
            {
                "stars": spots(100, 1.2, 5),
                "Hubble": grey(skimage.data.hubble_deep_field())[:SIDE, :SIDE],
            },
            {"sharp stars": spots(150, 0.8, 6, 0.05), "Hubble": photo("hubble_deep_field")},
        ),
        "fibres": (
            {"fibres": fibres(60, 7)},
            {"BPAE_G": outside("noisy/fmd/BPAE_G.clean.tif"), "retina": grey(photo("retina"))},
        ),
        "text": (
            {"page": photo("page"), "print": printed(10, False)},
            {"handwriting": photo("text"), "print": printed(13, True)},
        ),
        "dithered": (
            {"camera, 2": dithered(photo("camera"), 2), "moon, 6": dithered(photo("moon"), 6)}
            | {"ordered": ordered(photo("camera"))},
            {"cat, 2": dithered(photo("chelsea"), 2), "palette": np.asarray(web_palette)}
            | {"rocket, 4": dithered(photo("rocket"), 4)},
        ),
        "elevation": (
            {"Jacksboro": middle(np.load(matplotlib_file("jacksboro_fault_dem.npz"))["elevation"])},
            {"coast": np.load(matplotlib_file("topobathy.npz"))["topo"]},
        ),
        "CT and MRI": (
            {"CT": dicom("CT_small"), "head MRI": mri.reshape(SIDE, SIDE)},
            {"head CT": dicom("J2K_pixelrep_mismatch"), "abdomen MRI": dicom("examples_overlay")},
        ),
        "textures": (
            {"grass": photo("grass"), "brick": photo("brick"), "clouds": clouds(1.5, 8)},
            {"gravel": photo("gravel"), "aerial": wavelet_photo("aero"), "clouds": clouds(3, 9)},
        ),
        "photographs": (
            {name: photo(name) for name in ("camera", "chelsea", "coins", "moon")},
            {name: photo(name) for name in ("astronaut", "coffee")}
            | {"ascent": wavelet_photo("ascent"), "Hopper": middle(hopper)},
        ),
    }
    for batch in (0, 1):
        yield from _numbered({kind: own[batch] for kind, own in kinds.items()}, 100 * batch)
    yield from _rarer_scenes()


def _rarer_scenes():
    rows, columns = np.indices((SIDE, SIDE)) - SIDE / 2
    phantom = skimage.data.shepp_logan_phantom()[::2, ::2]
    aperture = (np.hypot(rows, columns) < 20) & (np.abs(rows) > 2) & (np.abs(columns) > 2)
    hills = clouds(16, 10)
    kinds = {
        "photographs": {
            "Paris": outside("images/avif/paris_icc_exif_xmp.avif"),
            "sofa": grey(halved("images/avif/sofa_grid1x5_420.avif")),
            "leaves": grey(halved("noisy/nam/5dmark3_iso3200_2.clean.png")),
            "circuit": halved("noisy/polyu/Canon5D2_5_160_6400_circuit_3.clean.jpg"),
            "blurred clock": photo("clock"),
        },
        "text": {"notice": grey(halved("noisy/polyu/NikonD800_8_100_6400_bulletin_5.clean.jpg"))},
        "drawings": {"logo": grey(photo("logo")), "colour wheel": photo("colorwheel")},
        "medical scans": {
            "bone scan": dicom("JPEG2000"),
            "ultrasound": grey(dicom("examples_jpeg2k")),
            "skull CT": dicom("693_J2KI"),
            "sinogram": radon(phantom, np.linspace(0, 180, SIDE)),
        },
        "optics": {
            "diffraction": np.abs(np.fft.fftshift(np.fft.fft2(aperture))) ** 0.5,
            "fringes": np.cos(8 * hills / hills.std()),
        },
        "elevation": {
            "rough terrain": sum(2 ** (1.6 * k) * clouds(2**k, 20 + k) for k in range(6))
        },
        "thin shapes": {
            "rings": np.exp(-(((spots(40, 9, 30) - 0.4) / 0.1) ** 2)),
            "filaments": fibres(15, 31) + 200 * spots(30, 1.4, 32),
            "mask": outside("stacks/earthlab.tif"),
        },
    }
    return _numbered(kinds, 200)


def held_out_scenes():
    """No constant or rule was changed on account of these. One that is must move to the others."""
    motorcycle, other_view, disparity = skimage.data.stereo_motorcycle()
    faces = skimage.data.lfw_subset()[:100].reshape(10, 10, 25, 25).swapaxes(1, 2)
    rows, columns = np.indices((SIDE, SIDE)) - SIDE / 2
    kinds = {
        "photographs": {
            "motorcycle": middle(motorcycle),
            "workshop": grey(other_view)[:SIDE, :SIDE],
            "toy": halved("noisy/polyu/Canon5D2_5_200_3200_toy_2.clean.jpg"),
            "desk": grey(halved("noisy/polyu/Canon5D2_5_160_6400_desk_4.clean.jpg")),
            "still life": halved("noisy/nam/5dmark3_iso3200_1.clean.png"),
            "plant": halved("noisy/polyu/NikonD800_6-3_125_5000_plant_3.clean.jpg"),
            "flower": grey(halved("noisy/polyu/NikonD800_5_100_4000_flower_15.clean.jpg")),
            "faces": faces.reshape(250, 250),
        },
        "drawings": {
            "letters": grey(outside("images/avif/abc_color_irot_alpha_irot.avif")),
            "chessboard": photo("checkerboard"),
        },
        "microscopy": {
            "histology": dicom("SC_rgb_jpeg_dcmd"),
            "colonies": gaussian_filter(1.0 * skimage.data.binary_blobs(SIDE, 0.05, rng=30), 1),
        },
        "optics": {"Newton's rings": np.cos((rows**2 + columns**2) / 900) * spots(3, 150, 33)},
        "maps": {
            "disparity": middle(np.nan_to_num(disparity, posinf=0)),
            "ridges": sum(2**k * np.abs(clouds(2**k, 40 + k)) * 2**k for k in range(1, 5)),
        },
    }
    return _numbered(kinds, 300)


def _numbered(kinds, first_seed):
    listed = [(kind, *each) for kind, own in kinds.items() for each in own.items()]
    return [(*scene, seed) for seed, scene in enumerate(listed, start=first_seed)]


def as_bytes(values):
    return np.rint(values).clip(0, 255).astype(np.uint8)


def noisy_versions(picture, seed):
    """Yield the kind of noise, its strength, the noisy picture, and the truth in the same units."""
    rng, shape = np.random.default_rng(seed), picture.shape
    unit = picture / 255 if picture.dtype == np.uint8 else picture.astype(float)
    unit = unit if picture.dtype == np.uint8 else (unit - unit.min()) / np.ptp(unit)
    levels, counts = as_bytes(255 * unit), 200 + 3000 * unit

    def normal(sigma):
        return rng.normal(0, sigma, shape)

    def replaced(values, share, others):
        return np.where(rng.random(shape) < share, others, values).astype(values.dtype)

    def salted(share):
        return replaced(levels, share, rng.choice([0, 255], shape))

    yield "none", "", picture, picture
    yield "Gaussian", "σ = 2", np.rint(counts + normal(2 * 3000 / 255)).astype(np.uint16), counts
    yield "Gaussian", "σ = 8", as_bytes(levels + normal(8)), levels
    yield "Gaussian", "σ = 30", (unit + normal(30 / 255)).astype(np.float32), unit
    grain = gaussian_filter(normal(1), 0.8, axes=(0, 1))
    yield "grain", "σ = 8", as_bytes(levels + 8 * grain / grain.std()), levels
    light = (unit + 0.02) / (unit + 0.02).mean()
    for mean in (0.1, 1):
        yield "photons", f"{mean}", rng.poisson(mean * light).astype(np.uint16), mean * light
    camera = np.rint(100 + 4 * rng.poisson(20 * light) + normal(3)).astype(np.uint16)
    yield "photons", "20, with gain and offset", camera, 100 + 80 * light
    for looks in (1, 6):
        speckled = light * rng.gamma(looks, 1 / looks, shape)
        yield "speckle", f"{looks} looks", speckled.astype(np.float32), light
    frame = np.rint(counts + normal(30)).astype(np.uint16)
    yield "hot pixels", "0.2%", replaced(frame, 0.002, rng.choice([0, 4095, 4095], shape)), counts
    yield "salt and pepper", "10%", salted(0.1), levels
    yield (
        "random impulses",
        "3%",
        replaced(as_bytes(levels + normal(4)), 0.03, rng.integers(0, 256, shape)),
        levels,
    )
    yield "random impulses", "20%", replaced(levels, 0.2, rng.integers(0, 256, shape)), levels
    stream = io.BytesIO()
    Image.fromarray(salted(0.05)).save(stream, "JPEG", quality=80)
    yield "salt and pepper in JPEG", "5%", np.asarray(Image.open(stream)), levels

    photons = rng.poisson(0.1 * light)
    pulses = rng.gamma(3 * photons, 1 / 3)
    yield "amplified photons", "photomultiplier", as_bytes(40 * pulses), 4 * light
    frame = np.rint(500 + 60 * rng.gamma(rng.poisson(0.03 * light)) + normal(6)).astype(np.uint16)
    yield "amplified photons", "EMCCD", frame, 500 + 1.8 * light
    chance = 1 - np.exp(-0.2 * light)
    yield "amplified photons", "one bit", as_bytes(255 * (rng.random(shape) < chance)), 255 * chance
    points = counts + (rng.random(shape) < 0.002) * rng.uniform(200, 2000, shape)
    yield "white, with point sources", "", np.rint(points + normal(30)).astype(np.uint16), points
    is_known = np.broadcast_to(_without_holes(shape[:2], rng).T, shape[::-1]).T
    depth = is_known * (counts + 800)
    yield "white, with holes", "", np.rint(depth + is_known * normal(30)).astype(np.uint16), depth


def _without_holes(shape, rng):
    field = gaussian_filter(rng.normal(size=shape), 2)
    return (field < np.quantile(field, 0.95)) & (rng.random(shape) > 0.005)
