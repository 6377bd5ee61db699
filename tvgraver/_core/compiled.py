"""The decorators that compile every hot loop with numba.

Python calls a `@kernel`, and a kernel calls `@helper`s and `@subroutine`s. All switch off numba's
reference counting, which otherwise takes hundreds of nanoseconds for each call that passes a tuple
of arrays. So compiled code cannot allocate: Python makes the arrays and the kernels fill them.

The first call of a kernel loads its machine code from the cache. If it is not there, other
processes start to compile it. Meanwhile a call on small arrays runs as plain Python, with the same
result, and any other call waits. The modules of `compiling/` each do one part of that.
"""

import functools
import pickle
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import serialize, types
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from tvgraver._core.compiling import cache, interpreter, pool
from tvgraver._core.compiling.signatures import signature

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
KERNELS: list["Kernel"] = []  # of all the modules that have been imported


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk.

    Its annotations give the types that it is compiled for. See `compiling/signatures.py`.
    """
    KERNELS.append(Kernel(function))
    return cast(Function, KERNELS[-1])


def helper(function: Function) -> Function:
    """Compile a function into the kernels that call it, with a copy in place of each call."""
    return _as_helper(function, forceinline=True)


def subroutine(function: Function) -> Function:
    """A helper of which each kernel has one copy, for a long one that is called in several places.

    A call then takes a few nanoseconds more, and the kernel is compiled much sooner.
    """
    return _as_helper(function, forceinline=False)


def _as_helper(function: Function, *, forceinline: bool) -> Function:
    options = {"nopython": True, "forceinline": forceinline, "no_cpython_wrapper": True, **OPTIONS}
    return cast(Function, _Helper(function, targetoptions=options))


def start_loading(*modules: str) -> bool:
    """Load the kernels of these modules or packages, and have any that are missing compiled.

    This does not wait. It returns whether all of them are ready.
    """
    missing = _missing(modules)
    pool.request(missing)
    return not missing


def load(*modules: str, check: Callable[[], object] = lambda: None) -> None:
    """Do as `start_loading` does, and wait until the kernels are ready.

    Ctrl-C ends the wait. So does an exception from `check`, which is called several times a second.
    """
    pool.wait_for(_missing(modules), check=check)


def is_first_wait(*args: Any) -> bool:
    """Whether nothing is compiled yet, and these arguments are too large for plain Python."""
    return not interpreter.is_suitable(args) and cache.is_empty()


def _missing(modules: tuple[str, ...]) -> list["Kernel"]:
    return [one for one in KERNELS if one.name.startswith(modules) and not one.load_cached()]


class Kernel:
    """A function together with its machine code, once that has been loaded."""

    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self.function = function
        self.name = f"{function.__module__}:{function.__name__}"
        self.file_name = cache.file_name(function)
        self.is_loaded = False
        # Arguments that do not match the annotations make numba compile a second version here.
        # That is right but slow and never cached, so the tests check that it does not happen.
        self.dispatcher = numba.njit(nogil=True, **OPTIONS)(function)

    def __call__(self, *args: Any) -> Any:
        if not self.is_loaded and not self.load_cached():
            if interpreter.is_suitable(args):
                with pool.meanwhile(self):
                    return interpreter.run(self.function, args)
            pool.wait_for([self])
        return self.dispatcher(*args)

    @functools.cached_property
    def size(self) -> int:
        """The bytes of Python code in the kernel and its helpers, a guide to its compile time."""
        functions = [self.function]
        for function in functions:
            named = (function.__globals__.get(name) for name in function.__code__.co_names)
            functions += {one.py_func for one in named if isinstance(one, _Helper)} - {*functions}
        return sum(len(function.__code__.co_code) for function in functions)

    def compile(self) -> bytes:
        """Compile the kernel in this process, and return what `install` takes."""
        argument_types = signature(self.function)
        self.dispatcher.compile(argument_types)
        return bytes(serialize.dumps(self.dispatcher.overloads[argument_types]._reduce()))

    def install(self, code: bytes) -> None:
        with global_compiler_lock:
            if signature(self.function) not in self.dispatcher.overloads:
                # numba's own cache would first import all that compiling needs, which is slow.
                result = CompileResult._rebuild(self.dispatcher.targetctx, *pickle.loads(code))
                self.dispatcher.add_overload(result)
            self.is_loaded = True

    def load_cached(self) -> bool:
        """Return whether the kernel is ready, after loading it from the cache if it is there."""
        if not self.is_loaded and (code := cache.read(self.file_name)) is not None:
            self.install(code)
        return self.is_loaded


class _Helper(CPUDispatcher):  # type: ignore[misc]
    """Takes every integer as an int64, where numba would compile for each width and literal."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        widened = [numba.int64 if isinstance(arg, types.Integer) else arg for arg in args]
        return super().get_call_template(tuple(types.unliteral(arg) for arg in widened), kws)

    def __call__(self, *args: Any) -> Any:
        raise TypeError(f"{self.__name__} is a helper, which only a kernel can call.")
