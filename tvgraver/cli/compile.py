"""`tvgraver compile`: compile every kernel in advance, for all users of this installation."""

import argparse

import numba

import tvgraver
from tvgraver._core import compiled
from tvgraver._core.compiling import cache
from tvgraver._core.errors import InputError


def run(_: argparse.Namespace) -> int:
    if numba.config.DISABLE_JIT:
        raise InputError("NUMBA_DISABLE_JIT is set, which switches the compiler off. Unset it.")
    folder = cache.writable_folder()
    if folder is None:
        raise InputError(
            f"Cannot write to {' or '.join(map(str, cache.folders()))}. "
            "Set NUMBA_CACHE_DIR to a folder that you can write to."
        )
    compiled.import_all_kernels()
    compiled.load(tvgraver)
    for kernel in compiled.KERNELS:
        kernel.cache.copy_to(folder)
    print(f"The compiled solver is in {folder}.")
    return 0
