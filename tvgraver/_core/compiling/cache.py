"""Where numba keeps each compiled kernel.

By default numba keeps a function beside its source, and compiles it again only if that one file
changes. It would therefore miss an edit to a helper in another file. It also ignores a cache that
it cannot write to, such as one that root made in a Docker image. So each kernel gets a folder whose
name is a digest of all the source that it can reach, through numba's setting for cache locators.
The name does not depend on where the package is installed, or on who runs it.
"""

import contextlib
import functools
import hashlib
import os
import re
import shutil
import sys
import threading
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import platformdirs
from numba.core import event

_PACKAGE = Path(__file__).parents[2]
_OWN_IMPORT = re.compile(r"^ *(?:from|import) (tvgraver[\w.]*)(?: import (\([^)]*|.*))?", re.M)
_USUAL_LOCATORS = "UserProvidedCacheLocator,InTreeCacheLocator,UserWideCacheLocator"

Types = tuple[Any, ...]  # the numba type of each argument


def folders() -> list[Path]:
    """Where to look: in the Python installation, which all its users share, then the user's own."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "tvgraver").absolute()]
    found = [Path(sys.prefix, "share", "tvgraver")]
    with contextlib.suppress(OSError, RuntimeError, ValueError):  # the user may have no home
        found.append(platformdirs.user_cache_path("tvgraver"))
    return [folder for folder in found if folder.is_absolute()]


def writable_folder() -> Path | None:
    for folder in folders():
        # Not by `tempfile`, which on Windows tries billions of names in a read-only folder.
        probe = folder / uuid.uuid4().hex
        with contextlib.suppress(OSError):
            probe.mkdir(parents=True)
            probe.rmdir()
            return folder
    return None


class KernelCache:
    """Makes numba's dispatcher for one function. Only one thread at a time may use this class."""

    def __init__(self, function: Callable[..., Any], jit: Callable[..., Any]) -> None:
        self._function, self._jit = function, jit
        # The source is read now, since it may be edited while this process runs.
        source = function.__module__, function.__qualname__, source_digest(function.__module__)
        self._name = hashlib.sha256(repr((source, _compiler())).encode()).hexdigest()[:24]

    def load(self, types: Types) -> Any:
        """Return a dispatcher that has loaded its code from disk, or None. This never compiles."""
        for folder in (each / self._name for each in folders()):
            try:
                if _holds_code(folder):
                    with event.install_listener("numba:compile", _RefuseToCompile()):
                        return _fixed(self._dispatcher(folder), types)
            except (_NotCached, OSError):
                continue
            except Exception:  # a file is damaged, and numba would fail on it every time
                shutil.rmtree(folder, ignore_errors=True)
        return None

    def compile(self, types: Types) -> Any:
        """Return a dispatcher that has compiled the function, and has saved it if it could."""
        if folder := writable_folder():
            dispatcher = self._dispatcher(folder / self._name)
            with contextlib.suppress(OSError):
                return _fixed(dispatcher, types)
            if dispatcher.signatures:  # it was compiled, but the disk is full
                return _fixed(dispatcher, types)
        return _fixed(self._jit()(self._function), types)

    def copy_to(self, folder: Path) -> None:
        """Put the compiled function into this one of the `folders`, if it is only in another."""
        saved = [each for each in folders() if _holds_code(each / self._name)]
        if not saved:
            raise OSError(f"The compiled code could not be saved in {folder}. The disk may be full")
        if folder not in saved:
            shutil.copytree(saved[0] / self._name, folder / self._name, dirs_exist_ok=True)

    def _dispatcher(self, folder: Path) -> Any:
        """The setting is changed only for a moment, so other libraries keep their own caches."""
        usual = numba.config.CACHE_LOCATOR_CLASSES
        Locator.chosen = self._function, folder
        numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.Locator,{usual or _USUAL_LOCATORS}"
        try:
            return self._jit(cache=True)(self._function)
        finally:
            numba.config.CACHE_LOCATOR_CLASSES = usual


def _holds_code(folder: Path) -> bool:
    try:
        return any(folder.glob("*.nbc"))
    except OSError:  # such as a home that cannot be read
        return False


def _fixed(dispatcher: Any, types: Types) -> Any:
    """Allow no other types, since numba would fail to save their code in a read-only cache."""
    dispatcher.compile(types)
    dispatcher.disable_compile()
    return dispatcher


class Locator:
    """Tells numba the folder of the function that `KernelCache` has chosen."""

    chosen: tuple[Callable[..., Any], Path]

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    @classmethod
    def from_function(cls, function: Callable[..., Any], _: str) -> "Locator | None":
        own, folder = cls.chosen
        return cls(folder) if function is own else None

    def get_cache_path(self) -> str:
        return str(self._folder)

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)

    def get_source_stamp(self) -> str:
        return self._folder.name

    def get_disambiguator(self) -> str:
        return "0"


class _NotCached(Exception):
    pass


class _RefuseToCompile(event.Listener):  # type: ignore[misc]
    """numba announces a compile only after it has failed to find the function in its cache."""

    def __init__(self) -> None:
        self._thread = threading.current_thread()

    def on_start(self, _: Any) -> None:
        if threading.current_thread() is self._thread:
            raise _NotCached

    def on_end(self, _: Any) -> None:
        pass


def _compiler() -> tuple[object, ...]:
    """All else that decides the code. Machines that share a home must not share a kernel's file."""
    config = numba.config
    processor = config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
    return sys.platform, processor, versions, config.BOUNDSCHECK, int(config.OPT)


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
    # No kernel contains code from this package, and numba itself compares the signatures.
    return {name for name in found if not name.startswith(f"{__package__}.")}
