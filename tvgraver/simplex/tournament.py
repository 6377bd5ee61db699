"""A tournament tree: the least of many keys, kept current as they change.

Leaf i of a tree with `width` leaves is entry width + i, and each entry before the leaves is the
lesser of entries 2i and 2i + 1. An absent leaf is infinite. Ties go to the first leaf.
"""

import numpy as np

from tvgraver._core.arrays import Floats
from tvgraver._core.compiled import helper


def empty_tournament(leaves: int) -> Floats:
    return np.full(2 << max(leaves - 1, 0).bit_length(), np.inf)


@helper
def set_key(tree: Floats, leaf: int, key: float) -> None:
    node = len(tree) // 2 + leaf
    while node >= 1 and tree[node] != key:
        tree[node] = key
        key = min(key, tree[node ^ 1])
        node >>= 1


@helper
def least_key(tree: Floats) -> float:
    return float(tree[1])


@helper
def winner_below(tree: Floats, node: int) -> int:
    width = len(tree) // 2
    while node < width:
        node = 2 * node + (tree[2 * node + 1] < tree[2 * node])
    return node - width


@helper
def best_of_first(tree: Floats, count: int) -> tuple[float, int]:
    """The least key among the first `count` leaves, and its leaf."""
    width = len(tree) // 2
    key, best = np.inf, width
    node = width + count
    if count == width:
        key, best = tree[1], 1
    while node > 1 and count < width:
        if node & 1 and tree[node - 1] <= key:
            key, best = tree[node - 1], node - 1
        node >>= 1
    return key, winner_below(tree, best)
