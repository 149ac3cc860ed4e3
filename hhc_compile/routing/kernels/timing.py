"""The least window penalty of a route, exactly.

As a function of the time s by which the last service has begun, it is convex and falling:

    f(s) = least + sum(weight * max(0, time - s) for each kink),    s >= earliest

Each stop shifts the kinks, adds one for earliness, and pays for lateness by moving the latest ones
back. Kinks are rows (time, weight), sorted by time, at `kinks[first:first + count]`.
"""

import numpy as np

from hhc_compile.compiler.arrays import Floats
from hhc_compile.routing.kernels.jit import inner
from hhc_compile.routing.kernels.network import (
    CLOSES,
    EARLIEST,
    EARLY_COST,
    LATE_COST,
    LATEST,
    OPENS,
    SLACK,
)


@inner
def visit(
    kinks: Floats, source: int, count: int, first: int, earliest: float, leg: float, window: Floats
) -> tuple[int, float, float]:
    """Go on to a stop, from the kinks at `source` to those at `first`: at most two more.

    Returns their count, the earliest start, and the rise in the least penalty, or infinity.
    """
    earliest = max(earliest + leg, window[OPENS])
    if earliest > window[CLOSES] + SLACK:
        return 0, earliest, np.inf
    kept = 0
    for kink in range(source, source + count):
        if kinks[kink, 0] + leg > earliest:
            kinks[first + kept, 0] = kinks[kink, 0] + leg
            kinks[first + kept, 1] = kinks[kink, 1]
            kept += 1
    if window[EARLY_COST] > 0 and window[EARLIEST] > earliest:
        kept = _insert(kinks, first, kept, window[EARLIEST], window[EARLY_COST])
    rise = 0.0
    for is_hard in range(2):
        due = window[CLOSES] if is_hard else window[LATEST]
        weight = np.inf if is_hard else window[LATE_COST]
        if due < earliest:
            rise += 0.0 if is_hard else weight * (earliest - due)
            due = earliest
        moved = 0.0
        while kept and weight > 0 and kinks[first + kept - 1, 0] > due:
            top = first + kept - 1
            taken = min(kinks[top, 1], weight)
            rise += taken * (kinks[top, 0] - due)
            weight -= taken
            moved += taken
            kinks[top, 1] -= taken
            if kinks[top, 1] <= 0:
                kept -= 1
        if moved > 0 and due > earliest:
            kept = _insert(kinks, first, kept, due, moved)
    return kept, earliest, rise


@inner
def _insert(kinks: Floats, first: int, count: int, time: float, weight: float) -> int:
    place = first + count
    while place > first and kinks[place - 1, 0] > time:
        kinks[place, 0] = kinks[place - 1, 0]
        kinks[place, 1] = kinks[place - 1, 1]
        place -= 1
    kinks[place, 0] = time
    kinks[place, 1] = weight
    return count + 1


@inner
def above_least(kinks: Floats, first: int, count: int, time: float) -> float:
    """f(time) - least."""
    total = 0.0
    for kink in range(first, first + count):
        total += kinks[kink, 1] * max(0.0, kinks[kink, 0] - time)
    return total
