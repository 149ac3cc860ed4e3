"""Growing labels one stop at a time, to find routes of least reduced cost or to list them all."""

from typing import NamedTuple

import numpy as np

from hhc_compile.compiler.arrays import Floats, Ints
from hhc_compile.routing.kernels.jit import inner, kernel
from hhc_compile.routing.kernels.labels import (
    COST,
    HIGH,
    KINK_COUNT,
    KINKS,
    LOW,
    NODE,
    PARENT,
    STATE,
    TIME,
    WORD_BITS,
    Labels,
    can_finish,
    dominates,
    extend,
    next_state,
)
from hhc_compile.routing.kernels.network import END, OPENS, START, Network

# CHEAPEST keeps the labels that no other dominates. SETS keeps the best for each set of stops,
# and ORDERS keeps all; both drop those that cannot finish within the threshold.
CHEAPEST, SETS, ORDERS = range(3)
COMPLETE, TRUNCATED, OUT_OF_ROOM, STOPPED = range(4)


class Task(NamedTuple):
    kind: int
    mode: int
    # [from, to]: the reduced cost of each arc.
    cost: Floats
    # [node, word]: the stops that a label still remembers on arriving there.
    memory: Ints
    # [node, word]: the stops after which it cannot come.
    blockers: Ints
    # The most reduced cost of a finished route.
    threshold: float
    # The most labels kept for each length, node and state.
    beam: int


@kernel
def grow(net: Network, task: Task, labels: Labels, endings: Labels, order: Ints, stop: Ints) -> int:
    """Fill `labels`, and say how it went. Candidates wait in the upper half of its arrays."""
    amounts, links, ranges = labels.amounts, labels.links, labels.ranges
    room, kink_room = len(links) // 2, len(labels.kinks) // 2
    start, end = net.roles[START], net.roles[END]
    for column in range(amounts.shape[1]):
        amounts[0, column] = 0.0
    for column in range(links.shape[1]):
        links[0, column] = 0
    amounts[0, TIME] = net.window[task.kind, start, OPENS]
    links[0, NODE], links[0, PARENT] = start, -1
    ranges[0, start, 0, 1] = 1
    outcome, level_begins, filled, kinks_filled = COMPLETE, 0, 1, 0
    for level in range(1, len(ranges)):
        level_ends = filled
        for node in range(len(net.demand)):
            if stop[0]:
                return STOPPED
            count = _candidates(net, task, labels, endings, level_begins, level_ends, node, stop)
            if count < 0:
                return STOPPED if stop[0] else OUT_OF_ROOM
            _sort(amounts, links, order, room, count, task.mode != CHEAPEST)
            rivals = filled
            for rank in range(count):
                new = order[rank]
                state = links[new, STATE]
                span = ranges[level, node, state]
                if span[0] == span[1]:
                    span[0] = span[1] = rivals = filled
                if span[1] - span[0] >= task.beam:
                    # Finished routes come cheapest first, so dropping some hides no cheaper one.
                    outcome = outcome if node == end else TRUNCATED
                    continue
                if task.mode == CHEAPEST:
                    if stop[0]:
                        return STOPPED
                    if node != end and _is_dominated(labels, level, new):
                        continue
                elif task.mode == SETS:
                    if (
                        links[rivals, LOW] != links[new, LOW]
                        or links[rivals, HIGH] != links[new, HIGH]
                    ):
                        rivals = filled
                    beaten = node == end and rivals < filled
                    for rival in range(rivals, filled):
                        beaten = beaten or dominates(amounts, links, labels.kinks, rival, new)
                    if beaten:
                        continue
                if filled == room or kinks_filled + links[new, KINK_COUNT] > kink_room:
                    return OUT_OF_ROOM
                _keep(labels, new, filled, kinks_filled)
                kinks_filled += links[new, KINK_COUNT]
                filled += 1
                span[1] = filled
        level_begins = level_ends
    return outcome


@inner
def _candidates(
    net: Network,
    task: Task,
    labels: Labels,
    endings: Labels,
    first: int,
    last: int,
    node: int,
    stop: Ints,
) -> int:
    """Extend labels `first` to `last` to the node. Returns how many fit, or -1 if cut short."""
    amounts, links = labels.amounts, labels.links
    base, free_kink = len(links) // 2, len(labels.kinks) // 2
    new, is_end = base, node == net.roles[END]
    for old in range(first, last):
        cost = task.cost[links[old, NODE], node]
        if cost == np.inf:
            continue
        if (links[old, LOW] & task.blockers[node, 0]) | (links[old, HIGH] & task.blockers[node, 1]):
            continue
        state = next_state(net, links[old, STATE], node)
        if state < 0:
            continue
        if stop[0] or free_kink + links[old, KINK_COUNT] + 2 > len(labels.kinks):
            return -1
        if not extend(net, task.kind, labels, old, node, new, free_kink):
            continue
        amounts[new, COST] += cost
        if is_end and amounts[new, COST] > task.threshold:
            continue
        if task.mode != CHEAPEST and not is_end:
            budget = task.threshold - amounts[old, COST] - cost
            if not can_finish(net, task.kind, labels, old, node, endings, budget):
                continue
        links[new, STATE] = state
        links[new, LOW] = links[old, LOW] & task.memory[node, 0]
        links[new, HIGH] = links[old, HIGH] & task.memory[node, 1]
        links[new, LOW + node // WORD_BITS] |= 1 << (node % WORD_BITS)
        free_kink += links[new, KINK_COUNT]
        new += 1
    return new - base


@inner
def _is_dominated(labels: Labels, level: int, new: int) -> bool:
    """Only a label with no more stops may dominate, since the number of stops is limited."""
    amounts, links, kinks = labels.amounts, labels.links, labels.kinks
    for shorter in range(level, 0, -1):
        span = labels.ranges[shorter, links[new, NODE], links[new, STATE]]
        for rival in range(span[0], span[1]):
            if amounts[rival, COST] > amounts[new, COST]:
                break
            if amounts[rival, TIME] <= amounts[new, TIME] + 1e-11 and dominates(
                amounts, links, kinks, rival, new
            ):
                return True
    return False


@inner
def _keep(labels: Labels, candidate: int, label: int, first_kink: int) -> None:
    for column in range(labels.amounts.shape[1]):
        labels.amounts[label, column] = labels.amounts[candidate, column]
    for column in range(labels.links.shape[1]):
        labels.links[label, column] = labels.links[candidate, column]
    labels.links[label, KINKS] = first_kink
    for kink in range(labels.links[candidate, KINK_COUNT]):
        for column in range(2):
            source = labels.links[candidate, KINKS] + kink
            labels.kinks[first_kink + kink, column] = labels.kinks[source, column]


@inner
def _sort(amounts: Floats, links: Ints, order: Ints, base: int, count: int, by_set: bool) -> None:
    """Shell sort, by state, then by set of stops if asked, then by cost."""
    for rank in range(count):
        order[rank] = base + rank
    gap = count
    while gap > 1:
        gap = max(1, gap * 5 // 11)
        for rank in range(gap, count):
            label = order[rank]
            while rank >= gap and _precedes(amounts, links, label, order[rank - gap], by_set):
                order[rank] = order[rank - gap]
                rank -= gap
            order[rank] = label


@inner
def _precedes(amounts: Floats, links: Ints, label: int, other: int, by_set: bool) -> bool:
    for column in range(STATE, LOW - 1 if by_set else HIGH, -1):
        if links[label, column] != links[other, column]:
            return links[label, column] < links[other, column]
    return amounts[label, COST] < amounts[other, COST]
