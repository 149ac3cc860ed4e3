"""The recognisers in order, from a spec on an instance to a RouteModel."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.compiler.columns import Columns
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.size import require_model_fits
from hhc_compile.errors import Faults
from hhc_compile.routing.model import NONE, RouteModel, Tour
from hhc_compile.routing.recognise import conditions, paths, steps, timed_rows
from hhc_compile.routing.recognise.advice import treatments
from hhc_compile.routing.recognise.bands import eliminate_bands
from hhc_compile.routing.recognise.clocks import Clocks
from hhc_compile.routing.recognise.covers import recognise_tasks
from hhc_compile.routing.recognise.definitions import substitute_definitions
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.flags import recognise_flags, recognise_requires
from hhc_compile.routing.recognise.idle import IdleTime
from hhc_compile.routing.recognise.kinds import KindMaker, Parts
from hhc_compile.routing.recognise.lags import recognise_aliases, recognise_lags
from hhc_compile.routing.recognise.loads import Loads
from hhc_compile.routing.recognise.modes import ModeTable
from hhc_compile.routing.recognise.network import Network
from hhc_compile.routing.recognise.options import recognise_options
from hhc_compile.routing.recognise.reasons import Reason
from hhc_compile.routing.recognise.rows import OBJECTIVE
from hhc_compile.routing.recognise.shapes import Treatment
from hhc_compile.routing.recognise.sums import Sums
from hhc_compile.routing.recognise.switches import place_switches
from hhc_compile.routing.recognise.symmetry import find_twins
from hhc_compile.routing.recognise.tallies import split_twins, tallies_of
from hhc_compile.routing.recognise.tight_rows import substitute_tight_rows
from hhc_compile.routing.recognise.visits import Visits
from hhc_compile.routing.recognise.windows import Windows, turn_rewards_into_costs


@dataclass(frozen=True, eq=False)
class Shares:
    """How the spec's declared columns and their costs divide among routes."""

    declared: int
    # For each column: its one vehicle, its node or its arc's tail, and its arc's head; or NONE.
    owner: Ints
    node: Ints
    head: Ints
    is_arc: Bools
    # Whether it is 0 unless its arc is driven.
    is_on_arc: Bools
    # Its cost if a route pays that, and how much of it is in the RouteModel's offset.
    cost: Floats
    base: Floats
    # For each slot, a number that it shares with those that exclude it; NONE if it is dead.
    party: Ints
    # Whether the arcs have no vehicle index, so that no row is one route's own.
    is_pooled: bool


@dataclass(frozen=True, eq=False)
class Recognition:
    model: RouteModel
    network: Network
    treatments: tuple[Treatment, ...]
    # Why nothing can be proven, if so.
    doubt: str
    # Constraints that no plan can meet.
    contradictions: tuple[str, ...]
    # The declared columns, and for each [slot, bit] of a mode its binary among them, or -1.
    columns: Columns
    binaries: Ints
    shares: Shares

    @property
    def left_over(self) -> list[Treatment]:
        return [treatment for treatment in self.treatments if treatment.is_left_over]

    def drivers(self, tours: Sequence[Tour]) -> list[int]:
        """A vehicle for each tour: the first free one of its kind."""
        free = [iter(kind.vehicles.tolist()) for kind in self.model.kinds]
        return [next(free[kind]) for kind, _ in tours]

    def cells_of(self, tours: Sequence[Tour]) -> Ints:
        """The entries of the arc variable that these tours drive."""
        arcs = [
            (vehicle, *arc)
            for vehicle, (_, nodes) in zip(self.drivers(tours), tours, strict=True)
            for arc in pairwise(nodes)
        ]
        return self.network.cells(*np.array(arcs, np.int64).reshape(-1, 3).T)


def read_model(network: Network, environment: Environment, is_sampled: Bools) -> Recognition:
    """`environment` is the network's own, or a view with only a sample of some vehicles' arcs."""
    columns = _declared(environment)
    found = Findings(network, columns)
    eliminate_bands(found)
    find_twins(found)
    substitute_definitions(found)
    substitute_tight_rows(found)
    paths.tighten_bounds(found)
    paths.recognise_flow(found)
    steps.place_at_ends(found)
    steps.turn_falling_values(found)
    exact_at_end = steps.loosen_equalities(found)
    clocks, visits = Clocks(found), Visits(found)
    idle = IdleTime(found, clocks)
    visits.move_to_rest(
        [(b, b.is_open & ~clocks.holds(b) & (b.count(found.is_on_arc) == 0)) for b in found.blocks]
    )
    paths.count_departures(found)
    found.weaken_named(exact_at_end if found.is_pooled else (), Reason.SHARED)
    is_once = recognise_tasks(found)
    timed_rows.expand_summed_clocks(found, clocks)
    timed_rows.pass_limits_to_clocks(found, clocks)
    timed_rows.place_binaries(found, clocks)
    conditions.fold_conditions(found, clocks.is_clock)
    conditions.settle_fixed_binaries(found)
    place_switches(found)
    modes = ModeTable(found, clocks.is_clock)
    clocks.read_legs(modes)
    idle.settle()
    loads = Loads(found, visits)
    visits.move_to_rest([(b, b.is_open & (b.count(found.is_on_arc) == 0)) for b in found.blocks])
    conditions.drop_rows_that_hold(found)
    recognise_aliases(found, clocks, modes)
    turn_rewards_into_costs(found, clocks)
    route_lags, lags = recognise_lags(found, clocks, modes)
    windows = Windows(found, clocks, modes, route_lags.idle_gap)
    windows.price_spans(idle.price)
    choices = recognise_options(found, modes)
    flags = recognise_flags(found, modes, choices.is_choice)
    requires = recognise_requires(found)
    sums = Sums(found, clocks, modes, windows, choices, flags)
    _pay_the_least_for_the_rest(found)

    maker = KindMaker(
        Parts(
            found, clocks, modes, windows, route_lags, loads, sums, requires, is_once, idle.refund
        )
    )
    # Vehicles with all their arcs come first, so that the others can borrow from them.
    leaders = sorted(found.leaders.tolist(), key=lambda vehicle: bool(is_sampled[vehicle]))
    made = [maker.kind(vehicle, is_sampled=bool(is_sampled[vehicle])) for vehicle in leaders]
    maker.tables.finish()
    kinds = [part for kind in made for part in split_twins(found, kind, sums, flags)]
    treated = treatments(found, clocks)
    model = RouteModel(
        nodes=found.nodes,
        kinds=tuple(sorted(kinds, key=lambda kind: kind.vehicles[0])),
        options=choices.options,
        offset=found.offset + float(found.base.sum()),
        tallies=tallies_of(found, sums, flags),
        peaks=sums.peaks.values,
        lags=lags,
        is_relaxation=found.is_relaxation,
        has_left_over=any(treatment.is_left_over for treatment in treated),
    )
    contradictions = tuple(dict.fromkeys(found.contradictions))
    return Recognition(
        model,
        network,
        treated,
        found.doubt,
        contradictions,
        columns,
        modes.binaries,
        _shares(found, loads),
    )


def _shares(found: Findings, loads: Loads) -> Shares:
    layout, is_own = found.layout, ~found.is_across
    return Shares(
        declared=int((layout.family >= 0).sum()),
        owner=layout.owner,
        node=layout.node,
        head=layout.head,
        is_arc=found.is_arc,
        is_on_arc=found.is_arc | loads.is_tied,
        cost=np.where(found.is_turned, -found.cost, found.cost) * is_own,
        base=found.base * is_own,
        party=np.where(found.is_dead, NONE, found.party),
        is_pooled=found.is_pooled,
    )


def _declared(environment: Environment) -> Columns:
    spec, faults = environment.spec, Faults()
    require_model_fits(environment, spec.constraints.values())
    columns = Columns(environment)
    for variable in spec.variables.values():
        with faults.catching(f"in {variable.title}"):
            columns.declare(variable)
    faults.raise_if_any()
    return columns


def _pay_the_least_for_the_rest(found: Findings) -> None:
    """Add to the offset what other columns cost at best. A hinge or a price starts from that."""
    left = np.flatnonzero(~found.is_priced & (found.cost != 0))
    cost = found.cost[left]
    least = cost * np.where(cost > 0, found.lower[left], found.upper[left])
    if not np.isfinite(least).all():
        found.weaken_named([OBJECTIVE], Reason.COSTS)
        found.give_up_proof("a variable with a cost has no bound in the direction that pays")
    found.base[left] = np.where(np.isfinite(least), least, 0.0)
