"""Where labels wait (a heap, by progress and then cost) and where they are kept (shelves)."""

import numpy as np

from hhc_compile.compiler.arrays import Floats, Ints
from hhc_compile.routing.jit import inlined
from hhc_compile.routing.proof.layout import (
    BEGIN,
    CAPACITY,
    COST,
    DIGITS,
    ENTRIES_USED,
    FIRST_KINK,
    FOLDED,
    KEPT,
    KEY_COST,
    KEY_EASE,
    KEY_PROGRESS,
    KINKS,
    LABEL,
    PROGRESS,
    SIZE,
    STATE,
    TIME,
    VERTEX,
    Graph,
    Labels,
)

# Columns of the heap. A place is an index of `Graph.arcs`.
HEAP_PROGRESS, HEAP_COST, HEAP_PARENT, HEAP_PLACE = range(4)
_FIRST_CAPACITY = 8


@inlined
def _is_before(heap: Floats, one: int, other: int) -> bool:
    if heap[one, HEAP_PROGRESS] != heap[other, HEAP_PROGRESS]:
        return heap[one, HEAP_PROGRESS] < heap[other, HEAP_PROGRESS]
    return heap[one, HEAP_COST] < heap[other, HEAP_COST]


@inlined
def _move(heap: Floats, source: int, target: int) -> None:
    for column in range(4):
        heap[target, column] = heap[source, column]


@inlined
def push(heap: Floats, size: int) -> None:
    """Take in row 0. The heap is rows 1 to `size`, the last of them still empty."""
    while size > 1 and _is_before(heap, 0, size >> 1):
        _move(heap, size >> 1, size)
        size >>= 1
    _move(heap, 0, size)


@inlined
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


@inlined
def folded(bits: Ints, label: int, words: int) -> int:
    """The remembered nodes in one word. A subset of the nodes gives a subset of its bits."""
    fold = 0
    for word in range(words):
        fold |= bits[label, word]
    return fold


@inlined
def coarse(graph: Graph, amounts: Floats, label: int) -> int:
    """Some compared columns, each rounded down to seven bits of a byte."""
    word = 0
    for digit in range(len(graph.digits)):
        value = amounts[label, int(graph.digits[digit, 0])] - graph.digits[digit, 1]
        word |= int(min(127.0, max(0.0, value * graph.digits[digit, 2]))) << 8 * digit
    return word


@inlined
def ease(graph: Graph, labels: Labels, label: int) -> float:
    """The least value of the costed clock at which the label is cheapest, or else its progress."""
    kinks = labels.links[label, KINKS]
    if kinks:
        return labels.kinks[labels.links[label, FIRST_KINK] + kinks - 1, 0]
    return labels.amounts[label, TIME if graph.timing.shape[1] else PROGRESS]


@inlined
def _move_entry(keys: Floats, tags: Ints, source: int, target: int) -> None:
    for column in range(KEY_EASE + 1):
        keys[target, column] = keys[source, column]
    for column in range(LABEL + 1):
        tags[target, column] = tags[source, column]


@inlined
def shelve(graph: Graph, labels: Labels, label: int) -> None:
    keys, tags = labels.keys, labels.tags
    shelf = labels.shelves[labels.links[label, VERTEX], labels.links[label, STATE]]
    if shelf[SIZE] == shelf[CAPACITY]:
        begin = labels.counters[ENTRIES_USED]
        for entry in range(shelf[SIZE]):
            _move_entry(keys, tags, shelf[BEGIN] + entry, begin + entry)
        shelf[BEGIN], shelf[CAPACITY] = begin, max(_FIRST_CAPACITY, 2 * shelf[SIZE])
        labels.counters[ENTRIES_USED] += shelf[CAPACITY]
    entry, begin, cost = shelf[BEGIN] + shelf[SIZE], shelf[BEGIN], labels.amounts[label, COST]
    while entry > begin and keys[entry - 1, KEY_COST] > cost:
        _move_entry(keys, tags, entry - 1, entry)
        entry -= 1
    keys[entry, KEY_COST], keys[entry, KEY_PROGRESS] = cost, labels.amounts[label, PROGRESS]
    keys[entry, KEY_EASE] = ease(graph, labels, label)
    tags[entry, FOLDED] = folded(labels.bits, label, graph.memory.shape[1])
    tags[entry, DIGITS], tags[entry, LABEL] = coarse(graph, labels.amounts, label), label
    shelf[SIZE] += 1


@inlined
def band_of(labels: Labels, progress: float) -> int:
    return int(
        min(labels.skips.shape[2] - 1.0, max(0.0, (progress - labels.bands[0]) * labels.bands[1]))
    )


@inlined
def index_bands(labels: Labels) -> None:
    least, most = np.inf, -np.inf
    for label in range(1, labels.counters[KEPT]):
        least, most = (
            min(least, labels.amounts[label, PROGRESS]),
            max(most, labels.amounts[label, PROGRESS]),
        )
    if most > least:
        labels.bands[0], labels.bands[1] = least, labels.skips.shape[2] / (most - least)
    for vertex in range(labels.shelves.shape[0]):
        for state in range(labels.shelves.shape[1]):
            begin, unset = labels.shelves[vertex, state, BEGIN], labels.skips.shape[2]
            end = begin + labels.shelves[vertex, state, SIZE]
            for entry in range(begin, end + 1):
                band = band_of(labels, labels.keys[entry, KEY_PROGRESS]) if entry < end else 0
                while unset > band:
                    unset -= 1
                    labels.skips[vertex, state, unset] = entry


def entries_for(labels: int, shelves: int) -> int:
    """Enough entries for so many labels. With those it outgrew, a shelf takes 4 for each."""
    return 4 * labels + _FIRST_CAPACITY * shelves
