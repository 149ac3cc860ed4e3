"""The kernels that grow labels, to find the cheapest routes, rule out arcs, or list routes."""

from typing import NamedTuple

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.routing.jit import inlined, kernel
from hhc_compile.routing.proof.clock_costs import haste
from hhc_compile.routing.proof.labels import dominates, extend, joined_cost, outdoes
from hhc_compile.routing.proof.layout import (
    BEGIN,
    CHARGE,
    COST,
    DIGITS,
    EXPANDED,
    FIRST_KINK,
    FOLDED,
    KEPT,
    KEY_COST,
    KEY_EASE,
    KEY_PROGRESS,
    KINKS,
    KINKS_USED,
    LABEL,
    LISTED,
    NOISE,
    PROGRESS,
    SIZE,
    SLACK,
    STATE,
    TIME,
    TWIN,
    VERTEX,
    WAITING,
    WORK,
    Graph,
    Labels,
    first_cargo,
)
from hhc_compile.routing.proof.outlook import cell_of, gridded, is_hopeless
from hhc_compile.routing.proof.storage import (
    HEAP_COST,
    HEAP_PARENT,
    HEAP_PLACE,
    HEAP_PROGRESS,
    band_of,
    coarse,
    ease,
    folded,
    index_bands,
    pop,
    push,
    shelve,
)

# What becomes of a label whose progress passes `half`. HALT drops it. JOIN notes its cheapest end.
# The others keep it if some end makes a route within the threshold. SETS and ORDERS also list the
# routes: SETS compares only labels with the same stops, and ORDERS compares none.
HALT, JOIN, FILTER, SETS, ORDERS = range(5)
PAUSED, DONE, FULL = range(3)

# A label meets this many rivals before it waits in the heap, and the rest when it leaves.
_FIRST_RIVALS = 12
# Work is counted in entries of a shelf that are looked at.
_WORK_TO_EXTEND, _WORK_TO_COMPARE = 20, 5
_TOP_BITS = -0x7F7F7F7F7F7F7F80
_SCRAMBLE = 0x2545F4914F6CDD1D


class Task(NamedTuple):
    mode: int
    half: float
    # The most reduced cost of a route.
    threshold: float
    # A label is dropped once so many are cheaper and earlier, which is quick and loses routes.
    beam: int
    # For the beam, a label that is this much later still counts as earlier.
    blur: float
    heap: Floats
    # The latest label for each hash of a set of stops.
    table: Ints
    # [route, (label, arc, end)] and its reduced cost. JOIN keeps the best route for each slot.
    routes: Ints
    costs: Floats
    # [arc]: whether a route within the threshold was seen to drive it.
    is_used: Bools


@kernel
def grow(graph: Graph, task: Task, labels: Labels, ends: Labels, until: int) -> int:
    """Go on from where the last call paused, until the work done reaches `until`."""
    counters, heap, links = labels.counters, task.heap, labels.links
    while counters[WORK] < until:
        new, spare = counters[KEPT], len(graph.node)
        if (
            new + 1 >= len(links)
            or counters[WAITING] + spare >= len(heap)
            or (task.mode >= SETS and counters[LISTED] + spare >= len(task.costs))
            # A label has fewer kinks than all labels before it and its own vertex together.
            or 2 * counters[KINKS_USED] + graph.timing.shape[1] >= len(labels.kinks)
        ):
            return FULL
        label, half = counters[EXPANDED], task.half
        if label < new:
            first, last = graph.first[links[label, VERTEX]], graph.first[links[label, VERTEX] + 1]
            counters[EXPANDED] += 1
        elif not counters[WAITING]:
            index_bands(labels)
            return DONE
        else:
            label, first = int(heap[1, HEAP_PARENT]), int(heap[1, HEAP_PLACE])
            pop(heap, counters[WAITING])
            counters[WAITING] -= 1
            if _settle(graph, task, labels, label, graph.arcs[first]):
                continue
            last, half = first + 1, -np.inf
        _expand(graph, task, labels, ends, label, first, last, half)
    return PAUSED


@inlined
def _settle(graph: Graph, task: Task, labels: Labels, parent: int, arc: int) -> bool:
    """Keep or drop a label from the heap. False if its rivals have pushed it past the half."""
    counters, links, new = labels.counters, labels.links, labels.counters[KEPT]
    extend(graph, labels, parent, arc, new)
    counters[WORK] += 3 * _WORK_TO_EXTEND
    if len(graph.rests) and is_hopeless(graph, labels, new, task.threshold):
        return True
    if task.mode == SETS and _has_better_twin(graph, task, labels, new):
        return True
    if task.mode < SETS:
        if _is_dominated(graph, task, labels, new, len(links)):
            return True
        if parent and task.mode < FILTER and labels.amounts[new, PROGRESS] > task.half:
            return False
        shelve(graph, labels, new)
    counters[KEPT] += 1
    counters[KINKS_USED] = links[new, FIRST_KINK] + links[new, KINKS]
    return True


@inlined
def _expand(
    graph: Graph,
    task: Task,
    labels: Labels,
    ends: Labels,
    label: int,
    first: int,
    last: int,
    half: float,
) -> None:
    """Go on from a label along the arcs in these places."""
    counters, heap, new = labels.counters, task.heap, labels.counters[KEPT]
    state = labels.links[label, STATE]
    time = labels.amounts[label, gridded(graph)]
    allowance = task.threshold - labels.amounts[label, COST]
    counters[WORK] += 2 * (last - first)
    for place in range(first, last):
        arc = graph.arcs[place]
        vertex = graph.head[arc]
        if len(graph.rests):
            cell = cell_of(graph, time + graph.use[arc, gridded(graph)])
            if graph.cost[arc] + graph.entries[cell, vertex, state] >= allowance:
                continue
        node = graph.node[vertex]
        progress = labels.amounts[label, PROGRESS] + graph.use[arc, PROGRESS]
        if (
            progress > graph.high[vertex, PROGRESS] + SLACK
            or labels.bits[label, node >> 6] >> (node & 63) & 1
            or graph.next_state[state, vertex] < 0
        ):
            continue
        is_last, slot, end, cost = node == graph.goal, 0, -1, 0.0
        if label and (is_last or max(progress, graph.low[vertex, PROGRESS]) > half):
            if task.mode == HALT:
                continue
            slot = (label if task.mode == FILTER else arc) % len(task.costs)
            most = task.costs[slot] if task.mode == JOIN else task.threshold
            end, cost = _best_end(graph, labels, label, arc, ends, most, task.mode == JOIN)
            if end < 0:
                continue
            task.is_used[arc] = True
        # Only a join is not extended: other ends may come from a graph with fewer limits.
        if end < 0 or task.mode != JOIN:
            counters[WORK] += _WORK_TO_EXTEND
            if extend(graph, labels, label, arc, new):
                continue
        if end >= 0 and (is_last or task.mode == JOIN):
            if task.mode >= SETS:
                slot, counters[LISTED] = counters[LISTED], counters[LISTED] + 1
            if cost < task.costs[slot]:
                task.routes[slot, 0], task.routes[slot, 1], task.routes[slot, 2] = label, arc, end
                task.costs[slot] = cost
            continue
        if len(graph.rests) and is_hopeless(graph, labels, new, task.threshold):
            continue
        if task.mode < SETS and _is_dominated(graph, task, labels, new, _FIRST_RIVALS):
            continue
        heap[0, HEAP_PROGRESS] = labels.amounts[new, PROGRESS]
        heap[0, HEAP_COST] = labels.amounts[new, COST]
        heap[0, HEAP_PARENT], heap[0, HEAP_PLACE] = label, place
        counters[WAITING] += 1
        push(heap, counters[WAITING])


@inlined
def _is_dominated(graph: Graph, task: Task, labels: Labels, new: int, rivals: int) -> bool:
    amounts, links, keys, tags = labels.amounts, labels.links, labels.keys, labels.tags
    shelf = labels.shelves[links[new, VERTEX], links[new, STATE]]
    forgotten = ~folded(labels.bits, new, graph.memory.shape[1])
    # A byte keeps its top bit in a subtraction unless the rival's digit is greater.
    digits = coarse(graph, amounts, new) | _TOP_BITS
    begin, end = shelf[BEGIN], shelf[BEGIN] + min(shelf[SIZE], rivals)
    entry, step, work, beam, at_ease = begin, 1, 0, task.beam, ease(graph, labels, new) + task.blur
    most, progress = amounts[new, COST] + NOISE, amounts[new, PROGRESS] + NOISE
    while entry >= begin:
        if step > 0 and (entry == end or keys[entry, KEY_COST] > most):
            if not links[new, KINKS] or rivals < shelf[SIZE]:
                break
            # No one rival beats it, but dearer ones may, each for a stretch of the clock.
            most += haste(
                labels.kinks, links[new, FIRST_KINK], links[new, KINKS], amounts[new, TIME]
            )
            while entry < end and keys[entry, KEY_COST] <= most:
                entry += 1
            entry, step = entry - 1, -1
            continue
        work += 1
        is_lighter = (digits - tags[entry, DIGITS]) & _TOP_BITS == _TOP_BITS
        is_ahead = is_lighter & (keys[entry, KEY_PROGRESS] <= progress)
        beam -= is_lighter & (step > 0) & (keys[entry, KEY_EASE] <= at_ease)
        if not beam or is_ahead & (tags[entry, FOLDED] & forgotten == 0):
            work += _WORK_TO_COMPARE
            if not beam or dominates(graph, labels, tags[entry, LABEL], new):
                labels.counters[WORK] += work
                return True
            progress = amounts[new, PROGRESS] + NOISE
        entry += step
    labels.counters[WORK] += work
    return False


@inlined
def _has_better_twin(graph: Graph, task: Task, labels: Labels, new: int) -> bool:
    """Whether a label with the same stops really costs no more. If not, it enters the table."""
    amounts, links, bits = labels.amounts, labels.links, labels.bits
    code = links[new, VERTEX]
    for word in range(graph.memory.shape[1]):
        code = (code ^ bits[new, word]) * _SCRAMBLE
        code = (code ^ (code >> 32)) * _SCRAMBLE
    slot = (code >> 24) & (len(task.table) - 1)
    twin = task.table[slot]
    while twin:
        is_same = links[twin, VERTEX] == links[new, VERTEX]
        is_same &= links[twin, STATE] == links[new, STATE]
        for word in range(graph.memory.shape[1]):
            is_same &= bits[twin, word] == bits[new, word]
        margin = amounts[new, COST] - amounts[twin, COST]
        margin -= amounts[new, CHARGE] - amounts[twin, CHARGE]
        labels.counters[WORK] += _WORK_TO_COMPARE
        if is_same and outdoes(graph, labels, twin, new, margin):
            return True
        twin = links[twin, TWIN]
    links[new, TWIN], task.table[slot] = task.table[slot], new
    return False


@inlined
def _best_end(
    graph: Graph, labels: Labels, label: int, arc: int, ends: Labels, most: float, is_picky: bool
) -> tuple[int, float]:
    """An end that makes a route of less than `most`, or -1; the cheapest if `is_picky`."""
    so_far, keys = labels.amounts[label, COST] + graph.cost[arc], ends.keys
    room = 2 * SLACK - labels.amounts[label, PROGRESS] - graph.use[arc, PROGRESS]
    vertex, band, best, work = graph.head[arc], band_of(ends, room), -1, 0
    for state in range(graph.meets.shape[1]):
        if not graph.meets[labels.links[label, STATE], state]:
            continue
        end = ends.shelves[vertex, state, BEGIN] + ends.shelves[vertex, state, SIZE]
        for entry in range(ends.skips[vertex, state, band], end):
            if so_far + keys[entry, KEY_COST] >= most or (best >= 0 and not is_picky):
                break
            work += 1
            if keys[entry, KEY_PROGRESS] <= room:
                work += _WORK_TO_COMPARE
                cost = joined_cost(graph, labels, label, arc, ends, ends.tags[entry, LABEL])
                if cost < most:
                    best, most = ends.tags[entry, LABEL], cost
    labels.counters[WORK] += work
    return best, most


@kernel
def trace(graph: Graph, labels: Labels, paths: Ints, costs: Floats, broken: Ints) -> None:
    """The cost of each path of arcs, which -1 pads, and a bit for each column that it breaks."""
    links = labels.links
    for path in range(len(paths)):
        label, broken[path], labels.counters[KINKS_USED] = 0, 0, 0
        for arc in paths[path]:
            if arc < 0:
                continue
            if graph.next_state[links[label, STATE], graph.head[arc]] < 0:
                break
            broken[path] |= extend(graph, labels, label, arc, label + 1)
            label += 1
            labels.counters[KINKS_USED] += links[label, KINKS]
        vertex, costs[path] = links[label, VERTEX], np.inf
        if label and graph.node[vertex] == graph.goal and graph.meets[links[label, STATE], 0]:
            costs[path] = labels.amounts[label, COST]
            for column in range(PROGRESS, first_cargo(graph)):
                over = labels.amounts[label, column] - graph.high[vertex, column]
                if over > 0 and graph.price[column] < np.inf:
                    costs[path] += graph.price[column] * over
                    broken[path] &= ~(1 << column)
