"""The RouteModel as the kernels read it. Each class lists the fields of one array of records.

A pair of fields `first_x` and `last_x` is a range of rows in another array, without its last.
A kind's START and END have the matrix index `nodes + kind`, as the tail and as the head.
"""

from typing import NamedTuple

import numpy as np

from hhc_compile.compiler.arrays import Array, Floats, Ints

# The kernels' cache depends on this file through: hhc_compile.routing.jit import
# How many totals may depend on the modes of a route's stops.
MODED_TOTALS = 3
# The slope of a hard limit in estimates. It is finite, so that it can be multiplied by zero.
STEEP = 1e6


def records(fields: type, shape: int | tuple[int, ...]) -> Array:
    names = [(name, kind) for name, kind in fields.__annotations__.items()]
    return np.zeros(shape, np.dtype(names, align=True))


class Settings:
    # What one broken rule costs. A missing arc has this cost in the matrices.
    fine: float
    # The cost of a usual arc.
    unit: float
    # How many of the cheapest-looking places are replayed for one insertion.
    candidates: int
    # Whether an insertion seldom makes a plan cheaper, so that a dear draft can be given up.
    is_monotone: int
    has_time_costs: int
    has_lags: int
    has_tallies: int
    # Whether there are tallies, or totals with a price.
    has_penalties: int
    has_sites: int
    has_choices: int
    # Whether left-over rows have a say in a route's cost.
    is_priced: int
    # The width of a route's totals; its peaks come after them.
    totals: int


class KindRow:
    idle: float
    index: int
    # Matrices: the cost, the same by head, and the main clock's legs (-1 if there is no clock).
    cost: int
    cost_into: int
    leg: int
    clocks: int
    # Whether the main clock never runs backwards from stop to stop.
    is_forward: int
    has_modes: int
    has_rules: int
    has_readings: int
    # The least cost of a minute too early.
    pull: float
    first_link: int
    last_link: int
    first_total: int
    last_total: int
    first_load: int
    last_load: int
    first_capacity: int
    last_capacity: int
    # Terms whose index is a site's node.
    first_site: int
    last_site: int
    # Terms whose index is a total that modes add to.
    first_moded: int
    last_moded: int


class VehicleRow:
    kind: int
    # Where the tallies of its own counts begin.
    first_count: int


class StopRow:
    """One node, for one kind of vehicle."""

    task: int
    first_mode: int
    last_mode: int
    # A mode that asks no more than any of the real ones, for estimates.
    loose_mode: int
    # Sets of sites, as bits: this one, those it needs, and those it must come before and after.
    bit: int
    needs: int
    precedes: int
    follows: int
    # Terms of tallies. A negative index -1 - n is the vehicle's own count n.
    first_term: int
    last_term: int
    first_rule: int
    last_rule: int
    first_reading: int
    last_reading: int


class ModeRow:
    cost: float
    # For link 0.
    before: float
    after: float
    release: float
    # The window of clock 0; the other clocks' follow it.
    window: int
    # In `numbers`: the amount for each total, then before and after for each link.
    numbers: int


class WindowRow:
    lower: float
    upper: float
    # The stretch of least cost, and the cost of a minute just before and after it.
    opens: float
    closes: float
    early: float
    late: float
    least: float
    # Terms, those with a negative weight first; `value` is the point.
    first_hinge: int
    last_hinge: int


class Term:
    index: int
    weight: float
    value: float


class RuleRow:
    """A lag between this stop and another, or their order if `gap` is NaN."""

    other: int
    is_first: int
    clock: int
    other_clock: int
    gap: float


class ReadingRow:
    # A place among the route's totals and peaks.
    target: int
    clock: int
    slope: float
    offset: float
    floor: float


class LinkRow:
    source: int
    target: int
    leg: int


class TotalRow:
    matrix: int
    limit: float
    price: float
    peak: int
    # The tally that it feeds, and with what weight.
    tally: int
    weight: float
    # Whether a longer route never has less, so that a route over the limit is hopeless.
    is_monotone: int
    # A choice of modes whose sum passes this on the way is given up.
    ceiling: float
    # Whether the arcs and stops alone decide it, so that an estimate can tell what it will be.
    is_on_arcs: int
    # What a usual stop adds.
    unit: float
    largest: int
    largest_count: float


class LoadRow:
    # In `numbers`: the change at each node.
    change: int
    # Terms whose index is a site, and whose value says where its shipments are in `numbers`.
    first_site: int
    last_site: int
    starts_free: int
    cost: int


class CapacityRow:
    limit: float
    matrix: int
    # In `numbers`: a weight for each load; then for each node the least that it adds before its
    # visit, just after it, and to the rest of the route.
    weights: int
    adds: int


class TallyRow:
    """A tally, one vehicle's count, or a flag. A flag costs `price` and adds its terms."""

    limit: float
    price: float
    peak: int
    is_monotone: int
    unit: float
    is_flag: int
    first_term: int
    last_term: int


class PeakRow:
    price: float
    floor: float
    ceiling: float
    # Terms whose index is a tally under the peak.
    first_tally: int
    last_tally: int


class TaskRow:
    node: int
    group: int
    # Tasks on different days share no vehicle.
    day: int
    # Terms whose index is a vehicle that can serve it.
    first_vehicle: int
    last_vehicle: int
    # Rules whose `other` is a task.
    first_lag: int
    last_lag: int


class GroupRow:
    first_option: int
    last_option: int
    # Terms whose index is a task of some option.
    first_task: int
    last_task: int
    # How many places to try for an option's first task, as the others depend on it.
    tries: int
    # Whether a lag or a shared route ties its tasks, so that they move only together.
    is_tied: int


class OptionRow:
    cost: float
    first_task: int
    last_task: int
    first_term: int
    last_term: int


class Tables(NamedTuple):
    settings: Array
    kinds: Array
    vehicles: Array
    # [kind, node]
    stops: Array
    modes: Array
    windows: Array
    terms: Array
    rules: Array
    readings: Array
    links: Array
    totals: Array
    loads: Array
    capacities: Array
    tallies: Array
    peaks: Array
    tasks: Array
    groups: Array
    options: Array
    matrices: Floats
    numbers: Floats
    # [task, rank]: itself, then the nearest other tasks.
    neighbours: Ints
    # [way, group]: ways to order groups for insertion, the lowest key first. The last is a chain.
    keys: Floats
