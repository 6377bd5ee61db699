"""Graver augmentation for integer programs with total variation.

tvgraver gives each vertex v of a graph a whole-number level x_v from 0 to Q, so as to minimise

    J(x) = Σ F_v(x_v) + Σ G_uv(x_u − x_v)   subject to   H(x) = Σ H_v(x_v) ≤ Δ.

The vertex costs F, the edge costs G and the budget costs H are convex, and Δ is the budget. With
G(d) = α·|d|, the second sum is α times the total variation of x.

Build a problem with `image_problem`, `trust_region_problem` or `Problem`, and pass it to `solve`.
`Stepper` and `replay` show the simplex method pivot by pivot, and `sweep` runs it for many values
of its exponent p. `denoise` and `denoise_file` remove noise from pictures.
"""

import lazy_loader

from tvgraver._core import display

__version__ = "0.1.0"

# __init__.pyi lists the public names. Each is imported on first use, so that importing the package
# does not load numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

display.register("Problem", "tvgraver.player.notebook:problem_html")
display.register("Result", "tvgraver.player.notebook:result_html")
display.register("Result.figure", "tvgraver.player.result_figure:result_figure")
display.register("Stepper", "tvgraver.player.notebook:stepper_html")
display.register("Minimum.figure", "tvgraver.player.minimum_figure:minimum_figure")
