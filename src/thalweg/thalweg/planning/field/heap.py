"""A binary heap of numbered items, for compiled searches."""

from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats, Ints
from thalweg.compiled import borrowing, widen

UNSEEN, SETTLED = -1, -2


class Heap(NamedTuple):
    """A priority queue. `places[item]` is where an item sits in `keys` and `items`, or UNSEEN or SETTLED."""

    keys: Floats
    items: Ints
    places: Ints


def empty_heap(count: int) -> Heap:
    """For items numbered below `count`."""
    return Heap(np.empty(count), np.empty(count, dtype=np.int32), np.full(count, UNSEEN, dtype=np.int32))


@borrowing
def push(heap: Heap, size: int, item: int, key: float) -> int:
    """Add an item, or lower its key. Returns the new size."""
    keys, items, places = heap
    place = widen(places[item])
    if place < 0:
        place, size = widen(size), size + 1
    while place > 0:
        parent = (place - 1) >> 1
        if keys[parent] <= key:
            break
        keys[place], items[place], places[items[parent]] = keys[parent], items[parent], place
        place = parent
    keys[place], items[place], places[item] = key, item, place
    return size


@borrowing
def pop(heap: Heap, size: int) -> tuple[int, int]:
    """Settle the item with the least key. Returns it, and the new size."""
    keys, items, places = heap
    least, size = items[0], size - 1
    key, item, place = keys[size], items[size], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += keys[child + 1] < keys[child]
        if keys[child] >= key:
            break
        keys[place], items[place], places[items[child]] = keys[child], items[child], place
        place = child
    keys[place], items[place], places[item] = key, item, place
    places[least] = SETTLED
    return widen(least), size
