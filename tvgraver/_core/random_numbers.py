"""Random numbers inside compiled kernels.

Pass a kernel a generator's `bit_generator`, never the `Generator` itself. numba takes a reference
to a `Generator` that it is passed. Our kernels turn reference counting off, so that reference would
never be released and the memory would leak.
"""

import numpy as np
from numba.extending import overload
from numba.np.random.generator_core import next_double

from tvgraver._core.compiled import OPTIONS

Bits = np.random.BitGenerator


def uniform(bits: Bits) -> float:
    """Draw a number from [0, 1). In a kernel, the overload below draws the same number."""
    return (bits.random_raw() >> 11) * 2.0**-53


@overload(uniform, jit_options=OPTIONS | {"forceinline": True})
def _compiled_uniform(bits):  # type: ignore[no-untyped-def]
    return lambda bits: next_double(bits)
