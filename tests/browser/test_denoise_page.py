import io
import re
import zipfile

import numpy as np
import tifffile
from PIL import Image, ImageCms
from playwright.sync_api import expect

import tvgraver as tg
from tests.formats.examples import DISC, as_bitmap, as_tiff, camera_exif, denoised, grainy
from tests.pictures import error, noisy
from tests.serving import choose, download, in_player, upload, wait_for_whole_run
from tvgraver.examples.samples import sample
from tvgraver.formats.writer import encode
from tvgraver.problems.constructors import impulse_problem


def in_viewer(page, expression):
    return page.locator(".tv:has(.viewer)").evaluate(f"({{ view: viewer }}) => {expression}")


def shown(page):
    """The viewer's denoised picture, once it is whole."""
    draw = """{
        const image = viewer.tiles.find(({ name }) => name === "after0")?.image;
        if (!image) return null;
        const pen = new OffscreenCanvas(image.width, image.height).getContext("2d");
        pen.drawImage(image, 0, 0);
        const { data } = pen.getImageData(0, 0, image.width, image.height);
        return [image.height, [...data.filter((_, index) => index % 4 === 0)]];
    }"""
    for _ in range(300):
        if found := in_viewer(page, draw):
            return np.reshape(found[1], (found[0], -1))
        page.wait_for_timeout(100)
    raise TimeoutError("the viewer stayed on its preview")


def nudge(page, slider, key="ArrowRight"):
    page.get_by_role("slider", name=slider).first.press(key)


def open_downloads(page):
    page.get_by_test_id("stPopoverButton").filter(has_text="Download").click()


def test_a_large_photo_opens_at_its_actual_size_and_comes_back_as_a_jpeg(visit):
    clean = np.tile(np.linspace(60, 200, 2400), (1200, 1))
    photo = np.rint(clean + np.random.default_rng(0).normal(0, 10, clean.shape)).astype(np.uint8)
    page = visit("denoise")
    upload(page, "photo.jpg", encode(photo, ".jpg"))
    expect(page.get_by_text("2,400 × 1,200, 8-bit")).to_be_visible()
    expect(page.locator(".percent")).to_have_text("100%")
    open_downloads(page)
    result = Image.open(download(page, "JPEG").path())
    assert result.format == "JPEG" and np.std(result - clean) < 3


def test_a_sideways_16_bit_upload_comes_back_upright_clean_and_deep(visit):
    clean = 257.0 * sample("camera").pixels[60:180, 150:350]
    noise = np.random.default_rng(0).normal(0, 3000, clean.shape)
    upright = (clean + noise).clip(0, 65535).astype(np.uint16)
    sideways, stream = Image.fromarray(np.rot90(upright)), io.BytesIO()
    sideways.getexif()[0x0112] = 6
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    sideways.save(stream, "PNG", exif=sideways.getexif(), icc_profile=profile)

    page = visit("denoise?picture=chelsea")
    expect(page.get_by_text(re.compile(r"PSNR 22\.\d dB before, 3\d\.\d dB after"))).to_be_visible()
    upload(page, "scan.png", stream.getvalue())
    expect(page.get_by_text("200 × 120, 16-bit")).to_be_visible()
    open_downloads(page)
    file = download(page, "Lossless (PNG)")
    expect(page.get_by_role("button", name="JPEG")).to_have_count(0)
    page.keyboard.press("Escape")
    result = Image.open(file.path())
    assert file.suggested_filename == "scan-denoised.png" and result.info["icc_profile"] == profile
    assert np.array_equal(result, tg.denoise(upright, refine=True))
    assert np.std(result - clean) < 0.7 * np.std(upright - clean)

    page.get_by_role("button", name="1:1").click()
    expect(page.locator(".percent")).to_have_text("100%")
    page.get_by_text("Removed noise", exact=True).click()
    expect(page.locator(".label.after")).to_contain_text("removed noise")
    page.get_by_role("button", name="Watch this patch being solved").click()
    wait_for_whole_run(page)
    assert in_player(page, "return [player.run.scene.height, player.run.scene.width]") == [24, 24]


def test_a_stack_a_dim_frame_and_a_signal_are_shown_and_come_back_whole(visit, tmp_path):
    clean = np.array([[np.roll(DISC, 9 * z, 0), 900 - 3 * DISC] for z in range(3)])
    stack = grainy(clean, np.uint16)
    stack[:, :, 3, 3] = 65535
    calibration = {"axes": "ZCYX", "unit": "um", "spacing": 0.4}
    data = as_tiff(stack, imagej=True, resolution=(9, 9), metadata=calibration)
    page = visit("denoise")
    expect(page.get_by_text("Camera noise, about")).to_be_visible()
    upload(page, "cells.tif", data)
    expect(page.get_by_text("56 × 48, 16-bit, 6 planes")).to_be_visible()

    def shows(plane):
        for _ in range(100):
            found = shown(page)
            if found.shape == DISC.shape and np.corrcoef(found.flat, plane.flat)[0, 1] > 0.95:
                return found
            page.wait_for_timeout(100)
        raise TimeoutError("another plane is shown")

    assert shows(clean[0, 0])[22, 30] > 180, "the hot pixel must not darken the rest"
    nudge(page, "Depth")
    shows(clean[1, 0])
    choose(page.get_by_role("combobox", name="Channel"), "Channel 2")
    shows(clean[1, 1])
    expect(page).to_have_url(re.compile("plane=3"))
    page.reload()
    shows(clean[1, 1])

    open_downloads(page)
    with tifffile.TiffFile(download(page, "All 6 planes").path()) as tiff:
        assert (tiff.series[0].axes, tiff.imagej_metadata["spacing"]) == ("ZCYX", 0.4)
        assert tiff.pages.first.resolution == (9, 9)
        assert np.array_equal(tiff.asarray(), tifffile.imread(denoised(tmp_path, data).path))
    page.keyboard.press("Escape")

    frames = as_tiff(
        grainy(np.stack([DISC] * 20), np.uint16), imagej=True, metadata={"axes": "TYX"}
    )
    upload(page, "long.tif", frames)  # too many planes to denoise on a click, so a job does it
    expect(page.get_by_text("16-bit, 20 planes")).to_be_visible()
    open_downloads(page)
    page.get_by_role("button", name="All 20 planes").click()
    page.keyboard.press("Escape")
    result = tifffile.imread(download(page, "long-denoised.tif").path())
    assert np.array_equal(result, tifffile.imread(denoised(tmp_path, frames).path))

    photons = np.random.default_rng(0).poisson(DISC / 250).astype(np.uint8)
    upload(page, "dim.png", encode(photons, ".png"))
    expect(page.get_by_text("download it as floating point")).to_be_visible()
    open_downloads(page)
    result = tifffile.imread(download(page, "floating point").path())
    assert result.dtype == np.float32 and abs(result.mean() / photons.mean() - 1) < 0.01
    page.keyboard.press("Escape")

    times = [f"12:00:{second:02}" for second in range(len(DISC))]
    rows = (
        f"{time},{value}" for time, value in zip(times, grainy(DISC[:, 30], float), strict=True)
    )
    upload(page, "log.csv", "\n".join(rows).encode())
    expect(page.locator(".legendtext", has_text="after")).to_be_visible()
    open_downloads(page)
    lines = download(page, "CSV").path().read_text().splitlines()
    assert [line.split(",")[0] for line in lines] == times


def test_several_files_come_back_as_a_zip_without_their_location(visit):
    def show(label):
        choose(page.get_by_role("combobox").first, label, exact=True)

    plain = "IMG.jpg", encode(noisy(DISC, 9), ".png")
    photo = as_bitmap(grainy(np.dstack([DISC[:40]] * 3), np.uint8), "JPEG", exif=camera_exif())
    page = visit("denoise")
    upload(page, *plain)
    expect(page.get_by_text("56 × 48")).to_be_visible()
    problem = io.BytesIO()  # accepted as an upload, but not something to denoise
    np.savez(problem, **impulse_problem(np.eye(3), 1.0, 1).__getstate__())
    upload(
        page, "first.npz", problem.getvalue(), plain, ("IMG.jpg", photo), ("bad.png", b"\x89PNG")
    )
    expect(page.get_by_text("Cannot read bad.png")).to_be_visible()
    open_downloads(page)
    expect(page.get_by_role("button", name="Lossless files (ZIP)")).to_be_visible()
    page.keyboard.press("Escape")

    show("IMG.jpg")
    expect(page.get_by_text("56 × 48")).to_be_visible()
    nudge(page, "Strength")
    expect(page).to_have_url(re.compile(r"strength=1\.2"))
    open_downloads(page)
    expect(page.get_by_text("Anyone who gets the download")).to_be_visible()
    page.get_by_text("Leave the location out").click()
    expect(page.get_by_text("records a location")).to_have_count(0)
    page.reload()
    expect(page.get_by_text("56 × 48")).to_be_visible()
    open_downloads(page)
    page.get_by_role("button", name="Lossless files (ZIP)").click()
    expect(page.get_by_role("button", name="2 of 4 denoised")).to_be_visible()
    page.keyboard.press("Escape")

    show("IMG.jpg (2)")
    expect(page.get_by_text("56 × 40")).to_be_visible()
    expect(page).to_have_url(re.compile(r"strength=1\.2"))
    with zipfile.ZipFile(download(page, "2 of 4 denoised").path()) as archive:
        assert archive.namelist() == ["IMG-denoised.png", "IMG-denoised-2.png", "notices.txt"]
        assert error(np.asarray(Image.open(archive.open("IMG-denoised.png"))), DISC) < 4
        exif = Image.open(archive.open("IMG-denoised-2.png")).getexif()
        assert exif[0x010F] == "Maker" and not exif.get_ifd(0x8825)
        assert all(name in archive.read("notices.txt") for name in (b"first.npz", b"bad.png"))


def test_a_download_right_after_a_change_has_the_new_strength_or_picture(visit):
    image = noisy(np.tile(sample("camera").pixels, (2, 2)), 20)
    page = visit("denoise?refine=off")
    upload(page, "slow.png", encode(image, ".png"))
    expect(page.get_by_text("1,024 × 1,024")).to_be_visible()
    changes = [error(tg.denoise(image), image)]
    for _ in range(3):
        nudge(page, "Strength")
        open_downloads(page)
        changes.append(error(tg.read_image(download(page, "Lossless").path()), image))
        page.keyboard.press("Escape")
    assert changes == sorted(set(changes))
    assert shown(page).shape == image.shape

    odd = "é  \\ <b> 😀.png"  # the browser must recognise any label, to enable the menu again
    upload(page, odd, encode(image[:600, :600], ".png"))
    expect(page.get_by_text("600 × 600")).to_be_visible()
    for label, side in (("slow.png", 1024), ("😀", 600), ("Camera", 512)):
        choose(page.get_by_role("combobox").first, label)
        open_downloads(page)
        assert tg.read_image(download(page, "Lossless").path()).shape == (side, side)
        page.keyboard.press("Escape")


def test_an_impulse_patch_loses_its_specks_and_one_back_keeps_the_zoom(visit):
    page = visit("denoise?picture=camera&kind=impulse&added=10")
    expect(page.get_by_text("Salt and pepper")).to_be_visible()
    shown(page)
    fitted = page.locator(".percent").inner_text()
    page.keyboard.press("+")
    expect(page.locator(".percent")).not_to_have_text(fitted)
    zoomed = page.locator(".percent").inner_text()
    page.wait_for_timeout(800)
    page.get_by_role("button", name="Watch this patch being solved").click()
    wait_for_whole_run(page)
    open_downloads(page)
    levels = np.load(download(page, "npy").path())
    assert levels.shape == (24, 24) and (levels == 7).mean() < 0.005
    page.keyboard.press("Escape")
    page.go_back()
    expect(page.locator(".percent")).to_have_text(zoomed)
    page.keyboard.press("0")
    expect(page.locator(".percent")).to_have_text(fitted)
