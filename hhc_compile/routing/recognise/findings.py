"""What the recognisers share: the columns, the rows still open, and what is known so far."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from hhc_compile.compiler.arrays import Array, Bools, Floats, Ints, Sparse
from hhc_compile.compiler.columns import Columns
from hhc_compile.compiler.linear import Affine, widened
from hhc_compile.routing.model import END, FIRST_STOP, NONE, START
from hhc_compile.routing.recognise.network import Layout, Network
from hhc_compile.routing.recognise.reasons import Reason
from hhc_compile.routing.recognise.rows import OBJECTIVE, Rows, read_rows, stacked
from hhc_compile.routing.recognise.shapes import Shape
from hhc_compile.routing.recognise.sparse import folded, marks, with_data


class Findings:
    """Past the spec's own columns comes one for each slot: 1 if the vehicle visits the node."""

    def __init__(self, network: Network, columns: Columns) -> None:
        self.network, self.nodes, self.slots = network, network.nodes, network.slots
        self.names = [*columns.environment.spec.constraints, OBJECTIVE]
        self.blocks, objective = read_rows(columns, self.names)
        self.layout = layout = Layout(network, columns)
        self.first_visit, self.width = len(columns), len(columns) + self.slots
        self.lower: Floats = self.extended(columns.lower, 0.0)
        self.upper: Floats = self.extended(columns.upper, 1.0)
        self.is_integer: Bools = self.extended(columns.integer, True)
        self.cost: Floats = widened(objective.matrix, self.width).toarray()[0]
        self.offset = float(objective.constant[0])
        for block in self.blocks:
            block.widen(self.width)
            block.drop_true_tests(self.lower, self.upper)
        # The rows that are about visits rather than single arcs, as inequalities.
        self.rest = stacked([], self.width)

        self.arcs = arcs = layout.arcs
        self.tail, self.head = layout.node[arcs], layout.head[arcs]
        self.driver = layout.owner[arcs]
        self.leaves: Ints = self.driver * self.nodes + self.tail
        self.enters: Ints = self.driver * self.nodes + self.head
        self.is_arc = marks(np.arange(arcs.start, arcs.stop), self.width)
        self.is_visit = marks(np.arange(self.first_visit, self.width), self.width)
        is_other = ~self.is_arc & ~self.is_visit
        self.is_binary = is_other & self.is_integer & (self.lower >= 0) & (self.upper <= 1)
        self.is_number = is_other & ~self.is_binary
        self.is_on_arc = self.is_number & self.extended(layout.head >= 0, False)
        self.is_at_node = is_other & self.extended((layout.node >= 0) & (layout.head < 0), False)

        # For each vehicle, the first that is alike in every row. Only those are read in full.
        self.twin: Ints = np.arange(network.vehicles)
        # With no vehicle index, the one vehicle stands for this many, and its start counts routes.
        self.routes = 1
        self.is_dead = np.zeros(self.slots, bool)
        self.task: Ints = np.full(self.slots, NONE)
        self.tasks = 0
        # Columns whose cost is in the RouteModel. The others pay the least that bounds allow.
        self.is_priced = self.is_arc | self.is_visit
        # What the offset holds of each column's cost, and the costs that belong to no one route.
        self.base = np.zeros(self.width)
        self.is_across = np.zeros(self.width, bool)
        self.is_turned = np.zeros(self.width, bool)
        # Binaries that are modes of a start, and 0 if the vehicle is idle.
        self.is_switch = np.zeros(self.width, bool)
        self.is_relaxation = True
        self.doubt = ""
        self.contradictions: list[str] = []
        self.shapes: defaultdict[str, set[Shape]] = defaultdict(set)
        # Constraints of which the RouteModel holds only a weaker form, and why.
        self.weakened: dict[str, Reason] = {}

    def extended(self, values: Array, at_visits: float) -> Array:
        return np.concatenate([values, np.full(self.slots, at_visits, values.dtype)])

    def claim(self, rows: Rows, chosen: Bools | Ints, shape: Shape | None = None) -> None:
        """Close rows that the RouteModel holds in this shape, or that cannot be broken."""
        if shape:
            for name in self.names_of(rows, chosen):
                self.shapes[name].add(shape)
        rows.is_open[chosen] = False

    def weaken(self, rows: Rows, chosen: Bools | Ints, reason: Reason) -> None:
        self.weaken_named(self.names_of(rows, chosen), reason)

    def weaken_named(self, names: Iterable[str], reason: Reason) -> None:
        self.weakened = dict.fromkeys(names, reason) | self.weakened

    def names_of(self, rows: Rows, chosen: Bools | Ints) -> list[str]:
        present = np.bincount(rows.source[chosen], minlength=len(self.names))
        return [self.names[source] for source in np.flatnonzero(present)]

    def holds(self, blocks: Iterable[Rows], *, only_open: bool = False) -> tuple[Ints, Ints]:
        """For each column, how many rows hold it up, and how many hold it down."""
        up, down = np.zeros((2, self.width), np.int64)
        for block in blocks:
            rows = block.take(block.is_open) if only_open else block
            for total, sign in ((up, -1), (down, 1)):
                is_held = (sign * rows.body.data > 0) | rows.is_equality
                total += np.bincount(rows.body.indices[is_held], minlength=self.width)
                for test in rows.tests:
                    total += np.bincount(test.matrix.indices, minlength=self.width)
        return up, down

    def turn(self, columns: Bools) -> None:
        """Replace these columns by their negatives."""

        def turned(matrix: Sparse) -> Sparse:
            is_turned = columns[matrix.indices]
            return (
                with_data(matrix, matrix.data * (1 - 2 * is_turned)) if is_turned.any() else matrix
            )

        for rows in (self.rest, *self.blocks):
            rows.body = turned(rows.body)
            rows.tests = [Affine(turned(test.matrix), test.constant) for test in rows.tests]
        self.lower[columns], self.upper[columns] = -self.upper[columns], -self.lower[columns]
        self.cost[columns] *= -1
        self.is_turned ^= columns

    def is_exclusive(self, columns: Ints, slots: Ints) -> Bools:
        """The columns that one visit at most can use, given a pair for each column and slot."""
        party = self.party[slots]
        most = folded(np.maximum, columns, party, self.width, -1)
        is_one = folded(np.minimum, columns, party, self.width, self.tasks + self.slots) == most
        # The start and the end are one party, but both are visited.
        for end in (START, END):
            at_end = marks(columns[slots % self.nodes == end], self.width)
            is_one &= ~(
                at_end & (self.is_pooled | marks(columns[slots % self.nodes != end], self.width))
            )
        return np.asarray(is_one)

    @property
    def is_pooled(self) -> bool:
        return self.routes > 1

    def give_up_proof(self, why: str) -> None:
        self.is_relaxation, self.doubt = False, self.doubt or why

    def open_blocks(self) -> Iterator[Rows]:
        self.blocks = [block.take(block.is_open) for block in self.blocks if block.is_open.any()]
        yield from self.blocks

    @property
    def is_live(self) -> Bools:
        """For each arc, whether a route may drive it."""
        is_allowed = (self.upper[self.arcs] >= 1) & (self.tail != self.head)
        is_allowed &= (self.head != START) & (self.tail != END)
        return np.asarray(is_allowed & ~self.is_dead[self.leaves] & ~self.is_dead[self.enters])

    @property
    def leaders(self) -> Ints:
        """One vehicle of each kind that can drive."""
        return np.unique(self.twin[~self.is_dead[START :: self.nodes]])

    def is_led(self, vehicles: Ints) -> Bools:
        """Whether each vehicle is the one of its kind that is read in full."""
        return np.asarray(self.twin[vehicles] == vehicles)

    @property
    def party(self) -> Ints:
        """For each slot, a number that it shares with the slots that exclude it."""
        slots = np.arange(self.slots)
        return np.where(self.task >= 0, self.task, self.tasks + self.visit_slot(slots))

    def visit_slot(self, slots: Ints) -> Ints:
        """A vehicle reaches END just when it leaves START, so one visit column serves both."""
        return np.where(slots % self.nodes == END, slots - END + START, slots)

    def start_of(self, slots: Ints) -> Ints:
        return slots - slots % self.nodes + START

    def is_stop(self, slots: Ints) -> Bools:
        return slots % self.nodes >= FIRST_STOP

    def slots_of(self, columns: Ints) -> tuple[Ints, Ints]:
        """A pair for each column at a node and each live slot of its crew there."""
        which, vehicles = self.layout.with_vehicles(columns)
        slots = vehicles * self.nodes + self.layout.node[columns[which]]
        kept = ~self.is_dead[slots]
        return which[kept], slots[kept]
