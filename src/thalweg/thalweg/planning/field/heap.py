"""A binary heap of numbered items, for compiled searches. `places[item]` is where an item sits, or a state below."""

from thalweg.arrays import Floats, Ints
from thalweg.compiled import compiled, widen

UNSEEN, SETTLED = -1, -2


@compiled
def push(keys: Floats, items: Ints, places: Ints, size: int, item: int, key: float) -> int:
    """Add an item, or lower its key. Returns the new size."""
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


@compiled
def pop(keys: Floats, items: Ints, places: Ints, size: int) -> tuple[int, int]:
    """Settle the item with the least key. Returns it, and the new size."""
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
