"""An empirical Wiener filter on overlapping blocks of the discrete cosine transform (DCT).

The filter needs a first estimate of the clean picture, which is called the pilot. A coefficient of
the noisy picture is scaled by p² / (p² + N), where p is the pilot's coefficient and N is the
noise's variance at that frequency. A block's mean is taken from the pilot. The overlapping blocks
are then averaged, with more weight on those that let less noise through.

Blocks start every STRIDE pixels. A row is stored as STRIDE phases, each of every STRIDE-th pixel,
so that the same pixel of consecutive blocks is consecutive in memory. Every inner loop then runs
along a row of blocks, with vector instructions.
"""

from typing import NamedTuple

import numpy as np
import scipy

from tvgraver._core.arrays import Array, Counters, Floats, Singles, Singles2D, Singles3D
from tvgraver._core.compiled import helper, kernel, subroutine

SIDE, STRIDE = 16, 4
MARGIN = SIDE - STRIDE  # with this much padding, every pixel lies in the same number of blocks
HALF = SIDE // 2
EVEN_FIRST = np.r_[0:SIDE:2, 1:SIDE:2]  # the order in which frequencies are held


class Lines(NamedTuple):
    """SIDE lines of one length, for each stage of a transform along one axis."""

    starts: Counters  # where each of a block's rows, or columns, starts in the source
    folded: Singles2D
    noisy: Singles2D
    pilot: Singles2D


class Work(NamedTuple):
    """The working arrays for one row of blocks."""

    forward: Singles2D  # the left half of the DCT's matrix, with its even rows first
    backward: Singles2D  # the transposes of those two squares
    window: Singles
    vertical: Lines
    horizontal: Lines
    kept: Singles3D  # (SIDE, SIDE, blocks): the filtered coefficients
    passed: Singles  # the noise that each block lets through, and then the block's weight


def wiener_filter(
    noisy: Array, pilot: Array, spectrum: Floats, gain: Array, every: int = 1
) -> Singles:
    """N is `spectrum` at the coefficient, times the block's mean of `gain`.

    If `every` is 2, only every second row of blocks is used, which takes half the time.
    """
    rows, columns = noisy.shape
    noisy, pilot = _in_phases(noisy), _in_phases(pilot)
    height, _, cells = noisy.shape
    total, weights = np.zeros((2, height, STRIDE * cells), np.float32)
    variances = spectrum[np.ix_(EVEN_FIRST, EVEN_FIRST)].astype(np.float32).clip(1e-6)
    gains = _block_means(gain).clip(1e-6)  # no noise and no signal would give 0 / 0
    _filter(noisy.ravel(), pilot.ravel(), variances, gains, every, _new_work(cells), total, weights)
    means = total[MARGIN : MARGIN + rows] / weights[MARGIN : MARGIN + rows]
    result = means.reshape(rows, STRIDE, cells).swapaxes(1, 2).reshape(rows, -1)
    return np.asarray(result[:, MARGIN : MARGIN + columns])


def _new_work(cells: int) -> Work:
    blocks, width, steps = cells - MARGIN // STRIDE, STRIDE * cells, np.arange(SIDE)
    matrix = scipy.fft.dct(np.eye(SIDE, dtype=np.float32), axis=0, norm="ortho")
    half = np.ascontiguousarray(matrix[EVEN_FIRST, :HALF], dtype=np.float32)
    return Work(
        half,
        np.ascontiguousarray(np.vstack([half[:HALF].T, half[HALF:].T])),
        np.kaiser(SIDE, 2).astype(np.float32),
        Lines(steps * width, *np.empty((3, SIDE, width), np.float32)),
        Lines(steps % STRIDE * cells + steps // STRIDE, *np.empty((3, SIDE, blocks), np.float32)),
        np.empty((SIDE, SIDE, blocks), np.float32),
        np.empty(blocks, np.float32),
    )


def _padded(plane: Array) -> Array:
    margins = [(MARGIN, MARGIN + -length % STRIDE) for length in plane.shape]
    return np.pad(plane.astype(np.float32, copy=False), margins, "symmetric")


def _in_phases(plane: Array) -> Singles:
    padded = _padded(plane)
    return np.ascontiguousarray(padded.reshape(len(padded), -1, STRIDE).swapaxes(1, 2))


def _block_means(plane: Array) -> Singles:
    means = _padded(plane)
    for _ in range(2):
        cells = sum(means[k::STRIDE] for k in range(STRIDE))
        count = len(means) // STRIDE - MARGIN // STRIDE
        means = np.asarray(sum(np.asarray(cells)[k : k + count] for k in range(SIDE // STRIDE))).T
    return np.ascontiguousarray(means / SIDE**2)


@kernel
def _filter(
    noisy: Singles,
    pilot: Singles,
    variances: Singles2D,
    gains: Singles2D,
    every: int,
    work: Work,
    total: Singles2D,
    weights: Singles2D,
) -> None:
    width, vertical = total.shape[1], work.vertical
    for index in range(0, len(gains), every):
        top = index * STRIDE
        _transform(work.forward, noisy[top * width :], vertical, vertical.noisy)
        _transform(work.forward, pilot[top * width :], vertical, vertical.pilot)
        _shrink(variances, gains[index], work)
        _add_blocks(work, total[top:], weights[top:])


@helper
def _shrink(variances: Singles, gains: Singles, work: Work) -> None:
    """Fill `kept`, and `passed` with the blocks' weights."""
    vertical, horizontal, passed = work.vertical, work.horizontal, work.passed
    passed[:] = variances[0, 0]
    for down in range(SIDE):
        _transform(work.forward, vertical.noisy[down], horizontal, horizontal.noisy)
        _transform(work.forward, vertical.pilot[down], horizontal, horizontal.pilot)
        for across in range(SIDE):
            kept, variance = work.kept[down, across], variances[down, across]
            noisy, pilot = horizontal.noisy[across], horizontal.pilot[across]
            if down + across == 0:
                for block in range(len(kept)):
                    kept[block] = pilot[block]
                continue
            for block in range(len(kept)):
                signal = pilot[block] * pilot[block]
                share = signal / (signal + variance * gains[block])
                kept[block] = share * noisy[block]
                passed[block] += share * share * variance
    for block in range(len(passed)):
        passed[block] = np.float32(1) / (passed[block] * passed[block])


@helper
def _add_blocks(work: Work, total: Singles, weights: Singles) -> None:
    """Transform the blocks back, and add them and their weights to the first SIDE rows."""
    vertical, horizontal, window, passed = work.vertical, work.horizontal, work.window, work.passed
    for down in range(SIDE):
        _invert(work.backward, work.kept[down], horizontal.folded, horizontal.noisy)
        vertical.noisy[down][:] = 0
        for column in range(SIDE):
            target = vertical.noisy[down, horizontal.starts[column] :]
            values, factor = horizontal.noisy[column], window[column]
            for block in range(len(passed)):
                target[block] += factor * passed[block] * values[block]
    _invert(work.backward, vertical.noisy, vertical.folded, vertical.pilot)
    row_weights = vertical.noisy[0]
    row_weights[:] = 0
    for column in range(SIDE):
        _add(row_weights[horizontal.starts[column] :], passed, window[column])
    for row in range(SIDE):
        _add(total[row], vertical.pilot[row], window[row])
        _add(weights[row], row_weights, window[row])


@subroutine
def _transform(forward: Singles, source: Singles, lines: Lines, target: Singles) -> None:
    """The DCT across SIDE lines. Even frequencies see mirrored sums, and odd ones differences."""
    for line in range(HALF):
        near, far = source[lines.starts[line] :], source[lines.starts[SIDE - 1 - line] :]
        _butterfly(near, far, lines.folded[line], lines.folded[HALF + line])
    _multiply(forward, lines.folded, target)


@subroutine
def _invert(backward: Singles, source: Singles, folded: Singles, target: Singles) -> None:
    _multiply(backward, source, folded)
    for line in range(HALF):
        _butterfly(folded[line], folded[HALF + line], target[line], target[SIDE - 1 - line])


@subroutine
def _butterfly(first: Singles, second: Singles, sums: Singles, differences: Singles) -> None:
    for index in range(len(sums)):
        a, b = first[index], second[index]
        sums[index], differences[index] = a + b, a - b


@subroutine
def _multiply(squares: Singles, source: Singles, target: Singles) -> None:
    """Each half of the lines, by its own 8 × 8 matrix. Written out, so that it is vectorised."""
    for line in range(SIDE):
        m, x, out = squares[line], source[line // HALF * HALF :], target[line]
        a, b, c, d, e, f, g, h = m[0], m[1], m[2], m[3], m[4], m[5], m[6], m[7]
        for j in range(len(out)):
            first = (a * x[0, j] + b * x[1, j]) + (c * x[2, j] + d * x[3, j])
            out[j] = first + ((e * x[4, j] + f * x[5, j]) + (g * x[6, j] + h * x[7, j]))


@subroutine
def _add(target: Singles, values: Singles, factor: float) -> None:
    for index in range(len(values)):
        target[index] += factor * values[index]
