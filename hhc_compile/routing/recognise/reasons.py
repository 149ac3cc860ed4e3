"""Why a constraint is left over, each with the nearest wording that would be searched."""

from enum import Enum


class Reason(Enum):
    COSTS = (
        "it has a cost on a variable that no searched row defines",
        "Put costs on arcs, loads, clock values, a stop's binaries, or a variable above those.",
    )
    FORCED_ARCS = (
        "it gives arcs a lower bound other than 0",
        "Force an arc with a row, as `sum(x[i, j, k] for k in K) == 1`.",
    )
    LOAD = (
        "it is no part of a load that is balanced at every stop and rides only on driven arcs",
        "Write `sum(y[i, j, k] - y[j, i, k] for j in V) == change[i] * visit` at every stop, and "
        "`y[i, j, k] <= q * x[i, j, k]` on every arc.",
    )
    STEP = (
        "it ties a value at a stop to arcs, but not as a step from one arc's tail to its head",
        "Write `when: x[i, j, k] == 1` and `u[j] >= u[i] + data`.",
    )
    STEP_FROM_ABOVE = (
        "it limits a clock's step on an arc from above",
        "Use `>=`, which lets the vehicle wait, and put a cost on the wait.",
    )
    IDLE = (
        "it holds a variable above a clock's step, but those do not add up to the route's span",
        "Give all idle time of a vehicle one price and no limit, and leave its departure free. "
        "Or use `u[end] - u[start]` less a sum over arcs.",
    )
    UNEVEN_MODES = (
        "the time that a binary adds differs from arc to arc",
        "Let a binary add the same time on all arcs into its stop, or on all arcs out of it.",
    )
    SHARED = (
        "it has a variable at a node that several routes pass",
        "Give the variable the vehicle's index.",
    )
    NO_CLOCK = (
        "it has a variable at a stop that is no clock, and follows from none",
        "Make it a clock with `when: x[i, j, k] == 1` and `u[j] >= u[i] + data`, or hold it above "
        "one clock value.",
    )
    ABSENT = (
        "it adds up clock values of stops from which the vehicle may be absent",
        "Hold them at 0 there, with `u[i, k] <= M * visit`, and sum one stop over all vehicles.",
    )
    SWITCHED = (
        "it ties clock values to a binary or a condition that their own visits do not decide",
        "Test only the visits of the two stops, or the binaries of one stop with one clock value.",
    )
    CONDITION = (
        "its condition cannot be folded into a linear row",
        "Test one binary or one visit, and give the row's variables bounds.",
    )
    WHOLE = (
        "it is eased by a variable that takes only whole numbers",
        "Make that variable continuous. For a fixed fee, use a binary of one stop or vehicle.",
    )
    MANY = (
        "it has many different rows over the arcs or clock values of each vehicle",
        "Write it over visits, as `sum(x[i, j, k] for j in V)`, or forbid arcs with "
        "`x[i, j, k] == 0`.",
    )
    TORN = (
        "it has a helper variable that one row or cost wants high and another wants low",
        "Give each helper variable one job: hold it above a sum, and pay for it or limit it.",
    )
    VARYING = (
        "it holds a shared variable above a value that depends on the stop's binaries",
        "Hold the shared variable above the clock value alone.",
    )
    HELPERS = (
        "it has variables that follow from no route, or several that other rows use too",
        "Hold one costed variable above a sum of arcs, visits or clock values.",
    )
