"""Random numbers in kernels.

A kernel takes a generator's `bit_generator`, and never the generator. numba takes a reference to
a generator that it is passed, and with reference counting off it would never give that back.
"""

import numpy as np
from numba.extending import overload
from numba.np.random.generator_core import next_double

from tvgraver._core.compiled import OPTIONS

Bits = np.random.BitGenerator


def uniform(bits: Bits) -> float:
    """A number in [0, 1). Kernels get the same one from the overload below."""
    return np.random.Generator(bits).random()


@overload(uniform, jit_options=OPTIONS | {"forceinline": True})
def _compiled_uniform(bits):  # type: ignore[no-untyped-def]
    return lambda bits: next_double(bits)
