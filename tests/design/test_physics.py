import numpy as np
import pytest

from tvgraver.design.physics.elastic import Compliance
from tvgraver.design.physics.heating import Heating


def stretched_bar():
    forces, held = np.zeros((3, 7, 2)), np.zeros((3, 7, 2), dtype=bool)
    forces[:, -1, 1], held[:, 0, 1], held[0, 0, 0] = (0.25, 0.5, 0.25), True, True
    return Compliance(forces, held)


def test_a_stretched_bar_has_the_compliance_length_over_area():
    assert stretched_bar()(np.ones((2, 6)))[0] == pytest.approx(3)


def test_a_bar_that_is_cut_through_has_a_huge_compliance_and_a_gradient_at_the_cut():
    x = np.ones((2, 6))
    x[0, 3] = 0
    assert 3 < stretched_bar()(x)[0] < 10
    x[1, 3] = 0
    compliance, gradient = stretched_bar()(x)
    assert compliance > 1e8 and gradient[:, 3].sum() < 0.999 * gradient.sum()


@pytest.mark.parametrize(
    ("model", "shape"), [(stretched_bar(), (2, 6)), (Heating(9).analyse, (9, 9))]
)
def test_a_gradient_matches_differences(model, shape):
    x, way = np.random.default_rng(0).uniform(0.3, 1, (2, *shape))
    slope = (model(x + 1e-5 * way)[0] - model(x - 1e-5 * way)[0]) / 2e-5
    assert (model(x)[1] * way).sum() == pytest.approx(slope, rel=1e-5)


def test_pieces_that_touch_at_a_corner_carry_nothing():
    x = np.array([[1, 1, 1, 0, 0, 1], [1, 0, 0, 1, 1, 1]])
    assert stretched_bar()(x)[0] > 1e7 and stretched_bar()(x[::-1])[0] > 1e7
    x[0, 3] = 1
    assert stretched_bar()(x)[0] < 1000
