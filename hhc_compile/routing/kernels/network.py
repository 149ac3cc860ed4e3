"""What the search knows of one kind of vehicle, or with a leading axis, of each kind.

Node 0 is the start, the patients follow, and the last three are the centre, the lab and the end.
"""

from typing import NamedTuple

from hhc_compile.compiler.arrays import Floats, Ints

# Tighter than the solvers' tolerance, so that they accept whatever the search does.
SLACK = 1e-8

# Columns of `window`: hard limits on the start of service, soft ones, and the soft ones' weights.
OPENS, CLOSES, EARLIEST, LATEST, EARLY_COST, LATE_COST = range(6)
# Columns of `demand`.
DELIVERY, GOODS, SAMPLES, NEEDS_CENTRE, NEEDS_LAB = range(5)
# Places in `roles`.
START, END, CENTRE, LAB = range(4)


class Network(NamedTuple):
    # [kind, from, to]; infinite where there is no arc.
    cost: Floats
    # [from, to]: minutes from one start of service to the next, with no waiting.
    leg: Floats
    window: Floats
    demand: Floats
    capacity: Floats
    # [kind, from, to, resource] and [kind, resource]: sums over arcs that have a limit.
    use: Floats
    limit: Floats
    # [kind, from, to]: the most minutes between two stops of one route. Empty if there is none.
    lag: Floats
    roles: Ints
