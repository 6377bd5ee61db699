"""`tvgraver compile`: compile every kernel in advance, for all users of this installation."""

import argparse
import importlib

from tvgraver._core import compiled
from tvgraver._core.compiling import cache, pool
from tvgraver._core.errors import InputError
from tvgraver._core.stopping import core_count

# Importing these makes every kernel known. A test checks that none is left out.
MODULES = "tvgraver.solvers.solve", "tvgraver.solvers.stepper", "tvgraver.denoising.denoise"


def run(_: argparse.Namespace) -> int:
    for module in MODULES:
        importlib.import_module(module)
    folder = next(filter(cache.is_writable, cache.folders()), None)
    if folder is None:
        raise InputError(
            f"Cannot write to {' or '.join(map(str, cache.folders()))}. "
            "Set NUMBA_CACHE_DIR to a folder that you can write to."
        )
    codes = {kernel: cache.read(kernel.file_name) for kernel in compiled.KERNELS}
    missing = [kernel for kernel, code in codes.items() if code is None]
    codes.update(zip(missing, pool.wait_for(missing, core_count()), strict=True))
    for kernel, code in codes.items():
        assert code is not None
        cache.write(folder, kernel.file_name, code)
    print(f"The compiled solver is in {folder}.")
    return 0
