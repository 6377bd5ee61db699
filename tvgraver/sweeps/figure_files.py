"""Writing a Plotly figure to a file, in the format that the file's suffix names."""

from pathlib import Path
from typing import Any

from tvgraver._core.errors import InputError
from tvgraver._core.writing import replacing

SUFFIXES = (".pdf", ".svg", ".png", ".jpg", ".jpeg", ".webp", ".html")
WIDTH, PIXEL_SCALE = 1120, 3
_OTHER_WAYS = "An .html figure needs neither, and nor does the app’s Download menu."


def check_can_draw(path: Path) -> None:
    """Draw an empty figure, so that a missing program is found before any long work."""
    if path.suffix.lower() != ".html":
        _picture({"data": [], "layout": {"height": 100}}, path)


def write_figure(figure: Any, path: Path) -> None:
    is_html = path.suffix.lower() == ".html"
    data = figure.to_html().encode() if is_html else _picture(figure.to_dict(), path)
    with replacing(path) as stream:
        stream.write(data)


def _picture(figure: dict[str, Any], path: Path) -> bytes:
    needs = f"Writing {path.name} needs the package Kaleido, and Chrome or Chromium."
    try:
        from kaleido import calc_fig_sync
    except ImportError:
        raise InputError(
            f'{needs} Install Kaleido with: pip install "kaleido>=1.3". {_OTHER_WAYS}'
        ) from None
    kind = path.suffix.lower()[1:]
    options = {"format": kind, "width": WIDTH, "height": figure["layout"]["height"]}
    options["scale"] = 1 if kind in ("pdf", "svg") else PIXEL_SCALE
    try:
        # Plotly's `to_image` cannot turn off MathJax, which Kaleido would fetch from the internet.
        return bytes(calc_fig_sync(figure, opts=options, kopts={"mathjax": False}))
    except (RuntimeError, OSError) as error:
        raise InputError(
            f"{needs} No such browser could be started. Install one, for example with the command "
            f"kaleido_get_chrome, or set BROWSER_PATH to where it is. {_OTHER_WAYS}"
        ) from error
