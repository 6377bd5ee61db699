"""Draws the three geometric samples beside this file."""

from pathlib import Path

from PIL import Image, ImageDraw

SIDE = 1024


def canvas(level: int) -> tuple[Image.Image, ImageDraw.ImageDraw]:
    image = Image.new("L", (SIDE, SIDE), level)
    return image, ImageDraw.Draw(image)


def save(image: Image.Image, name: str) -> None:
    image.reduce(4).save(Path(__file__).with_name(f"{name}.png"), optimize=True)


image, pen = canvas(0)
pen.ellipse((80, 80, 520, 520), fill=255)
pen.rectangle((620, 170, 940, 490), fill=100)
pen.polygon([(200, 940), (900, 940), (550, 540)], fill=180)
save(image, "shapes")

image, pen = canvas(0)
for inset, level in ((60, 110), (180, 255), (300, 40), (400, 190)):
    pen.ellipse((inset, inset, SIDE - inset, SIDE - inset), fill=level)
save(image, "rings")

image, pen = canvas(0)
for inset, level in ((128, 85), (256, 170), (384, 255)):
    pen.rectangle((inset, inset, SIDE - inset - 1, SIDE - inset - 1), fill=level)
save(image, "squares")
