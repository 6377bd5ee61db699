"""Compiled kernels on disk, one file for each.

A file's name is a digest of all that decides its content: the source, the versions of Python and
numba, and the processor. It does not depend on where the package is installed or on who runs it.
So a file is never out of date, and any number of processes can write at once.
"""

import functools
import gzip
import hashlib
import os
import re
import sys
import tempfile
import uuid
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import platformdirs

_PACKAGE = Path(__file__).parents[2]
_OWN_IMPORT = re.compile(r"^ *(?:from|import) (tvgraver[\w.]*)(?: import (\([^)]*|.*))?", re.M)


def folders() -> list[Path]:
    """Where to look: in the Python installation, which all its users share, then the user's own.

    `tvgraver compile` writes to the first of these that it can. A first use writes to the last.
    """
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "tvgraver")]
    return [Path(sys.prefix, "share", "tvgraver"), platformdirs.user_cache_path("tvgraver")]


def file_name(function: Callable[..., Any]) -> str:
    # Imported here, so that a first worker can be started before numba is loaded.
    import llvmlite
    import numba
    from numba.core.registry import cpu_target

    processor = cpu_target.target_context.codegen().magic_tuple()
    versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
    settings = numba.config.BOUNDSCHECK, int(numba.config.OPT)
    sources = source_digest(function.__module__), source_digest(f"{__package__}.shortcuts")
    key = repr((sources, processor, versions, settings))
    digest = hashlib.sha256(key.encode()).hexdigest()[:16]
    return f"{function.__module__}.{function.__name__}-{digest}.gz"


def is_empty() -> bool:
    return not any(any(folder.glob("*.gz")) for folder in folders())


def read(name: str) -> bytes | None:
    """Return a kernel's code, or None. A damaged file fails gzip's checksum and is passed over."""
    for folder in folders():
        try:
            if code := gzip.decompress((folder / name).read_bytes()):
                return code
        except (OSError, EOFError, zlib.error):
            continue
    return None


def write(folder: Path, name: str, code: bytes) -> None:
    """Write the file whole or not at all. Raises `OSError` if the folder cannot take it."""
    folder.mkdir(parents=True, exist_ok=True)
    partial = folder / f"{uuid.uuid4().hex}.part"
    try:
        partial.write_bytes(gzip.compress(code, compresslevel=1))
        partial.replace(folder / name)
    finally:
        partial.unlink(missing_ok=True)


def is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def source_digest(module: str) -> str:
    """Hash a module and all that it imports, since a kernel contains the helpers that it calls."""
    modules = [module]
    for name in modules:
        modules += sorted(_imports(_source(name)) - set(modules))
    return hashlib.sha256("\0".join(map(_source, modules)).encode()).hexdigest()


@functools.cache
def _source(module: str) -> str:
    path = _PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.is_file() else ""


@functools.cache
def _imports(source: str) -> set[str]:
    """Our modules that this source imports. A name taken from a package may be a module too."""
    found = set()
    for origin, names in _OWN_IMPORT.findall(source):
        found.add(origin)
        if not _source(origin):
            found |= {f"{origin}.{name}" for name in re.findall(r"\w+", names)}
    return found
