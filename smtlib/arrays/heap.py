"""A binary max-heap of numbered items, for kernels. The caller keeps the size."""

import numpy as np

from smtlib.arrays.types import Records
from smtlib.kernel import inlined

HEAP_ENTRY = np.dtype([("priority", np.float64), ("item", np.int64)])


@inlined
def push(heap: Records, size: int, priority: float, item: int) -> int:
    """Add an item; returns the new size."""
    position = size
    while position > 0 and heap[(position - 1) >> 1].priority < priority:
        heap[position] = heap[(position - 1) >> 1]
        position = (position - 1) >> 1
    heap[position].priority, heap[position].item = priority, item
    return size + 1


@inlined
def pop(heap: Records, size: int) -> tuple[int, int]:
    """Remove the best item; returns it and the new size."""
    best, size = heap[0].item, size - 1
    replace_best(heap, size, heap[size].priority, heap[size].item)
    return best, size


@inlined
def replace_best(heap: Records, size: int, priority: float, item: int) -> None:
    """Remove the best item and add another; the size stays the same."""
    position, child = 0, 1
    while child < size:
        child += (child + 1 < size) & (heap[child + 1].priority > heap[child].priority)
        if heap[child].priority <= priority:
            break
        heap[position] = heap[child]
        position, child = child, 2 * child + 1
    heap[position].priority, heap[position].item = priority, item
