"""Where labels wait (a heap, by progress and then cost) and where they are kept (shelves)."""

from hhc_compile.compiler.arrays import Floats, Ints
from hhc_compile.routing.jit import inner
from hhc_compile.routing.proof.layout import (
    BEGIN,
    CAPACITY,
    COST,
    ELDEST,
    ENTRIES_USED,
    PROGRESS,
    SIZE,
    STATE,
    VERTEX,
    Labels,
)

# Columns of the heap.
HEAP_PROGRESS, HEAP_COST, HEAP_PARENT, HEAP_ARC = range(4)
_FIRST_CAPACITY = 8


@inner
def _is_before(heap: Floats, one: int, other: int) -> bool:
    if heap[one, HEAP_PROGRESS] != heap[other, HEAP_PROGRESS]:
        return heap[one, HEAP_PROGRESS] < heap[other, HEAP_PROGRESS]
    return heap[one, HEAP_COST] < heap[other, HEAP_COST]


@inner
def _move(heap: Floats, source: int, target: int) -> None:
    for column in range(4):
        heap[target, column] = heap[source, column]


@inner
def push(heap: Floats, size: int) -> None:
    """Take in row 0. The heap is rows 1 to `size`, the last of them still empty."""
    while size > 1 and _is_before(heap, 0, size >> 1):
        _move(heap, size >> 1, size)
        size >>= 1
    _move(heap, 0, size)


@inner
def pop(heap: Floats, size: int) -> None:
    """Remove row 1 of the rows 1 to `size`."""
    hole = 1
    while 2 * hole < size:
        child = 2 * hole
        if child + 1 < size and _is_before(heap, child + 1, child):
            child += 1
        if not _is_before(heap, child, size):
            break
        _move(heap, child, hole)
        hole = child
    _move(heap, size, hole)


@inner
def folded(bits: Ints, label: int, words: int) -> int:
    """The remembered nodes in one word. A subset of the nodes gives a subset of its bits."""
    fold = 0
    for word in range(words):
        fold |= bits[label, word]
    return fold


@inner
def shelve(labels: Labels, label: int, words: int) -> None:
    keys, tags = labels.keys, labels.tags
    shelf = labels.shelves[labels.links[label, VERTEX], labels.links[label, STATE]]
    if not shelf[SIZE]:
        shelf[ELDEST] = label
    if shelf[SIZE] == shelf[CAPACITY]:
        begin = labels.counters[ENTRIES_USED]
        for entry in range(shelf[SIZE]):
            for column in range(2):
                keys[begin + entry, column] = keys[shelf[BEGIN] + entry, column]
                tags[begin + entry, column] = tags[shelf[BEGIN] + entry, column]
        shelf[BEGIN], shelf[CAPACITY] = begin, max(_FIRST_CAPACITY, 2 * shelf[SIZE])
        labels.counters[ENTRIES_USED] += shelf[CAPACITY]
    entry, begin, cost = shelf[BEGIN] + shelf[SIZE], shelf[BEGIN], labels.amounts[label, COST]
    while entry > begin and keys[entry - 1, 0] > cost:
        for column in range(2):
            keys[entry, column] = keys[entry - 1, column]
            tags[entry, column] = tags[entry - 1, column]
        entry -= 1
    keys[entry, 0], keys[entry, 1] = cost, labels.amounts[label, PROGRESS]
    tags[entry, 0], tags[entry, 1] = folded(labels.bits, label, words), label
    shelf[SIZE] += 1


def entries_for(labels: int, shelves: int) -> int:
    """Enough entries for so many labels. With those it outgrew, a shelf takes 4 for each."""
    return 4 * labels + _FIRST_CAPACITY * shelves
