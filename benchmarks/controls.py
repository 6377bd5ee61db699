"""`tg.minimize` on two switched controls from the mintOC library, with and without relax=True.

    python benchmarks/controls.py

The control is 0 or 1 in each of 240 intervals of time, and α is 0.
"""

import itertools

import numpy as np
from common import print_table

import tvgraver as tg

CELLS = 240


def rate(state, level):
    prey, predators, _ = state
    growth = prey * (1 - predators - 0.4 * level), predators * (prey - 1 - 0.2 * level)
    return np.array([*growth, (prey - 1) ** 2 + (predators - 1) ** 2])


def runge_kutta(state, level, width=12 / CELLS):
    first = rate(state, level)
    second = rate(state + width / 2 * first, level)
    third = rate(state + width / 2 * second, level)
    return state + width / 6 * (first + 2 * second + 2 * third + rate(state + width * third, level))


def fishing(control):
    """The Lotka–Volterra fishing problem. The last entry of the state sums the objective."""
    *states, last = itertools.accumulate(control, runge_kutta, initial=np.array([0.5, 0.7, 0]))
    # The derivatives of every step by its three states and its control, from a complex step.
    nudged = np.c_[states, control].T[:, :, None] + 1e-30j * np.eye(4)[:, None]
    jacobians = runge_kutta(nudged[:3], nudged[3]).imag * 1e30
    adjoint, gradient = [0, 0, 1], np.zeros(CELLS)
    for k in reversed(range(CELLS)):
        *adjoint, gradient[k] = adjoint @ jacobians[:, k]
    return last[2], gradient


def fuller(control):
    """Minimise ∫y² + (y(1) − 0.01)² + y′(1)², where y″ = 1 − 2·control, y(0) = 0.01 and y′(0) = 0.

    y is exact at the ends of the intervals, and the integral is taken by the trapezoidal rule.
    """
    count, width = len(control), 1 / len(control)
    lags = (np.arange(count + 1)[:, None] - np.arange(count) - 0.5).clip(min=0)
    response, force = lags * width**2, 1 - 2 * control
    y, speed = 0.01 + response @ force, width * force.sum()
    weights = np.r_[0.5, np.ones(count - 1), 0.5] * width
    value = weights @ y**2 + (y[-1] - 0.01) ** 2 + speed**2
    by_force = 2 * ((weights * y) @ response + (y[-1] - 0.01) * response[-1] + speed * width)
    return value, -2 * by_force


if __name__ == "__main__":
    rows = []
    for fun in (fishing, fuller):
        for relax in (False, True):
            found = tg.minimize(fun, np.zeros(CELLS), alpha=0, relax=relax)
            row = f"{found.fun:.6g}", f"{found.variation:g}", found.evaluations, found.status
            rows.append([fun.__name__, relax, *row])
    print_table(["Problem", "relax", "f", "Switches", "Evaluations", "Status"], rows)
