"""How to extend one label, compare two, and join a beginning to an end."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from hhc_compile.compiler.arrays import Floats
from hhc_compile.routing.jit import inlined
from hhc_compile.routing.proof.clock_costs import clash, covered_until, visit
from hhc_compile.routing.proof.layout import (
    ARC,
    CARGO_COLUMNS,
    CHARGE,
    COST,
    FIRST_KINK,
    HELD,
    KINKS,
    KINKS_USED,
    NOISE,
    PARENT,
    PROGRESS,
    SLACK,
    STATE,
    TIME,
    VERTEX,
    Graph,
    Labels,
    first_cargo,
)


@inlined
def cut_prices(prices: Floats, word: int, bits: int) -> float:
    total = 0.0
    while bits:
        total += prices[64 * word + trailing_zeros(bits)]
        bits &= bits - 1
    return total


@inlined
def extend(graph: Graph, labels: Labels, old: int, arc: int, new: int) -> int:
    """Write label `new`. Gives a bit for each column whose limit it breaks."""
    amounts, links, bits = labels.amounts, labels.links, labels.bits
    vertex, broken = graph.head[arc], 0
    state = graph.next_state[links[old, STATE], vertex]
    for column in range(TIME, first_cargo(graph)):
        value = max(amounts[old, column] + graph.use[arc, column], graph.low[vertex, column])
        amounts[new, column] = value
        if value > graph.high[vertex, column] + SLACK:
            broken |= 1 << column
    cost = amounts[old, COST] + graph.cost[arc]
    for cargo in range(graph.cargo.shape[1]):
        mark = first_cargo(graph) + CARGO_COLUMNS * cargo
        before, after = graph.phase[links[old, STATE], cargo], graph.phase[state, cargo]
        for part in range(CARGO_COLUMNS):
            amounts[new, mark + part] = amounts[old, mark + part]
            if part >= HELD or not graph.is_costed[cargo]:
                amounts[new, mark + part] += graph.cargo[vertex, cargo, part]
        if graph.is_costed[cargo]:
            amounts[new, mark + before * graph.is_split[cargo]] += graph.use[arc, mark]
            cost += graph.use[arc, mark] * amounts[old, mark + HELD + before]
            cost += amounts[new, mark] * graph.cargo[vertex, cargo, 0]
            cost += amounts[new, mark + 1] * graph.cargo[vertex, cargo, 1]
        else:
            peak = mark + after * graph.is_split[cargo]
            amounts[new, peak] = max(amounts[new, peak], amounts[new, mark + HELD + after])
            if max(amounts[new, mark], amounts[new, mark + 1]) > graph.high[vertex, mark] + SLACK:
                broken |= 1 << mark
        if after:
            amounts[new, mark + HELD] = 0.0
    links[new, FIRST_KINK], links[new, KINKS] = labels.counters[KINKS_USED], 0
    if graph.timing.shape[1]:
        links[new, KINKS], added = visit(
            labels.kinks,
            links[old, FIRST_KINK],
            links[old, KINKS],
            links[new, FIRST_KINK],
            graph.use[arc, TIME],
            amounts[new, TIME],
            graph.high[vertex, TIME],
            graph.timing[vertex],
        )
        cost += added
    words, fines = graph.memory.shape[1], 0.0
    for word in range(words):
        bits[new, word] = bits[old, word] & graph.memory[vertex, word]
    bits[new, graph.node[vertex] >> 6] |= 1 << (graph.node[vertex] & 63)
    for word in range(graph.member.shape[1]):
        odd = bits[old, words + word] & graph.recall[arc, word]
        fines += cut_prices(graph.cut_price, word, odd & graph.member[vertex, word])
        bits[new, words + word] = odd ^ graph.member[vertex, word]
    amounts[new, COST] = cost + fines
    amounts[new, CHARGE] = amounts[old, CHARGE] + graph.charge[arc] + fines
    links[new, VERTEX], links[new, STATE] = vertex, state
    links[new, PARENT], links[new, ARC] = old, arc
    return broken


@inlined
def outdoes(graph: Graph, labels: Labels, good: int, bad: int, margin: float) -> bool:
    """Whether `good` can go on as `bad` can, at most `margin` dearer, nodes and cuts aside.

    If it can for the early values of the clock only, `bad` gives those up.
    """
    amounts, links = labels.amounts, labels.links
    for column in graph.compared:
        if amounts[good, column] > amounts[bad, column] + NOISE:
            if not 0 < graph.price[column] < np.inf:
                return False
            margin -= graph.price[column] * (amounts[good, column] - amounts[bad, column])
    if not graph.timing.shape[1]:
        return margin >= -NOISE
    if amounts[good, TIME] > amounts[bad, TIME] + NOISE:
        return False
    until = covered_until(
        labels.kinks,
        links[good, FIRST_KINK],
        links[good, KINKS],
        links[bad, FIRST_KINK],
        links[bad, KINKS],
        amounts[bad, TIME],
        margin,
    )
    if until == np.inf:
        # Past its last kink `bad` is flat, and `good` only falls.
        return margin >= -NOISE
    begin_at(graph, labels, bad, until)
    return False


@inlined
def begin_at(graph: Graph, labels: Labels, label: int, time: float) -> None:
    """The label gives up the values of its clock before this one."""
    links = labels.links
    labels.amounts[label, TIME] = time
    if graph.is_paced:
        labels.amounts[label, PROGRESS] = time
    while links[label, KINKS] and labels.kinks[links[label, FIRST_KINK], 0] <= time:
        links[label, FIRST_KINK] += 1
        links[label, KINKS] -= 1


@inlined
def dominates(graph: Graph, labels: Labels, good: int, bad: int) -> bool:
    """Whether `bad` is needless beside `good`, at the same vertex and in the same state."""
    bits, words = labels.bits, graph.memory.shape[1]
    margin = labels.amounts[bad, COST] - labels.amounts[good, COST]
    for word in range(words):
        if bits[good, word] & ~bits[bad, word]:
            return False
    for word in range(graph.member.shape[1]):
        behind = bits[good, words + word] & ~bits[bad, words + word]
        margin -= cut_prices(graph.cut_price, word, behind)
        if margin < -NOISE and not labels.links[bad, KINKS]:
            return False
    return outdoes(graph, labels, good, bad, margin)


@inlined
def joined_cost(
    graph: Graph, labels: Labels, label: int, arc: int, ends: Labels, end: int
) -> float:
    """The reduced cost of the label, the arc and an end in the other direction; inf if unfit."""
    amounts, others, words = labels.amounts, ends.amounts, graph.memory.shape[1]
    for word in range(words):
        if labels.bits[label, word] & ends.bits[end, word]:
            return np.inf
    cost = amounts[label, COST] + graph.cost[arc] + others[end, COST]
    for column in range(PROGRESS, first_cargo(graph)):
        over = amounts[label, column] + graph.use[arc, column] + others[end, column]
        if graph.price[column] == np.inf:
            if over > 2 * SLACK:
                return np.inf
        elif over > 0:
            cost += graph.price[column] * over
    for cargo in range(graph.cargo.shape[1]):
        mark = first_cargo(graph) + CARGO_COLUMNS * cargo
        # Before the site in one direction is after it in the other.
        for side in range(2):
            own, own_held = amounts[label, mark + side], amounts[label, mark + HELD + 1 - side]
            other, other_held = others[end, mark + side], others[end, mark + HELD + 1 - side]
            if graph.is_costed[cargo]:
                cost += own * other_held + other * own_held
            elif graph.price[mark]:
                peak = max(own + other_held, other + own_held)
                if peak > graph.high[graph.head[arc], mark] + 2 * SLACK:
                    return np.inf
        if graph.is_costed[cargo]:
            phase = graph.phase[labels.links[label, STATE], cargo]
            held = amounts[label, mark + HELD + phase] + others[end, mark + HELD + 1 - phase]
            cost += graph.use[arc, mark] * held
    for word in range(ends.bits.shape[1] - words):
        both = labels.bits[label, words + word] & ends.bits[end, words + word]
        cost += cut_prices(graph.cut_price, word, both & graph.recall[arc, word])
    if graph.timing.shape[1]:
        cost += clash(
            labels.kinks,
            labels.links[label, FIRST_KINK],
            labels.links[label, KINKS],
            amounts[label, TIME],
            ends.kinks,
            ends.links[end, FIRST_KINK],
            ends.links[end, KINKS],
            others[end, TIME],
            graph.use[arc, TIME],
        )
    return cost
