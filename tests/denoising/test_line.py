import numpy as np
import pytest
from scipy.optimize import lsq_linear

import tvgraver as tg
from tvgraver.denoising.exact.line import flow_along_line
from tvgraver.denoising.smoothing import signals


@pytest.mark.parametrize("weight", [0.01, 0.5, 3, 1000])
def test_the_flow_solves_the_dual_least_squares_problem(weight):
    rng = np.random.default_rng(0)
    for length in [2, 3, 5, 12, 40] * 6:
        values = rng.normal(0, 2, length).cumsum().round(rng.choice([0, 3]))
        outflow = -np.diff(np.eye(length), axis=0).T
        best = lsq_linear(outflow, values / weight, (-1, 1), method="bvls", tol=1e-14).x
        assert flow_along_line(values, weight) == pytest.approx([*best, 0], abs=1e-7)


def test_a_long_signal_is_refined_in_blocks_with_no_seams(monkeypatch):
    clean = np.sin(np.arange(4000) / 150)
    noisy = clean + np.random.default_rng(0).normal(0, 0.2, len(clean))
    piecewise = tg.denoise(noisy, 1.0)
    whole = signals.refined_signal(noisy, piecewise, 0.2)
    monkeypatch.setattr(signals, "BLOCK", 1500)
    monkeypatch.setattr(signals, "OVERLAP", 400)
    assert 0 < np.abs(signals.refined_signal(noisy, piecewise, 0.2) - whole).max() < 0.04
