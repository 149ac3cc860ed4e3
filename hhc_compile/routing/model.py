"""What the search and the proof know of a spec: tables of numbers, with no names.

A RouteModel is a relaxation. Every solution of the spec is a plan of the RouteModel that costs no
more, so a bound on the RouteModel is a bound on the spec. The compiled spec confirms each plan.

Nodes are numbered: START, END, then the stops. A route is a path from START to END that visits no
stop twice. A plan gives each vehicle at most one route.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Bools, Floats, Ints, Sparse

START, END, FIRST_STOP = 0, 1, 2
NONE = -1
HARD = math.inf

# A kind of vehicle, and the nodes of its route from START to END.
Tour = tuple[int, tuple[int, ...]]


def _no_pairs() -> Ints:
    return np.empty((0, 2), np.int64)


@dataclass(frozen=True, eq=False)
class ArcValues:
    """A number for each arc. Kinds that differ only at single nodes share one `between`.

    Between stops the value is `between[i, j] + leaving[i] + entering[j]`. From START it is
    `first[j]`, the direct arc to END included, and from a stop to END it is `last[i]`.
    """

    between: Floats
    first: Floats
    last: Floats
    leaving: Floats
    entering: Floats

    @classmethod
    def of(cls, matrix: Floats) -> ArcValues:
        zeros = np.zeros(len(matrix))
        return cls(matrix, matrix[START].copy(), matrix[:, END].copy(), zeros, zeros)

    def dense(self) -> Floats:
        """[tail, head]. Only the entries of arcs that exist mean anything."""
        values: Floats = self.between + self.leaving[:, None] + self.entering
        values[:, END], values[START] = self.last, self.first
        return values


@dataclass(frozen=True, eq=False)
class Link:
    """On a driven arc, `clock[target] at the head >= clock[source] at the tail + leg`.

    `leg` is -inf on an arc that has no such row. If a kind has clocks, clock 0 is its main one.
    """

    source: int
    target: int
    leg: ArcValues


@dataclass(frozen=True, eq=False)
class Modes:
    """The ways to serve each node, sorted by node. A node with none cannot be visited.

    With a clock at t, within [lower, upper], a mode costs `cost + slope * t` plus a hinge for each
    (point, weight): `weight * (t - point)` past the point if the weight is positive, and
    `-weight * (point - t)` before the point if it is negative. A weight of zero is padding.
    """

    node: Ints
    cost: Floats
    # [mode, clock]
    lower: Floats
    upper: Floats
    slope: Floats
    # [mode, clock, hinge]
    points: Floats
    weights: Floats
    # [mode, link]: added to the leg into the node, and to the leg out of it.
    before: Floats
    after: Floats
    # [mode, total]: added to that total of the route.
    amounts: Floats
    # The values of the node's binaries, as bits.
    bits: Ints
    # The next node's clock 0 is at least this plus the leg of link 0, as after a break at noon.
    release: Floats | None = None


@dataclass(frozen=True, eq=False)
class Lags:
    """`clock at second >= clock at first + gap`, wherever both are visited.

    A kind's lags are between nodes of one route. The model's lags are between tasks, on clock 0.
    """

    # [lag, (first, second)]
    places: Ints = field(default_factory=_no_pairs)
    clocks: Ints = field(default_factory=_no_pairs)
    gap: Floats = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True, eq=False)
class Load:
    """An amount on board, never negative.

    Visiting node i adds `change[i]` there, and `shipped[s, i]` at node `sites[s]`, which may be
    START. If `starts_free`, the vehicle may leave START with any amount; the least is best.
    """

    change: Floats
    sites: Ints
    shipped: Floats
    starts_free: bool
    # The cost of carrying one unit along an arc.
    cost: ArcValues | None = None


@dataclass(frozen=True, eq=False)
class Capacity:
    """On each driven arc, `weights @ loads` is at most `limit`, and at most `by_arc` if given."""

    weights: Floats
    limit: float
    by_arc: ArcValues | None = None


@dataclass(frozen=True, eq=False)
class Readings:
    """Terms `max(floor, slope * t + offset)` in the clock values t of visited nodes."""

    node: Ints
    clock: Ints
    slope: Floats
    offset: Floats
    floor: Floats


@dataclass(frozen=True, eq=False)
class Total:
    """A sum along a route: of `arcs`, of its modes' `amounts`, and of `readings`. Idle, it is 0.

    Each unit above `limit` costs `price`. With a `peak`, that peak is at least `sum - limit`
    instead. A total with an infinite limit only feeds tallies. One with `readings` steers the
    search, and is no part of the relaxation.
    """

    arcs: ArcValues
    limit: float = math.inf
    price: float = HARD
    peak: int = NONE
    readings: Readings | None = None
    # The sum also has the `largest_count` largest of these values, none negative, on the route.
    largest: ArcValues | None = None
    largest_count: float = 0.0


@dataclass(frozen=True, eq=False)
class Counts:
    """Rows `matrix @ visits <= limit` for one route. Each unit above the limit costs `price`.

    `visits` is 1 at each node of the route, START and END included, and 0 for an idle vehicle.
    """

    matrix: Sparse
    limit: Floats
    price: Floats


@dataclass(frozen=True, eq=False)
class Kind:
    """Vehicles that are alike in every row and cost of the spec."""

    vehicles: Ints
    # Infinite where there is no arc. It may be negative.
    cost: ArcValues
    # The cost of driving no arc, the prices of totals and counts at 0 included; inf if forbidden.
    idle: float
    # [node]: the task that a visit serves. NONE for START, END and sites, which any number of
    # vehicles may visit.
    task: Ints
    modes: Modes
    links: tuple[Link, ...] = ()
    lags: Lags = field(default_factory=Lags)
    # [pair, (i, j)]: a route with i has j. i may be START.
    requires: Ints = field(default_factory=_no_pairs)
    # [pair, (i, j)]: on a route with both, i comes first.
    precedes: Ints = field(default_factory=_no_pairs)
    loads: tuple[Load, ...] = ()
    capacities: tuple[Capacity, ...] = ()
    totals: tuple[Total, ...] = ()
    counts: Counts | None = None
    # For each peak, the readings that it is held above, or None.
    peak_readings: tuple[Readings | None, ...] = ()
    # What one vehicle adds to each tally: [tally, node] for a visit, [tally, total] for a unit.
    tally_visits: Sparse | None = None
    tally_totals: Sparse | None = None
    # [flag, node]: a visit raises the flag.
    flag_visits: Sparse | None = None

    @property
    def can_visit(self) -> Bools:
        return np.bincount(self.modes.node, minlength=len(self.task)) > 0

    def is_in_order(self, pairs: Ints) -> Bools:
        """Whether each pair of nodes is among `precedes`."""
        digits = [len(self.task), 1]
        return np.isin(pairs @ digits, self.precedes @ digits)


@dataclass(frozen=True, eq=False)
class Options:
    """Each task belongs to one group, and a plan takes one option of each group.

    The tasks of the options taken are served once each, and no other task is served. A visit that
    must be made is a group with one option; one that may be left out has an empty option too.
    """

    # [option], sorted.
    group: Ints
    cost: Floats
    # [option, task]
    tasks: Sparse
    groups: int

    @classmethod
    def serving_all(cls, tasks: int) -> Options:
        return cls(np.arange(tasks), np.zeros(tasks), sparse.eye_array(tasks, format="csr"), tasks)


@dataclass(frozen=True, eq=False)
class Tallies:
    """Rows across vehicles, in their visits and totals, the options taken and the flags raised.

    `limit`, `price` and `peak` are as for a Total. A flag is a binary that some visits force to 1.
    """

    limit: Floats
    price: Floats
    peak: Ints
    # [tally, option] and [tally, flag]. A flag's weights and cost are never negative.
    options: Sparse
    flags: Sparse
    flag_cost: Floats


@dataclass(frozen=True)
class Peak:
    """A value from `floor` to `ceiling` that is held above others, and costs `price` a unit."""

    price: float
    floor: float
    ceiling: float


@dataclass(frozen=True, eq=False)
class RouteModel:
    """A plan costs `offset` plus its routes, idle vehicles, options, flags, excesses and peaks.

    Costs are minimised; a spec that maximises has its objective negated.
    """

    nodes: int
    kinds: tuple[Kind, ...]
    options: Options
    offset: float = 0.0
    tallies: Tallies | None = None
    peaks: tuple[Peak, ...] = ()
    lags: Lags = field(default_factory=Lags)
    # False if the spec may have solutions that are no plans of this model, such as cycles off the
    # routes. The search still runs, but nothing can be proven.
    is_relaxation: bool = True
    # Whether some rows or costs of the spec are left over, so that a plan may cost more there.
    has_left_over: bool = False

    @property
    def tasks(self) -> int:
        return int(self.options.tasks.shape[1])

    @property
    def vehicles(self) -> int:
        return sum(len(kind.vehicles) for kind in self.kinds)
