"""The decorators that compile every hot loop with numba.

Python calls a `@kernel`, and a kernel calls `@helper`s and `@subroutine`s. All switch off numba's
reference counting, which otherwise slows each call that passes a tuple of arrays. So compiled code
cannot allocate: Python makes the arrays and the kernels fill them.

The first call of a kernel loads its machine code from numba's cache. If it is not there, a call on
small arrays runs as plain Python, with the same result, and any other call waits while a thread
compiles the kernel. The modules of `compiling/` each do one part of that.
"""

import functools
import importlib
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from tvgraver._core.compiling import background, cache, interpreter
from tvgraver._core.compiling.signatures import signature

Function = TypeVar("Function", bound=Callable[..., Any])

# `_nrt` is the switch for reference counting. numba does not document it, so a test checks it.
OPTIONS = {"_nrt": False, "error_model": "numpy"}
KERNELS: list["Kernel"] = []  # of all the modules that have been imported


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk.

    Its annotations give the types that it is compiled for. See `compiling/signatures.py`.
    """
    KERNELS.append(Kernel(function))
    return cast(Function, KERNELS[-1])


def helper(function: Function) -> Function:
    """Compile a function into the kernels that call it, with a copy in place of each call."""
    return cast(Function, register_jitable(forceinline=True, **OPTIONS)(function))


def subroutine(function: Function) -> Function:
    """A helper that need not be copied, for a long one that is called in several places.

    A call then takes a few nanoseconds more, and the kernel is compiled much sooner.
    """
    return cast(Function, register_jitable(forceinline=False, **OPTIONS)(function))


def is_ready(*packages: ModuleType) -> bool:
    """Load the kernels of these packages from the cache, and return whether all were there."""
    return not _missing(packages)


def start_loading(*packages: ModuleType) -> None:
    """Have the kernels of these packages compiled in the background, if they are not ready."""
    background.request(_missing(packages))


def load(*packages: ModuleType, check: Callable[[], object] = lambda: None) -> None:
    """Wait until the kernels of these packages are ready.

    A kernel waits for itself when it is called. Call this before work that is timed, or that runs
    on other threads. Ctrl-C ends the wait, and so does an exception from `check`, which is called
    several times a second.
    """
    background.wait_for(_missing(packages), check)


def import_all_kernels() -> None:
    package = Path(__file__).parents[1]
    for path in sorted(package.rglob("*.py")):
        if "\n@kernel\n" in path.read_text(encoding="utf-8"):
            parts = path.relative_to(package.parent).with_suffix("").parts
            importlib.import_module(".".join(parts))


def _missing(packages: tuple[ModuleType, ...]) -> list["Kernel"]:
    names = tuple(f"{package.__name__}." for package in packages)
    waiting = [one for one in KERNELS if not one.is_ready and one.name.startswith(names)]
    return [one for one in waiting if not one.load_cached()]


class Kernel:
    """A function together with its machine code, once that has been loaded or compiled."""

    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self.function = function
        self.name = f"{function.__module__}.{function.__name__}"
        self._jit = functools.partial(numba.njit, nogil=True, **OPTIONS)
        self.cache = cache.KernelCache(function, self._jit)
        self._was_sought = False
        # numba's dispatcher for the annotated types, once it is ready. It converts numbers to them.
        self._annotated: Callable[..., Any] | None = None
        if numba.config.DISABLE_JIT:
            self._annotated = functools.partial(interpreter.run, function)
        # The dispatcher for any other types, which compiles when called and keeps nothing on disk.
        self.dispatcher = self._jit()(function)

    @property
    def is_ready(self) -> bool:
        return self._annotated is not None

    def __call__(self, *args: Any) -> Any:
        if self._annotated is None and not self.load_cached():
            if interpreter.is_suitable(args):
                with background.meanwhile(self):
                    return interpreter.run(self.function, *args)
            background.wait_for([self])
        assert self._annotated is not None
        try:
            return self._annotated(*args)
        except TypeError:  # the arguments have other types, and nothing has run yet
            return self.dispatcher(*args)

    def load_cached(self) -> bool:
        """Return whether the kernel is ready, after loading it if it is in the cache."""
        if not self._was_sought:
            with background.turn() as has_turn:
                if has_turn and not self.is_ready:
                    self._annotated = self.cache.load(signature(self.function))
                    self._was_sought = True
        return self.is_ready

    def compile(self) -> None:
        if not self.is_ready:
            types = signature(self.function)
            self._annotated = self.cache.load(types) or self.cache.compile(types)
