"""Random numbers in kernels.

A kernel takes a generator's `bit_generator`, and never the generator. numba takes a reference to
a generator that it is passed, and with reference counting off it would never give that back.
"""

import numpy as np
from numba.np.random.generator_core import next_double

from tvgraver._core.compiled import helper

Bits = np.random.BitGenerator


@helper
def uniform(bits: Bits) -> float:
    """The number in [0, 1) that `Generator.random` would draw."""
    return float(next_double(bits))
