"""An example from optimal control: place heaters so that the temperature is close to a wanted one.

Each cell of the unit square has a heater, on (x = 1) or off (x = 0). The temperature y solves

    −εΔy + b·∇y = x,   y = 0 on the boundary,

where Δ is the Laplacian, ε is DIFFUSION and b is WIND. The tracking error is ½‖y − wanted‖².
One more solve, with the transposed matrix, gives its gradient.
"""

from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

DIFFUSION, WIND = 0.05, (0.12, 0.2)
# The heat sources behind the wanted temperature: row, column, width and strength.
SOURCES = ((0.3, 0.3, 0.17, 1.1), (0.68, 0.66, 0.15, 1.2), (0.25, 0.78, 0.1, 0.8))


class Heating:
    """Call this with the heaters x on a side × side grid to get the error and its gradient.

    The equation is discretised by upwind finite differences. The sum over the cells is divided by
    `divisor`, which by default is their number, so that it approximates the integral.
    """

    def __init__(self, side: int, divisor: float | None = None) -> None:
        self.divisor = divisor or side**2
        upwind = np.eye(side) - np.eye(side, k=-1)
        second_difference = upwind + upwind.T
        down, across = (
            DIFFUSION * side**2 * second_difference + speed * side * upwind for speed in WIND
        )
        self.operator: Any = scipy.sparse.linalg.splu(
            scipy.sparse.kronsum(across, down, format="csc")
        )
        rows, columns = (np.indices((side, side)) + 0.5) / side
        sources = sum(
            strength * np.exp(-((rows - row) ** 2 + (columns - column) ** 2) / (2 * width**2))
            for row, column, width, strength in SOURCES
        )
        self.wanted = self.operator.solve(np.ravel(sources))

    def analyse(self, x: NDArray[Any]) -> tuple[float, NDArray[np.float64]]:
        """The error and its gradient, to full precision."""
        error = self.operator.solve(x.ravel().astype(np.float64)) - self.wanted
        adjoint = self.operator.solve(error, trans="T")
        return float((error**2).sum() / (2 * self.divisor)), adjoint.reshape(x.shape) / self.divisor

    def __call__(self, x: NDArray[Any]) -> tuple[float, NDArray[np.float64]]:
        # The last digits differ between processors, and would send each one's run another way.
        error, gradient = self.analyse(x)
        return error, (gradient * self.divisor).round(6) / self.divisor
