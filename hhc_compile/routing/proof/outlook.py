"""Completion bounds: the least that the rest of a route can cost, so that hopeless labels go.

The table comes from a dynamic programme over a relaxation of the labels' graph. The clock is
rounded down to a grid, a vertex remembers only a few of the nodes that labels do, and cuts, loads
and other limits are left out. None of those has a negative price.
"""

from typing import NamedTuple

import numpy as np

from hhc_compile.compiler.arrays import Array, Bools, Floats, Ints
from hhc_compile.routing.jit import inlined, kernel
from hhc_compile.routing.proof.clock_costs import affordable_from
from hhc_compile.routing.proof.labels import begin_at
from hhc_compile.routing.proof.layout import (
    COST,
    FIRST_KINK,
    KINKS,
    PROGRESS,
    SLACK,
    STATE,
    TIME,
    VERTEX,
    Graph,
    Labels,
)

# Arcs that stay within a cell of the grid are relaxed this often before a cycle counts as endless.
_MOST_ROUNDS = 12


class Scratch(NamedTuple):
    # [arc]: at most what it adds to a route.
    cost: Floats
    # [arc]: the whole cells that it spans, and [vertex]: whether some arc from it spans none.
    shift: Ints
    has_short_arcs: Bools
    # [cell, vertex]: the least cost of the clock there.
    stay: Floats
    # [tail node, head node, subset]: the subset at the head, or -1 if the head is barred.
    moved: Array
    # As `Graph.rests`, with the vertex's own clock paid.
    entering: Floats
    # [cell, vertex]: the least that entering costs in a state for which it fell in this cell.
    fresh: Floats


@kernel
def fill(graph: Graph, scratch: Scratch, end: int, count: int) -> bool:
    """Write `graph.rests` and `graph.entries` for so many cells before `end`, the latest first.

    False if some cycle pays and takes no time.
    """
    cells = len(graph.rests)
    for cell in range(end - 1, max(0, end - count) - 1, -1):
        _begin(graph, scratch, cell)
        is_open_ended = cell == 0 or cell == cells - 1
        turn, has_fallen = 0, True
        while has_fallen:
            if turn > _MOST_ROUNDS:
                return False
            has_fallen = False
            for vertex in range(len(graph.node)):
                is_due = is_open_ended or not turn or scratch.has_short_arcs[vertex]
                if is_due and scratch.stay[cell, vertex] < np.inf:
                    _leave(graph, scratch, cell, vertex, is_open_ended)
                    has_fallen |= _enter(graph, scratch, cell, vertex)
            turn += 1
    return True


@inlined
def _leave(graph: Graph, scratch: Scratch, cell: int, vertex: int, is_open_ended: bool) -> None:
    """Lower the rests of the vertex in this cell to what its arcs offer."""
    rests, entries, node = graph.rests, graph.entries, graph.node[vertex]
    cells, _, states, subsets = rests.shape
    highest = -np.inf
    for state in range(states):
        if node == graph.goal and graph.meets[state, 0]:
            for subset in range(subsets):
                rests[cell, vertex, state, subset] = 0.0
        highest = max(highest, rests[cell, vertex, state, subsets - 1])
    # What was offered one cell later is known, so only what has fallen since can matter.
    is_known = not is_open_ended and scratch.stay[cell + 1, vertex] < np.inf
    for place in range(graph.first[vertex], graph.first[vertex + 1]):
        arc = graph.arcs[place]
        head, cost = graph.head[arc], scratch.cost[arc]
        later = min(cell + scratch.shift[arc], cells - 1) if cell else 0
        if is_known and cost + scratch.fresh[later, head] >= highest:
            continue
        for state in range(states):
            if cost + entries[later, head, state] >= rests[cell, vertex, state, subsets - 1]:
                continue
            then = graph.next_state[state, head]
            for subset in range(subsets):
                kept = scratch.moved[node, graph.node[head], subset]
                if kept >= 0:
                    rests[cell, vertex, state, subset] = min(
                        rests[cell, vertex, state, subset],
                        cost + scratch.entering[later, head, then, kept],
                    )


@inlined
def _begin(graph: Graph, scratch: Scratch, cell: int) -> None:
    """A vehicle may wait, so a cell begins with the values of the next."""
    rests, entries, entering = graph.rests, graph.entries, scratch.entering
    is_last = cell == len(rests) - 1
    later = cell if is_last else cell + 1
    for vertex in range(rests.shape[1]):
        scratch.fresh[cell, vertex] = np.inf
        for state in range(rests.shape[2]):
            entries[cell, vertex, state] = np.inf if is_last else entries[later, vertex, state]
            for subset in range(rests.shape[3]):
                rests[cell, vertex, state, subset] = (
                    np.inf if is_last else rests[later, vertex, state, subset]
                )
                entering[cell, vertex, state, subset] = (
                    np.inf if is_last else entering[later, vertex, state, subset]
                )


@inlined
def _enter(graph: Graph, scratch: Scratch, cell: int, vertex: int) -> bool:
    """True if it has become cheaper to enter the vertex in this cell."""
    rests, entering, fresh = graph.rests, scratch.entering, scratch.fresh
    stay, has_fallen = scratch.stay[cell, vertex], False
    for state in range(rests.shape[2]):
        has_own_fallen = False
        for subset in range(rests.shape[3]):
            cost = stay + rests[cell, vertex, state, subset]
            has_own_fallen |= cost < entering[cell, vertex, state, subset]
            entering[cell, vertex, state, subset] = min(cost, entering[cell, vertex, state, subset])
        if has_own_fallen:
            fresh[cell, vertex] = min(fresh[cell, vertex], entering[cell, vertex, state, 0])
            has_fallen = True
    for state in range(rests.shape[2]):
        if graph.next_state[state, vertex] >= 0:
            then = graph.next_state[state, vertex]
            graph.entries[cell, vertex, state] = entering[cell, vertex, then, 0]
    return has_fallen


@inlined
def cell_of(graph: Graph, value: float) -> int:
    cell = (value - SLACK - graph.grid[0]) * graph.grid[1]
    return int(min(len(graph.rests) - 1.0, max(0.0, cell)))


@inlined
def gridded(graph: Graph) -> int:
    """The column that the grid is laid over."""
    return TIME if graph.timing.shape[1] else PROGRESS


@inlined
def is_hopeless(graph: Graph, labels: Labels, label: int, threshold: float) -> bool:
    """Whether no route from it is below the threshold. It gives up early times that none has."""
    amounts, links = labels.amounts, labels.links
    vertex, subset = links[label, VERTEX], 0
    for bit in range(graph.watched.shape[1]):
        node = graph.watched[vertex, bit]
        if node >= 0:
            subset |= (labels.bits[label, node >> 6] >> (node & 63) & 1) << bit
    time = amounts[label, gridded(graph)]
    cell = cell_of(graph, time)
    allowance = threshold - amounts[label, COST]
    while True:
        spare = allowance - graph.rests[cell, vertex, links[label, STATE], subset]
        if spare <= 0:
            return True
        if not links[label, KINKS]:
            return False
        first, count = links[label, FIRST_KINK], links[label, KINKS]
        time = max(time, affordable_from(labels.kinks, first, count, spare) - SLACK)
        if cell_of(graph, time) == cell:
            break
        cell = cell_of(graph, time)
    begin_at(graph, labels, label, time)
    return False
