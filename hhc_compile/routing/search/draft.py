"""A plan in the making, and the room to work on it.

Routes live in numbered slots and never change once a vehicle has taken them. A change is a new
slot and a line in the journal, so that any run of changes can be undone.
"""

from typing import NamedTuple

import numpy as np

from hhc_compile.compiler.arrays import Array, Floats, Ints
from hhc_compile.routing.jit import inner
from hhc_compile.routing.search.tables import Tables, records

MOST_CANDIDATES = 16
LABELS = 8
_SPARE_SLOTS = 1200
_SLOTS_FOR_EACH_VEHICLE = 12


class Run:
    # The plan's cost, the rules that it breaks (about 1 for each), and its groups with no option.
    cost: float
    broken: float
    missing: int
    depth: int
    free: int
    random: int
    stamp: int
    ignores_lags: int
    barred: int
    # The chance of overlooking a place, which keeps the search from repeating itself.
    blink: float
    # The step under way: what it must beat, and the plan before it.
    threshold: float
    missing_before: int
    neglect_before: float
    # The best whole plan, and the fewest groups that a plan has missed.
    best: float
    fewest_missing: int


class RouteRow:
    size: int
    cost: float
    # The part of the cost that the arcs and the loose modes make.
    fixed: float
    broken: float
    is_idle: int
    is_annotated: int
    # Whether a lag to another route delays or hurries it.
    is_held: int
    is_priced: int
    key: int
    # Sites, as bits.
    sites: int
    needs: int
    # The least cost of the main clock in the loose modes.
    loose_cost: float


class PlaceRow:
    node: int
    # The node's index in the matrices, and the cost and leg of the arc out of it.
    index: int
    onward: float
    leg: float
    mode: int
    time: float
    floor: float
    ceiling: float
    # With lags between routes: the latest time that the rest of its own route allows.
    latest: float


class SideRow:
    """What the stops up to one place, or from it on, ask of its time. Later ones are mirrored."""

    # The soonest that they allow, and the soonest at no extra cost.
    edge: float
    best: float
    # The least cost of each minute between the two, and their cost at `best`.
    slope: float
    cost: float
    # What the stop's mode adds to the leg on this side's far end.
    extra: float


class LabelRow:
    soonest: float
    time: float
    cost: float
    mode: int
    parent: int


class Change:
    """A vehicle's old slot, or with a vehicle of -1 - group that group's old option."""

    vehicle: int
    old: int
    cost: float
    broken: float


class Served:
    vehicle: int
    time: float
    latest: float
    # The cheapest-looking insertion, while a group's options are compared.
    estimate: float


class Chosen:
    option: int
    stamp: int
    # How often it has been left with no option.
    absences: float


class Move:
    task: int
    vehicle: int
    place: int
    estimate: float


class Price:
    key: int
    cost: float


class Draft(NamedTuple):
    run: Array
    # [vehicle]: its slot.
    current: Ints
    free: Ints
    journal: Array
    routes: Array
    # [slot, place], [slot, place, (forward, backward)] and [slot, total or peak]
    places: Array
    sides: Array
    sums: Floats
    # [slot, capacity, place, (on the arc out, most up to it, most from it on)]
    aboard: Floats
    served: Array
    chosen: Array
    counts: Floats
    peaks: Floats
    prices: Array
    # The rest is scratch.
    heap: Floats
    labels: Array
    label_counts: Ints
    label_amounts: Floats
    times: Floats
    floors: Floats
    cargo: Floats
    place_of: Ints
    # When a vehicle was last ruined, a kind's idle vehicle looked at, and a vehicle listed.
    stamps: Ints
    order: Ints
    queue: Ints
    pending: Ints
    candidates: Array
    barred: Array
    # [(this attempt, the best one), move]
    moves: Array
    option_estimates: Floats


def new_draft(tables: Tables, seed: int, price_slots: int) -> Draft:
    """Memory is taken only as slots and places are first used."""
    kinds, vehicles, nodes = tables.kinds, len(tables.vehicles), tables.stops.shape[1]
    spare = _SPARE_SLOTS + _SLOTS_FOR_EACH_VEHICLE * vehicles * int(tables.settings[0]["has_lags"])
    slots, clocks = 2 * vehicles + spare, max(1, kinds["clocks"].max())
    hinges = (tables.windows["last_hinge"] - tables.windows["first_hinge"]).max(initial=0)
    capacities = (kinds["last_capacity"] - kinds["first_capacity"]).max()
    loads = (kinds["last_load"] - kinds["first_load"]).max()
    run = records(Run, 1)
    run["random"] = np.random.SeedSequence(seed).generate_state(1, np.uint64)[0] >> np.uint64(1)
    run["best"], run["fewest_missing"] = np.inf, len(tables.groups) + 1
    return Draft(
        run=run,
        current=np.zeros(vehicles, np.int64),
        free=np.zeros(slots, np.int64),
        journal=records(Change, slots - vehicles - 2),
        routes=records(RouteRow, slots),
        places=records(PlaceRow, (slots, nodes)),
        sides=records(SideRow, (slots, nodes, 2)),
        sums=np.zeros((slots, tables.settings[0]["totals"] + len(tables.peaks))),
        aboard=np.zeros((slots, capacities, nodes, 3)),
        served=records(Served, len(tables.tasks)),
        chosen=records(Chosen, len(tables.groups)),
        counts=np.zeros(len(tables.tallies)),
        peaks=np.zeros(len(tables.peaks)),
        prices=records(Price, price_slots),
        heap=np.zeros((nodes * (hinges + 1) + 1, 2)),
        labels=records(LabelRow, (nodes, LABELS + 1)),
        label_counts=np.zeros(nodes, np.int64),
        label_amounts=np.zeros((nodes, LABELS + 1, 3)),
        times=np.zeros((nodes, clocks)),
        floors=np.zeros((nodes, clocks)),
        cargo=np.zeros((loads + 1, nodes)),
        place_of=np.zeros(nodes, np.int64),
        stamps=np.zeros((3, max(vehicles, len(kinds))), np.int64),
        order=np.zeros(vehicles, np.int64),
        queue=np.zeros(slots, np.int64),
        pending=np.zeros(len(tables.groups) + 1, np.int64),
        candidates=records(Move, MOST_CANDIDATES + 1),
        barred=records(Move, MOST_CANDIDATES),
        moves=records(Move, (2, len(tables.tasks) + 1)),
        option_estimates=np.zeros(len(tables.options)),
    )


@inner
def chance(draft: Draft) -> float:
    """Uniform on (0, 1), from a linear congruential generator with Knuth's constants."""
    run = draft.run[0]
    run.random = run.random * 6364136223846793005 + 1442695040888963407
    return ((run.random >> 24 & 0xFFFFFFFFFF) + 0.5) / 0x10000000000


@inner
def energy(tables: Tables, draft: Draft) -> float:
    return draft.run[0].cost + tables.settings[0].fine * draft.run[0].broken


@inner
def take_slot(draft: Draft) -> int:
    draft.run[0].free -= 1
    return draft.free[draft.run[0].free]


@inner
def give_slot(draft: Draft, slot: int) -> None:
    draft.free[draft.run[0].free] = slot
    draft.run[0].free += 1


@inner
def note_pending(draft: Draft, group: int, stamp: int, count: int) -> int:
    """Add a group to the `count` pending ones, once."""
    if draft.chosen[group].stamp == stamp:
        return count
    draft.chosen[group].stamp, draft.pending[count] = stamp, group
    return count + 1
