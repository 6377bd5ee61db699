"""The two decorators that compile every hot loop.

Both switch off numba's reference counting, which otherwise costs hundreds of nanoseconds for
each call that passes a tuple of arrays. The price is that compiled code cannot allocate: Python
makes the arrays and the kernels fill them.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import re
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import types
from numba.core.caching import CompileResultCacheImpl, FunctionCache, UserProvidedCacheLocator
from numba.core.registry import CPUDispatcher

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_PACKAGE = Path(__file__).parents[1]
_OWN_IMPORT = re.compile(r"^ *(?:from|import) (tvgraver[\w.]*)(?: import (\([^)]*|.*))?", re.M)
# While these modules' kernels are being compiled, other threads run them as plain Python. That
# gives the same results about a thousand times more slowly, which a tiny problem can afford.
interpreted: set[str] = set()
_thread = threading.local()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    compiled = numba.njit(nogil=True, **OPTIONS)(function)
    if _cache_folder(function.__module__):
        compiled._cache = _ForgivingCache(function)

    @functools.wraps(function)
    def call(*args: Any) -> Any:
        if interpreted and function.__module__ in interpreted and not hasattr(_thread, "compiles"):
            _thread.interprets = True
            try:
                with np.errstate(all="ignore"):
                    return function(*args)
            finally:
                _thread.interprets = False
        return compiled(*args)

    return cast(Function, call)


def compile_on_this_thread() -> None:
    _thread.compiles = True


def helper(function: Function) -> Function:
    """Compile a function into the kernels that call it."""
    options = {"nopython": True, "forceinline": True, "no_cpython_wrapper": True, **OPTIONS}
    return cast(Function, _Helper(function, targetoptions=options))


class _Locator(UserProvidedCacheLocator):  # type: ignore[misc]
    """Finds a kernel's folder from its source alone, wherever the package is installed."""

    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> "_Locator":
        locator = cls(py_func, py_file)
        locator._cache_path = str(_cache_folder(py_func.__module__))
        return locator


class _CacheFiles(CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A damaged file is compiled again, and a full disk only means that nothing is kept."""

    _impl_class = _CacheFiles

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling damaged bytes can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(sig, data)


class _Helper(CPUDispatcher):  # type: ignore[misc]
    """Takes every integer as an int64, where numba would compile for each width and literal."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        widened = [numba.int64 if isinstance(arg, types.Integer) else arg for arg in args]
        return super().get_call_template(tuple(types.unliteral(arg) for arg in widened), kws)

    def __call__(self, *args: Any) -> Any:
        if getattr(_thread, "interprets", False):
            return self.py_func(*(int(a) if isinstance(a, np.integer) else a for a in args))
        raise TypeError(f"{self.__name__} is a helper, which only a kernel can call.")


@functools.cache
def _source(module: str) -> str:
    path = _PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.is_file() else ""


def _imports(module: str) -> set[str]:
    """Our modules that this one imports. A name taken from a package may be a module too."""
    found = set()
    for origin, names in _OWN_IMPORT.findall(_source(module)):
        found.add(origin)
        if not _source(origin):
            found |= {f"{origin}.{name}" for name in re.findall(r"\w+", names)}
    return found


def source_digest(module: str) -> str:
    """Hash a module and all that it imports, since numba notices edits to one file only."""
    modules = [module]
    for name in modules:
        modules += sorted(_imports(name) - set(modules))
    sources = [_source(name) for name in modules]
    return hashlib.sha256(repr((sources, numba.config.BOUNDSCHECK)).encode()).hexdigest()[:16]


def awaits_caching(module: str) -> bool:
    """Whether the module's kernels can be kept on disk, and have not been yet."""
    folder = _cache_folder(module)
    return folder is not None and not any(path.stat().st_size for path in folder.rglob("*.nbc"))


@functools.cache
def _cache_folder(module: str) -> Path | None:
    """Return a writable folder for this version of the module's kernels, if there is one."""
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("tvgraver")
    folder = Path(root, f"{module}-{source_digest(module)}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
