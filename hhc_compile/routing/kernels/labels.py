"""A label is the beginning of a route: how to extend one, compare two, and join two."""

from typing import NamedTuple

import numpy as np

from hhc_compile.compiler.arrays import Floats, Ints
from hhc_compile.routing.kernels.jit import inner
from hhc_compile.routing.kernels.network import (
    CENTRE,
    DELIVERY,
    END,
    GOODS,
    LAB,
    NEEDS_CENTRE,
    NEEDS_LAB,
    SAMPLES,
    SLACK,
    Network,
)
from hhc_compile.routing.kernels.timing import above_least, visit

# Columns of `amounts`; in each, less is better. PEAK is the highest load so far, counting only
# the deliveries made so far. The resources' use follows from USED on.
COST, TIME, PEAK, GOODS_HELD, ALL_HELD, USED = range(6)
# Columns of `links`. LOW and HIGH hold a bit for each node that the label remembers visiting.
LOW, HIGH, STATE, KINKS, KINK_COUNT, NODE, PARENT = range(7)
WORD_BITS = 62
# A state is a sum of these. The last two exclude each other.
PAST_CENTRE, LAB_DUE, PAST_LAB = 1, 2, 4
STATES = 6


class Labels(NamedTuple):
    amounts: Floats
    links: Ints
    kinks: Floats
    # [stops so far, node, state]: the first and past-the-last label, which are sorted by cost.
    ranges: Ints


@inner
def next_state(net: Network, state: int, node: int) -> int:
    """The state after going to `node`, or -1 if it cannot come next."""
    if node == net.roles[CENTRE]:
        return -1 if state & PAST_CENTRE else state | PAST_CENTRE
    if node == net.roles[LAB]:
        return -1 if state & PAST_LAB else (state & PAST_CENTRE) | PAST_LAB
    if node == net.roles[END]:
        return -1 if state & LAB_DUE else 0
    if net.demand[node, NEEDS_CENTRE] and not state & PAST_CENTRE:
        return -1
    if net.demand[node, NEEDS_LAB]:
        return -1 if state & PAST_LAB else state | LAB_DUE
    return state


@inner
def extend(
    net: Network, kind: int, labels: Labels, old: int, node: int, new: int, first_kink: int
) -> bool:
    """Write the amounts and kinks of label `new`, but for the arc's cost. False if infeasible."""
    amounts, links = labels.amounts, labels.links
    tail = links[old, NODE]
    for resource in range(net.limit.shape[1]):
        used = amounts[old, USED + resource] + net.use[kind, tail, node, resource]
        if used > net.limit[kind, resource] + SLACK:
            return False
        amounts[new, USED + resource] = used
    goods = amounts[old, GOODS_HELD] + net.demand[node, GOODS]
    held = amounts[old, ALL_HELD] + net.demand[node, GOODS] + net.demand[node, SAMPLES]
    held = goods if node == net.roles[LAB] else held
    peak = max(amounts[old, PEAK] + net.demand[node, DELIVERY], held)
    if peak > net.capacity[kind] + SLACK:
        return False
    count, earliest, rise = visit(
        labels.kinks,
        links[old, KINKS],
        links[old, KINK_COUNT],
        first_kink,
        amounts[old, TIME],
        net.leg[tail, node],
        net.window[kind, node],
    )
    amounts[new, COST] = amounts[old, COST] + rise
    amounts[new, TIME] = earliest
    amounts[new, PEAK] = peak
    amounts[new, GOODS_HELD] = goods
    amounts[new, ALL_HELD] = held
    links[new, KINKS] = first_kink
    links[new, KINK_COUNT] = count
    links[new, NODE] = node
    links[new, PARENT] = old
    return rise < np.inf


@inner
def dominates(amounts: Floats, links: Ints, kinks: Floats, good: int, bad: int) -> bool:
    """Whether `good` can go on in every way that `bad` can, at no more cost.

    They share a node and a state, and `good` costs no more so far.
    """
    if (links[good, LOW] & ~links[bad, LOW]) | (links[good, HIGH] & ~links[bad, HIGH]):
        return False
    for column in range(TIME, amounts.shape[1]):
        # Far below SLACK: only so that one sum, added up in two orders, compares equal.
        if amounts[good, column] > amounts[bad, column] + 1e-11:
            return False
    first, count = links[good, KINKS], links[good, KINK_COUNT]
    other, others = links[bad, KINKS], links[bad, KINK_COUNT]
    margin = amounts[bad, COST] - amounts[good, COST] + 1e-11
    # Between the kinks of `bad` the difference is convex, so it is greatest at one of them.
    for kink in range(-1, others if count else -1):
        time = kinks[other + kink, 0] if kink >= 0 else amounts[bad, TIME]
        if above_least(kinks, first, count, time) > margin + above_least(
            kinks, other, others, time
        ):
            return False
    return True


@inner
def can_finish(
    net: Network,
    kind: int,
    labels: Labels,
    label: int,
    node: int,
    endings: Labels,
    budget: float,
) -> bool:
    """Whether some ending from `node` on fits after the label, for at most `budget`.

    Endings are labels of the mirrored network, in which time runs backwards and the centre and
    the lab trade places.
    """
    amounts, links = labels.amounts, labels.links
    tail, state = links[label, NODE], links[label, STATE]
    for mirrored in range(STATES):
        if (state & LAB_DUE and not mirrored & PAST_CENTRE) or (
            mirrored & LAB_DUE and not state & PAST_CENTRE
        ):
            continue
        for level in range(len(endings.ranges)):
            span = endings.ranges[level, node, mirrored]
            for ending in range(span[0], span[1]):
                left = budget - endings.amounts[ending, COST]
                if left < 0:
                    break
                shared = links[label, LOW] & endings.links[ending, LOW]
                shared |= links[label, HIGH] & endings.links[ending, HIGH]
                load = max(
                    amounts[label, PEAK] + endings.amounts[ending, GOODS_HELD],
                    amounts[label, GOODS_HELD] + endings.amounts[ending, PEAK],
                )
                fits = not shared and load <= net.capacity[kind] + 2 * SLACK
                for resource in range(net.limit.shape[1] if fits else 0):
                    used = amounts[label, USED + resource] + net.use[kind, tail, node, resource]
                    used += endings.amounts[ending, USED + resource]
                    fits = fits and used <= net.limit[kind, resource] + 2 * SLACK
                if fits and _clash(labels, label, endings, ending, net.leg[tail, node]) <= left:
                    return True
    return False


@inner
def _clash(labels: Labels, label: int, endings: Labels, ending: int, leg: float) -> float:
    """The penalty, beyond each one's least, of joining the two: kinks pair off from the latest."""
    earliest, latest = labels.amounts[label, TIME], endings.amounts[ending, TIME]
    if earliest + leg + latest > 3 * SLACK:
        return np.inf
    first, other = labels.links[label, KINKS], endings.links[ending, KINKS]
    count, others = labels.links[label, KINK_COUNT], endings.links[ending, KINK_COUNT]
    total = weight = other_weight = time = other_time = 0.0
    while True:
        if weight <= 0:
            count -= 1
            time = labels.kinks[first + count, 0] if count >= 0 else earliest
            weight = labels.kinks[first + count, 1] if count >= 0 else np.inf
        if other_weight <= 0:
            others -= 1
            other_time = endings.kinks[other + others, 0] if others >= 0 else latest
            other_weight = endings.kinks[other + others, 1] if others >= 0 else np.inf
        paired = min(weight, other_weight)
        if time + leg + other_time <= 0 or paired == np.inf:
            return total
        total += paired * (time + leg + other_time)
        weight -= paired
        other_weight -= paired
