"""Telling a suffix that names a file format from one that is just part of a name."""

import mimetypes
from pathlib import Path

# The formats that `mimetypes` lacks, and that someone might ask a command for.
_OTHERS = ".npy .npz .mat .parquet .feather .pkl .xlsx .ods .md .pgf .tikz .webp .heic .jxl .gz"


def names_a_format(path: Path) -> bool:
    """True for "a.png" and "a.json", and False for "results" and "alpha-0.5"."""
    suffix = path.suffix.lower()
    # A new instance has Python's own list only, which does not depend on the machine.
    return suffix in _OTHERS.split() or suffix in mimetypes.MimeTypes().types_map[True]
