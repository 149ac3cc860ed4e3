"""What a label pays for its clock, as a function of the latest value t that the clock may have.

From the label's TIME on, that is its COST plus `weight * max(0, time - t)` for each of its kinks.
Kinks are in the order of their times, and all lie after TIME.
"""

import numpy as np

from hhc_compile.compiler.arrays import Floats
from hhc_compile.routing.jit import inlined
from hhc_compile.routing.proof.layout import HINGES, LAST_SLOPE, NOISE, SLACK, SLOPE


@inlined
def haste(kinks: Floats, first: int, count: int, time: float) -> float:
    """The cost of having to be done by `time`."""
    total = 0.0
    for kink in range(first + count - 1, first - 1, -1):
        if kinks[kink, 0] <= time:
            break
        total += kinks[kink, 1] * (kinks[kink, 0] - time)
    return total


@inlined
def affordable_from(kinks: Floats, first: int, count: int, spare: float) -> float:
    """The earliest time at which `haste` is at most `spare`. There must be a kink."""
    time, slope = kinks[first + count - 1, 0], 0.0
    for kink in range(first + count - 1, first - 1, -1):
        cost = slope * (time - kinks[kink, 0])
        if cost > spare:
            break
        time, slope, spare = kinks[kink, 0], slope + kinks[kink, 1], spare - cost
    return time - spare / slope


@inlined
def visit(
    kinks: Floats,
    first: int,
    count: int,
    new: int,
    leg: float,
    earliest: float,
    latest: float,
    timing: Floats,
) -> tuple[int, float]:
    """Write, from `new` on, the kinks after one more visit. Gives their count and added cost."""
    top, old, hinge = new, first, HINGES
    while old < first + count or hinge < len(timing):
        if hinge == len(timing) or (old < first + count and kinks[old, 0] + leg < timing[hinge]):
            time, weight = kinks[old, 0] + leg, kinks[old, 1]
            old += 1
        else:
            time, weight = timing[hinge], abs(timing[hinge + 1])
            hinge += 2
        if time > earliest and weight > 0:
            kinks[top, 0], kinks[top, 1] = time, weight
            top += 1
    # Walk down from the latest time for as long as the cost falls.
    slope, best = timing[LAST_SLOPE], earliest
    while top > new and kinks[top - 1, 0] >= latest:
        top -= 1
        slope -= kinks[top, 1]
    if slope < 0 and latest > earliest:
        kinks[top, 0], kinks[top, 1] = latest, -slope
        top, slope = top + 1, 0.0
    while top > new:
        if kinks[top - 1, 1] > slope:
            kinks[top - 1, 1] -= slope
            best = kinks[top - 1, 0]
            break
        top -= 1
        slope -= kinks[top, 1]
    added = haste(kinks, first, count, best - leg) + timing[SLOPE] * best
    for hinge in range(HINGES, len(timing), 2):
        added += max(0.0, timing[hinge + 1] * (best - timing[hinge]))
    return top - new, added


@inlined
def covered_until(
    kinks: Floats, good: int, goods: int, bad: int, bads: int, time: float, margin: float
) -> float:
    """From `time` up to when the first kinks cost at most `margin` more than the second."""
    excess = haste(kinks, good, goods, time) - haste(kinks, bad, bads, time) - margin
    if excess > NOISE:
        return time
    # Between the second kinks the difference is convex, so it stays below its chord.
    for kink in range(bad, bad + bads):
        later = kinks[kink, 0]
        if later > time:
            rest = haste(kinks, good, goods, later) - haste(kinks, bad, bads, later) - margin
            if rest > NOISE:
                return time + (later - time) * max(0.0, -excess) / (rest - excess)
            time, excess = later, rest
    return np.inf


@inlined
def clash(
    kinks: Floats,
    first: int,
    count: int,
    earliest: float,
    others: Floats,
    other: int,
    other_count: int,
    other_earliest: float,
    leg: float,
) -> float:
    """What a beginning and an end pay, beyond their own least, to fit `leg` apart."""
    if earliest + leg + other_earliest > 2 * SLACK:
        return np.inf
    total = weight = other_weight = time = other_time = 0.0
    # Each minute of overlap is taken from the side where it is cheaper. Weights pair off.
    while True:
        if weight <= 0:
            count -= 1
            time = kinks[first + count, 0] if count >= 0 else earliest
            weight = kinks[first + count, 1] if count >= 0 else np.inf
        if other_weight <= 0:
            other_count -= 1
            other_time = others[other + other_count, 0] if other_count >= 0 else other_earliest
            other_weight = others[other + other_count, 1] if other_count >= 0 else np.inf
        paired, overlap = min(weight, other_weight), time + leg + other_time
        if overlap <= 0 or paired == np.inf:
            return total
        total += paired * overlap
        weight -= paired
        other_weight -= paired
