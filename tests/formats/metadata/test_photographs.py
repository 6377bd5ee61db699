"""Photographs that exiftool and ImageMagick tagged, denoised and read back by exiftool."""

import json
import re
import struct

import numpy as np
import pytest
import tifffile
from PIL import ExifTags, Image

from tests.formats.examples import DISC, as_bitmap, as_tiff, denoised, exiftool, grainy, run
from tvgraver.formats.reader import read_picture

pytestmark = pytest.mark.slow
PHOTO = grainy(np.dstack([DISC, DISC / 2, 220 - DISC]), np.uint8)
PLACE = "Atlantis"
SETTINGS = ["-ExposureTime=1/250", "-ISO=400", "-ExposureCompensation=-0.7", "-LensModel=Größe"]
SETTINGS += ["-LensInfo=24 70 undef undef", "-InteropIndex=R03", "-SceneType#=1"]
PLACES = [
    *("-GPSLatitude=48.8584", "-GPSLatitudeRef=N", "-GPSAltitude=35", "-OffsetTime=+02:00"),
    *(f"-EXIF:{tag}={PLACE}" for tag in ("ImageDescription", "XPTitle", "Artist")),
    *(f"-{tag}={PLACE}" for tag in ("GPSAreaInformation", "XMP:City", "IPTC:City", "Comment")),
    f"-EXIF:UserComment={PLACE} 東",
]


def with_maker_notes(order):
    """EXIF data whose maker notes, as Canon's do, point into the block to find their text."""
    mark, owner = "<" if order == "II" else ">", PLACE.encode().ljust(32, b"\0")

    def directory(*entries):
        packed = b"".join(struct.pack(f"{mark}HHII", *entry) for entry in entries)
        return struct.pack(f"{mark}H", len(entries)) + packed + bytes(4)

    head = b"Exif\0\0" + order.encode() + struct.pack(f"{mark}HI", 42, 8)
    main = directory((271, 2, 6, 38), (34665, 4, 1, 44)) + b"Canon\0"
    return head + main + directory((37500, 7, 50, 62)) + directory((9, 2, 32, 80)) + owner


@pytest.fixture(scope="module")
def photos(tmp_path_factory):
    """Each file by its name. All but turned.jpg are upright."""
    folder = tmp_path_factory.mktemp("photos")
    small = as_bitmap(PHOTO[::4, ::4], "JPEG", comment=PLACE)
    (folder / "small").write_bytes(small)
    for name, order, orientation in (("photo.jpg", "II", 1), ("turned.jpg", "MM", 6)):
        (folder / name).write_bytes(as_bitmap(PHOTO, "JPEG", exif=with_maker_notes(order)))
        own = f"-Orientation#={orientation}", f"-ThumbnailImage<={folder / 'small'}"
        run("exiftool", "-overwrite_original", *own, *SETTINGS, *PLACES, folder / name)
    for name in ("magick.png", "magick.webp", "magick.tif"):
        run("convert", folder / "photo.jpg", folder / name)
    Image.fromarray(PHOTO).save(folder / "tagged.png")
    tifffile.imwrite(folder / "tagged.tif", PHOTO, byteorder=">", metadata=None)
    tagged = folder / "tagged.png", folder / "tagged.tif"
    run(
        "exiftool",
        "-overwrite_original",
        "-TagsFromFile",
        folder / "photo.jpg",
        "-all:all",
        *tagged,
    )
    return {path.name: path for path in folder.iterdir()}


def exif_entries(path):
    """The type, count and value of each tag of the Exif, GPS and interoperability directories."""
    listing = run("exiftool", "-v2", path).decode(errors="replace")
    types = re.findall(r"\) +(\w+) = .*\n.*- Tag 0x\w+ \(\d+ bytes, (\w+\[\d+\])", listing)
    (found,) = exiftool("-ExifIFD:all", "-GPS:all", "-InteropIFD:all", path)
    return {name: (kind, found[name]) for name, kind in types if name in found}


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif"])
@pytest.mark.parametrize("name", ["photo.jpg", "turned.jpg", "tagged.tif"])
def test_tags_keep_their_types_and_maker_notes_are_whole_or_named(photos, tmp_path, name, suffix):
    done = denoised(tmp_path, photos[name].read_bytes(), suffix, weight=0)
    before, (after,) = exif_entries(photos[name]), exiftool(done.path)
    assert before["UserComment"][1] == f"{PLACE} 東" and exif_entries(done.path) == before
    assert "Warning" not in after
    if name == "photo.jpg" and suffix != ".tif":
        assert after["OwnerName"] == PLACE and "ThumbnailImage" in after
    else:
        assert "OwnerName" not in after and "maker’s notes" in done.notices[0]
    if name != "tagged.tif":
        assert after["XPTitle"] == after["ImageDescription"] == PLACE


@pytest.mark.parametrize("order", "<>")
def test_a_bigtiff_keeps_its_exif(photos, tmp_path, order, monkeypatch):
    monkeypatch.setattr("tvgraver.batch.stack_writer.CLASSIC_TIFF_BYTES", 0)
    source = tmp_path / "source.tif"
    tifffile.imwrite(source, PHOTO, byteorder=order, metadata=None)
    run("exiftool", *SETTINGS, "-WhitePoint=0.31 0.33", "-XPosition=1.5", source)
    data = source.read_bytes()
    for _ in range(2):  # the first result is a BigTIFF, which is then read
        data = denoised(tmp_path, data, weight=0).path.read_bytes()
    (found,) = exiftool(tmp_path / "out.tif")
    assert (found["FileType"], found["ISO"], found["InteropIndex"]) == ("BTF", 400, "R03")
    assert (found["WhitePoint"], found["XPosition"]) == ("0.31 0.33", 1.5)


SOURCES = ["photo.jpg", "turned.jpg", "magick.png", "magick.webp", "magick.tif"]


@pytest.mark.parametrize("name", [*SOURCES, "tagged.png", "tagged.tif"])
def test_no_place_is_left_in_any_format(photos, tmp_path, name):
    assert read_picture(photos[name]).metadata.has_location
    results = [
        denoised(tmp_path, photos[name].read_bytes(), suffix, weight=0, keep_location=False)
        for suffix in (".jpg", ".png", ".tif", ".webp", ".bmp", ".ppm")
    ]
    listing = run("exiftool", "-json", "-a", "-u", "-G1", "-ee", *(done.path for done in results))
    for done, found in zip(results, json.loads(listing), strict=True):
        del found["SourceFile"], found["System:Directory"]
        assert not re.search(rf"GPS|{PLACE}|Thumb|XMP|IPTC|Offset[T]|Warning", json.dumps(found))
        data, hidden = done.path.read_bytes(), PLACE.encode()
        spellings = hidden, hidden.hex().encode(), PLACE.encode("utf-16-le")[:-1]
        assert not any(spelling in data for spelling in spellings)
        assert "could give the location" in done.notices[0]
        assert not read_picture(done.path).metadata.has_location
        if name != "magick.tif" and done.path.suffix not in (".bmp", ".ppm"):
            assert (found["ExifIFD:ISO"], found["IFD0:Make"]) == (400, "Canon")


def test_the_notice_names_what_was_left_out(photos, tmp_path):
    done = denoised(tmp_path, photos["photo.jpg"].read_bytes(), ".jpg", keep_location=False)
    for name in ("GPS position", "UserComment", "maker’s notes", "thumbnail", "XMP", "text notes"):
        assert any(name in text for text in done.notices if text.startswith("Left out"))


def test_a_position_in_text_chunks_alone_is_found_and_left_out(tmp_path):
    source = tmp_path / "source.png"
    run("convert", "-size", "9x9", "xc:grey", "-set", "exif:GPSLatitude", "12/1, 34/1", source)
    done = denoised(tmp_path, source.read_bytes(), ".png", keep_location=False)
    assert read_picture(source).metadata.has_location and b"GPS" not in done.path.read_bytes()


def test_extended_xmp_and_private_segments_are_named(tmp_path):
    source = tmp_path / "source.jpg"
    Image.fromarray(PHOTO).save(source, extra=b"\xff\xe4\0\x07FLIR\0")
    run("exiftool", f"-XMP:Description={'a' * 70_000}", source)
    (notice,) = denoised(tmp_path, source.read_bytes(), ".png", weight=0).notices
    assert "extended XMP data" in notice and "private data" in notice


def test_a_description_of_an_array_keeps_only_its_axes(tmp_path):
    data = as_tiff(np.stack([DISC] * 2), metadata={"axes": "TYX", "site": PLACE})
    done = denoised(tmp_path, data, weight=0, keep_location=False)
    with tifffile.TiffFile(done.path) as tiff:
        assert tiff.shaped_metadata == ({"shape": [2, *DISC.shape], "axes": "TYX"},)
    assert "text notes" in done.notices[0]


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif"])
@pytest.mark.parametrize("kind", ["JPEG", "TIFF"])
def test_exif_3_text_is_kept_when_the_picture_is_turned(tmp_path, kind, suffix):
    source, owner = tmp_path / "source", "Zoë 山田"
    source.write_bytes(as_bitmap(PHOTO, kind))
    tags = "-Orientation#=6", "-EXIF:Artist=é!", f"-EXIF:OwnerName={owner}"
    run("exiftool", "-overwrite_original", "-ExifByteOrder=II", *tags, source)
    data = source.read_bytes()
    for code in (ExifTags.Base.Artist, ExifTags.Base.CameraOwnerName):
        text, utf8 = (struct.pack("<HH", code, type_code) for type_code in (2, 129))
        assert data.count(text) == 1
        data = data.replace(text, utf8)
    (found,) = exiftool(denoised(tmp_path, data, suffix).path)
    assert found["OwnerName"] == owner
    assert found["Artist"] == "é!"
