"""A tournament tree, which keeps track of the least of many keys as they change.

It is a complete binary tree stored in an array. With `width` leaves, leaf i is entry width + i.
Each entry i before the leaves is the lesser of entries 2i and 2i + 1, so entry 1 is the least key.
An unused leaf is infinite, and a tie goes to the first leaf.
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
    """The leaf that holds the least key below this node."""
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
