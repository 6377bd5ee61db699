"""Our JavaScript modules and CSS from assets/, joined into single texts with no build step."""

import functools
import json
import re
from pathlib import Path

from tvgraver._core.resources import ASSETS

PALETTE: dict[str, str] = json.loads((ASSETS / "palette.json").read_text("utf-8"))
_IMPORT = re.compile(r'^import \{[^}]*\} from "(.+)";\n', re.MULTILINE)
_NAMED_EXPORT = re.compile(r"^export (?!default)", re.MULTILINE)


def palette_css(selector: str) -> str:
    """A CSS variable for each colour, and a class of the same name that sets `--hue` to it."""
    return "".join(
        f"{selector}{{--{name}:{hue}}}.{name}{{--hue:{hue}}}" for name, hue in PALETTE.items()
    )


@functools.cache
def script(entry: str) -> str:
    """Join a module and all that it imports into one text.

    The modules then share one scope, so no two may have a top-level name in common.
    """
    sources: dict[Path, str] = {}

    def include(path: Path) -> None:
        if path not in sources:
            text = path.read_text("utf-8")
            for name in _IMPORT.findall(text):
                include((path.parent / name).resolve())
            sources[path] = _NAMED_EXPORT.sub("", _IMPORT.sub("", text))

    include(ASSETS / "js" / entry)
    return "\n".join(sources.values())


@functools.cache
def stylesheet(name: str) -> str:
    sheets = [(ASSETS / "css" / f"{part}.css").read_text("utf-8") for part in ("shared", name)]
    return "\n".join([palette_css(".tv"), *sheets])
