"""The measurements of docs/transition.md.

python benchmarks/transition.py [coverage] [adaptive] [family] [real]
"""

from common import data_folder

import tvgraver as tg
from tvgraver.problems.control import subproblem
from tvgraver.problems.families import even_gradient
from tvgraver.problems.samples import paper_problem


def ten_problems():
    real = ("32_2/ad_grb_00000", "32_2/ad_grb_00010", "32_3/ad_grb_00000", "32_3/ad_grb_00005")
    yield from (
        tg.load_problem(data_folder() / "trust-region" / f"{name}.log.npz") for name in real
    )
    yield from (subproblem(side, 0) for side in (24, 32))
    yield from (even_gradient(20, 64, 1.0), even_gradient(24, 200, 1.5))
    yield from (paper_problem("camera", 24, 2, 0.5), paper_problem("horse", 20, 2, 0.5))
