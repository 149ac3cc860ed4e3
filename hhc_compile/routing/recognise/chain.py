"""The recognisers in order, from a spec on an instance to a RouteModel."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.compiler.columns import Columns
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.size import require_model_fits
from hhc_compile.errors import Faults
from hhc_compile.routing.model import NONE, Kind, RouteModel, Tallies
from hhc_compile.routing.recognise import conditions, paths
from hhc_compile.routing.recognise.advice import treatments
from hhc_compile.routing.recognise.clocks import Clocks
from hhc_compile.routing.recognise.covers import recognise_tasks
from hhc_compile.routing.recognise.definitions import substitute_definitions
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.flags import Flags, recognise_flags, recognise_requires
from hhc_compile.routing.recognise.kinds import KindMaker, Parts
from hhc_compile.routing.recognise.lags import recognise_aliases, recognise_lags
from hhc_compile.routing.recognise.loads import Loads
from hhc_compile.routing.recognise.modes import ModeTable
from hhc_compile.routing.recognise.network import Network
from hhc_compile.routing.recognise.options import recognise_options
from hhc_compile.routing.recognise.rows import OBJECTIVE
from hhc_compile.routing.recognise.shapes import Treatment
from hhc_compile.routing.recognise.sums import Sums
from hhc_compile.routing.recognise.symmetry import find_twins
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


def read_model(network: Network, environment: Environment, is_sampled: Bools) -> Recognition:
    """`environment` is the network's own, or a view with only a sample of some vehicles' arcs."""
    columns = _declared(environment)
    found = Findings(network, columns)
    find_twins(found)
    substitute_definitions(found)
    paths.tighten_bounds(found)
    paths.recognise_flow(found)
    clocks, visits = Clocks(found), Visits(found)
    visits.move_to_rest(
        [(b, b.is_open & ~clocks.holds(b) & (b.count(found.is_on_arc) == 0)) for b in found.blocks]
    )
    is_once = recognise_tasks(found)
    paths.require_one_departure(found, is_once)
    conditions.fold_conditions(found, clocks.is_clock)
    conditions.settle_fixed_binaries(found)
    modes = ModeTable(found, clocks.is_clock)
    clocks.read_legs(modes)
    loads = Loads(found, visits)
    visits.move_to_rest([(b, b.is_open & (b.count(found.is_on_arc) == 0)) for b in found.blocks])
    conditions.drop_rows_that_hold(found)
    recognise_aliases(found, clocks, modes)
    turn_rewards_into_costs(found, clocks)
    route_lags, lags = recognise_lags(found, clocks, modes)
    windows = Windows(found, clocks, modes, route_lags.idle_gap)
    choices = recognise_options(found, modes)
    flags = recognise_flags(found, modes, choices.is_choice)
    requires = recognise_requires(found)
    sums = Sums(found, clocks, modes, windows, choices, flags)
    _pay_the_least_for_the_rest(found)

    maker = KindMaker(
        Parts(found, clocks, modes, windows, route_lags, loads, sums, requires, is_once)
    )
    # Vehicles with all their arcs come first, so that the others can borrow from them.
    leaders = sorted(found.leaders.tolist(), key=lambda vehicle: bool(is_sampled[vehicle]))
    made = [maker.kind(vehicle, is_sampled=bool(is_sampled[vehicle])) for vehicle in leaders]
    maker.tables.finish()
    kinds = [part for kind in made for part in _with_tallies(found, kind, sums, flags)]
    treated = treatments(found, clocks)
    model = RouteModel(
        nodes=found.nodes,
        kinds=tuple(sorted(kinds, key=lambda kind: kind.vehicles[0])),
        options=choices.options,
        offset=found.offset + float(found.base.sum()),
        tallies=_tallies(found, sums, flags),
        peaks=tuple(sums.peaks),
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
        found.weakened.add(OBJECTIVE)
        found.give_up_proof("a variable with a cost has no bound in the direction that pays")
    found.base[left] = np.where(np.isfinite(least), least, 0.0)


def _with_tallies(found: Findings, kind: Kind, sums: Sums, flags: Flags) -> list[Kind]:
    """Twins that count in different tallies, or raise different flags, are kinds of their own."""
    rows = sums.tallies.rows
    if not rows and not len(flags.columns):
        return [kind]
    visits = (
        sparse.vstack(
            [sparse.diags_array(1 / sums.scale[rows]) @ sums.visits[rows], flags.raised_by],
            format="csc",
        )
        if rows
        else flags.raised_by.tocsc()
    )
    kinds: dict[bytes, Kind] = {}
    for vehicle in kind.vehicles.tolist():
        own = visits[:, vehicle * found.nodes : (vehicle + 1) * found.nodes].tocsr()
        key = own.indptr.tobytes() + own.indices.tobytes() + own.data.tobytes()
        vehicles = np.append(kinds[key].vehicles, vehicle) if key in kinds else np.array([vehicle])
        kinds[key] = replace(
            kind, vehicles=vehicles, tally_visits=own[: len(rows)], flag_visits=own[len(rows) :]
        )
    return list(kinds.values())


def _tallies(found: Findings, sums: Sums, flags: Flags) -> Tallies | None:
    own = sums.tallies
    if not own.rows and not len(flags.columns):
        return None
    rows = np.array(own.rows, np.int64)
    scale = (1 / sums.scale[rows])[:, None]
    return Tallies(
        limit=np.array(own.limit),
        price=np.array(own.price),
        peak=np.array(own.peak, np.int64),
        options=sums.options[rows].multiply(scale).tocsr(),
        flags=sums.flags[rows].multiply(scale).tocsr(),
        flag_cost=found.cost[flags.columns],
    )
