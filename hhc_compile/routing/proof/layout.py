"""The arrays that the labeling kernels read and write.

A label is the beginning of a route. Read backwards, in a mirrored graph, it is the end of one.
"""

from typing import NamedTuple

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.routing.jit import inlined

# Columns of `Labels.amounts`. COST is the reduced cost, and CHARGE the part of it that duals make.
# TIME is the earliest value of the costed clock. The resources follow, PROGRESS first: it never
# falls along a route. Last come CARGO_COLUMNS for each cargo. In every column, less is better.
COST, CHARGE, TIME, PROGRESS = range(4)
# Two marks, then two amounts held: each before and after the cargo's site.
CARGO_COLUMNS, HELD = 4, 2
# Columns of `Labels.links`. TWIN chains the labels that share a slot of the table of sets.
VERTEX, STATE, PARENT, ARC, FIRST_KINK, KINKS, TWIN = range(7)
# Columns of `Labels.shelves`.
BEGIN, SIZE, CAPACITY = range(3)
# Columns of `Labels.keys`, and of `Labels.tags`. From KEY_EASE on, a label's clock costs the least.
KEY_COST, KEY_PROGRESS, KEY_EASE = range(3)
FOLDED, DIGITS, LABEL = range(3)
# Entries of `Labels.counters`.
KEPT, EXPANDED, WAITING, KINKS_USED, ENTRIES_USED, LISTED, WORK = range(7)
# Columns of `Graph.timing`. Pairs of a point and a weight follow, in the order of the points.
SLOPE, LAST_SLOPE, HINGES = range(3)

# By how much a limit may be passed, so that rounding never rules out a route.
SLACK = 1e-6
# Far below SLACK: only so that one sum, added up in two orders, compares equal.
NOISE = 1e-11


class Graph(NamedTuple):
    """One kind of vehicle, in one direction. The last vertex is where its labels come from."""

    # The arcs out of vertex v are arcs[first[v] : first[v + 1]].
    first: Ints
    arcs: Ints
    # [arc]
    head: Ints
    cost: Floats
    charge: Floats
    # [arc, column]. In a cargo's first column it is the cost of carrying one unit.
    use: Floats
    # [vertex]
    node: Ints
    # The node at which routes finish.
    goal: int
    # [vertex, column]
    low: Floats
    high: Floats
    # It has no columns if no clock has a cost.
    timing: Floats
    # [vertex, cargo, column]: what a visit adds.
    cargo: Floats
    # [cargo]: whether its marks are sums of carrying costs, not peaks; whether it needs two marks.
    is_costed: Bools
    is_split: Bools
    # [state, cargo]: 1 past the cargo's site.
    phase: Ints
    # [state, vertex]: -1 if the vertex cannot come next.
    next_state: Ints
    # [state, state of the other direction]: whether the two make a route.
    meets: Bools
    # [vertex, word]: the nodes that a label still remembers on arriving there.
    memory: Ints
    # [vertex, word] and [arc, word]: the subset-row cuts that it counts in, and that recall it.
    member: Ints
    recall: Ints
    cut_price: Floats
    # [column]: the cost of a unit above the limit. Where it is 0, a join ignores the column.
    price: Floats
    # The columns that dominance compares.
    compared: Ints
    # [digit, (column, least value, steps in a unit)]: up to eight of them, to compare coarsely.
    digits: Floats
    # Whether PROGRESS is the costed clock, and so rises with TIME.
    is_paced: bool
    # [cell, vertex, state, subset of its watched nodes]: the least reduced cost from there on. It
    # has no cells if that is not known. The first and last cells of the grid have no outer end.
    rests: Floats
    # [cell, vertex, state before it]: the same on the way in, whatever a label remembers.
    entries: Floats
    # [vertex, bit]: nodes that it remembers, padded with -1.
    watched: Ints
    # Where the grid begins, and its cells in a unit.
    grid: Floats


class Labels(NamedTuple):
    amounts: Floats
    links: Ints
    # [label, word]: the nodes remembered, then the cuts that have counted an odd number of visits.
    bits: Ints
    # [kink, (time, weight)]
    kinks: Floats
    # [vertex, state, column]: a shelf holds entries, cheapest first.
    shelves: Ints
    # [entry, column]: what decides most comparisons, so that few need the label itself.
    keys: Floats
    tags: Ints
    counters: Ints
    # Once all labels are kept: [vertex, state, band], the first entry whose progress is in that
    # band or a lower one; and the least progress, and the bands in a unit of it.
    skips: Ints
    bands: Floats


@inlined
def first_cargo(graph: Graph) -> int:
    return graph.use.shape[1] - CARGO_COLUMNS * graph.cargo.shape[1]
