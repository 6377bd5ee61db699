"""The Graver basis of any small integer matrix, by Hemmecke's project-and-lift method.

Say that g *reduces* h if each entry of g lies between 0 and the same entry of h. The Graver basis
consists of the nonzero integer solutions of A·g = 0 that no other nonzero solution reduces.

The method adds one column at a time. Suppose that we have the basis of the solutions projected onto
their first j entries. Each new element for j + 1 entries is the sum of two known ones that have no
opposite signs in the first j entries, and opposite signs in the next. We examine these sums in
order of 1-norm, and keep each one that no known element reduces.
"""

from __future__ import annotations

import heapq

import numpy as np
import scipy  # its parts load on first use
from numpy.typing import ArrayLike, NDArray

from tvgraver._core.arrays import Array, Flags
from tvgraver._core.checks import finite_array, first_position
from tvgraver._core.errors import InputError

MOST_ROWS, MOST_COLUMNS, MOST_ELEMENTS, LARGEST_ENTRY = 100, 30, 5000, 10**6
MOST_WORK = 1_500_000_000  # comparisons of entries: about two seconds
CALL_WORK = 20_000  # the work counted for the overhead of one NumPy pass, however small
_ADVICE = "Use a smaller matrix, or the program 4ti2."


def matrix_graver_basis(matrix: ArrayLike) -> NDArray[np.int64]:
    """Compute the Graver basis of a small integer matrix A.

    The basis consists of the nonzero integer solutions of A·g = 0 that cannot be split into two
    nonzero integer solutions without some entry having opposite signs in the two.

    Parameters
    ----------
    matrix : array_like
        A, with up to 100 rows and 30 columns, and whole-number entries of at most a million in
        size. A single row may be given as a flat list.

    Returns
    -------
    ndarray
        One row for each pair ±g, with its first nonzero entry positive. The rows are sorted by
        their 1-norm.

    Raises
    ------
    InputError
        If the matrix is not as described, or the basis has over 5,000 elements, has entries above
        2³¹, or needs more than a fixed amount of work, which takes a few seconds.

    Examples
    --------
    >>> import tvgraver as tg
    >>> tg.matrix_graver_basis([1, 2, 1]).tolist()
    [[1, 0, -1], [2, -1, 0], [1, -1, 1], [0, 1, -2]]
    """
    checked = integer_matrix(matrix)
    lattice, order = _echelon_kernel(checked)
    elements, work = np.zeros((0, len(order)), dtype=np.int64), _WorkCounter()
    for column in range(len(order)):
        if column < len(lattice):
            elements = _with_generator(elements, lattice[column], column)
        elements = _completed(elements, column, work)
        # Reducing by the later generators leaves the columns so far unchanged, and keeps the
        # entries in the other columns small.
        for later in range(column + 1, len(lattice)):
            elements = elements - (elements[:, [later]] // lattice[later, later]) * lattice[later]
        if np.abs(elements).max(initial=0) > 2**31:
            raise InputError(f"The entries of this Graver basis grow too large. {_ADVICE}")
    elements = elements[:, np.argsort(order)]
    elements = elements[elements[np.arange(len(elements)), (elements != 0).argmax(axis=1)] > 0]
    return np.asarray(elements[np.lexsort([*-elements.T[::-1], np.abs(elements).sum(axis=1)])])


def integer_matrix(matrix: object) -> NDArray[np.int64]:
    dense = matrix.toarray() if scipy.sparse.issparse(matrix) else matrix  # type: ignore[attr-defined]
    array = np.atleast_2d(finite_array("matrix", dense))
    if array.ndim != 2 or not array.shape[1]:
        raise InputError(f"matrix must have rows and columns, but its shape is {array.shape}.")
    if len(array) > MOST_ROWS or array.shape[1] > MOST_COLUMNS:
        raise InputError(
            f"matrix is {len(array)} × {array.shape[1]}, past the limit of {MOST_ROWS} rows and "
            f"{MOST_COLUMNS} columns. {_ADVICE}"
        )
    bad = (array != np.rint(array)) | (np.abs(array) > LARGEST_ENTRY)
    if bad.any():
        raise InputError(
            f"matrix has {array[bad][0]:g} at {first_position(bad)}. "
            f"Use whole numbers of at most {LARGEST_ENTRY:,}."
        )
    return array.astype(np.int64)


def _echelon(
    rows: list[list[int]], columns: range
) -> tuple[list[list[int]], list[int], list[list[int]]]:
    """Bring the rows to echelon form on these columns, by Euclid's algorithm.

    Return the rows that have a pivot, the columns of those pivots, and the remaining rows.
    """
    done, pivots = [], []
    for column in columns:
        while len(active := [row for row in rows if row[column]]) > 1:
            least = min(active, key=lambda row: abs(row[column]))
            for row in active:
                if row is not least:
                    times = row[column] // least[column]
                    row[:] = [a - times * b for a, b in zip(row, least, strict=True)]
        if active:
            rows = [row for row in rows if row is not active[0]]
            done.append([entry if active[0][column] > 0 else -entry for entry in active[0]])
            pivots.append(column)
    return done, pivots, rows


def _echelon_kernel(matrix: Array) -> tuple[Array, list[int]]:
    """A basis of the integer kernel that is triangular in the returned order of columns."""
    height, width = matrix.shape
    tracked = np.hstack([matrix.T, np.eye(width, dtype=np.int64)]).tolist()
    kernel = [row[height:] for row in _echelon(tracked, range(height))[2]]
    basis, pivots, _ = _echelon(kernel, range(width))
    for index, column in enumerate(pivots):
        for row in basis[:index]:
            times = row[column] // basis[index][column]
            row[:] = [a - times * b for a, b in zip(row, basis[index], strict=True)]
    if any(abs(entry) > 2**31 for row in basis for entry in row):
        raise InputError(f"The entries of this Graver basis grow too large. {_ADVICE}")
    order = pivots + [column for column in range(width) if column not in pivots]
    return np.array(basis, dtype=np.int64).reshape(-1, width)[:, order], order


def _with_generator(elements: Array, generator: Array, column: int) -> Array:
    """Extend the elements to a column in which the kernel has a new generator.

    The generator is 0 in all earlier columns, so adding a multiple of it leaves those as they are.
    Each element is replaced by its one or two versions whose entry in this column is nearest to 0.
    """
    above = elements - (elements[:, [column]] // generator[column]) * generator
    below = above[above[:, column] != 0] - generator
    lifts = np.vstack([above, below, generator])
    # Keep the half whose first nonzero entry is positive, and add their exact negatives.
    half = lifts[lifts[np.arange(len(lifts)), (lifts != 0).argmax(axis=1)] > 0]
    return np.vstack([half, -half])


class _WorkCounter:
    def __init__(self) -> None:
        self._done = 0

    def add(self, amount: int, elements: int = 0) -> None:
        self._done += amount + CALL_WORK
        if elements > 2 * MOST_ELEMENTS:
            raise InputError(f"This Graver basis has over {MOST_ELEMENTS:,} elements. {_ADVICE}")
        if self._done > MOST_WORK:
            raise InputError(f"This Graver basis would take too long to find. {_ADVICE}")


def _completed(elements: Array, column: int, work: _WorkCounter) -> Array:
    """Complete the basis for the columns up to this one.

    `elements` must be the basis for the columns before it, and contain −g along with each g.
    """
    known, fresh = elements[:0], elements
    waiting: dict[int, list[Array]] = {}
    sizes: list[int] = []
    while True:
        if len(fresh):
            known = np.vstack([known, fresh])
            work.add(known.size, len(known))
            sums = _critical_sums(fresh, known, column, work)
            size_of = np.abs(sums[:, :column]).sum(axis=1)
            for size in np.unique(size_of).tolist():
                if size not in waiting:
                    heapq.heappush(sizes, size)
                waiting.setdefault(size, []).append(sums[size_of == size])
                work.add(len(sums))
        if not sizes:
            return known
        sums = np.vstack(waiting.pop(heapq.heappop(sizes)))
        sums = _irreducible(sums, known, column, work)
        both = np.vstack([sums, -sums])
        # Vectors that agree in the columns so far count once.
        fresh = both[np.unique(both[:, : column + 1], axis=0, return_index=True)[1]]
        fresh = fresh[fresh[np.arange(len(fresh)), (fresh != 0).argmax(axis=1)] > 0]
        fresh = np.vstack([fresh, -fresh])


def _signs(vectors: Array, width: int) -> tuple[Array, Array]:
    """Two bit masks for each vector: of its positive entries, and of its negative entries."""
    bits = 1 << np.arange(width)
    return (vectors[:, :width] > 0) @ bits, (vectors[:, :width] < 0) @ bits


def _critical_sums(fresh: Array, known: Array, column: int, work: _WorkCounter) -> Array:
    """The sums of a fresh and a known element that may be new, up to sign."""
    rising, falling = fresh[fresh[:, column] > 0], known[known[:, column] < 0]
    (up, down), (other_up, other_down) = _signs(rising, column), _signs(falling, column)
    found = [known[:0]]
    for first in range(0, len(rising), 64):
        block = slice(first, first + 64)
        clash = (up[block, None] & other_down) | (down[block, None] & other_up)
        one, other = np.nonzero(clash == 0)
        work.add(4 * clash.size + 4 * len(one) * known.shape[1])
        sums = rising[block][one] + falling[other]
        found.append(_irreducible(sums[sums[:, : column + 1].any(axis=1)], known, column, work))
    return np.vstack(found)


def _irreducible(sums: Array, known: Array, column: int, work: _WorkCounter) -> Array:
    """Keep the sums that no known element reduces. Short elements reduce most, so they go first."""
    width = column + 1
    known = known[np.argsort(np.abs(known[:, :width]).sum(axis=1), kind="stable")]
    first = 0
    while first < len(known) and len(sums):
        count = max(8, min(first, 2_000_000 // len(sums)), 20_000 // len(sums))
        sums, first = (
            sums[~_is_reducible(sums, known[first : first + count], width, work)],
            first + count,
        )
    return sums


def _is_reducible(sums: Array, parts: Array, width: int, work: _WorkCounter) -> Flags:
    """For each sum, whether one of `parts` reduces it in the first `width` columns."""
    (up, down), (part_up, part_down) = _signs(sums, width), _signs(parts, width)
    outside = (part_up | part_down << width) & ~(up | down << width)[:, None]
    whole, part = np.nonzero(outside == 0)
    work.add(2 * outside.size + 4 * width * (len(whole) + len(sums)))
    fits = (np.abs(parts[:, :width])[part] <= np.abs(sums[:, :width])[whole]).all(axis=1)
    return np.asarray(np.bincount(whole[fits], minlength=len(sums)) > 0)
