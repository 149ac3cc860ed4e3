"""How much of a model to compile, so that a large day costs no stops x stops x vehicles.

Vehicles of one sort have the same values on arcs between stops, up to an amount at each stop. So
each such arc is compiled for only one of them, the first that may drive it. Every vehicle also gets
its arcs from the start and to the end, and a few at each stop, which show if it is of the sort.

A sample can miss what sets a vehicle apart, so it proves nothing, except for vehicles that the spec
cannot tell apart. Any other day is compiled whole if it is small enough.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.compiler.environment import Environment
from hhc_compile.routing.declined import Declined, TooLarge
from hhc_compile.routing.model import END, FIRST_STOP, START, Kind
from hhc_compile.routing.recognise import fleet
from hhc_compile.routing.recognise.chain import Recognition, read_model
from hhc_compile.routing.recognise.merging import arc_values, merged
from hhc_compile.routing.recognise.network import Network
from hhc_compile.routing.recognise.stand_ins import read_by_stand_ins
from hhc_compile.routing.recognise.tables import TooDifferent

# In arcs, of all vehicles together. Each takes about a kilobyte while it is read.
ALWAYS_WHOLE = 20_000
WHOLE_UP_TO = 1_500_000
_MOST_ARCS = 6_500_000
_MOST_STOPS = 2100
# On a day that is not compiled whole, a bound is worth this many arcs.
_WORTH_A_BOUND = 300_000
# Two vehicles with all their arcs show the rows that join vehicles on an arc.
_WITNESSES = 2
# With two arcs into and out of each stop, an amount at the stop cannot pass for another speed.
_SHIFTS = (1, -7)
_ROUNDS = 5
_SCOUTED_ARCS = 8
# Past about 700 stops, the search gets only the quicker arcs of each.
_MOST_ARCS_A_SORT = 500_000
# So many arcs are read for each second of the time limit, or so many where that gives a bound.
# A core reads about 80,000 in a second.
_ARCS_A_SECOND, _ARCS_A_SECOND_FOR_A_BOUND = 15_000, 30_000
# However short the limit: so many arcs for a bound, and so many of each stop.
_ALWAYS_AFFORDABLE, _FEWEST_NEAR_ARCS = 60_000, 50
# So many of each class stand in for it, if that spares so many pairs of a vehicle and a node.
_STAND_INS, _WORTH_STAND_INS = 3, 30_000
_DOUBT = "the day is too large to compile every arc of every vehicle in the time"


def recognise(
    environment: Environment, time_limit: float | None = None, driven: Ints | None = None
) -> Recognition:
    """Raises Declined if the rows make no routes, or if the day is too large.

    For a solve with a short `time_limit` left, fewer arcs of a large day are read. Those that are
    `driven`, as cells of the arc variable, always are.
    """
    network = Network(environment)
    if not (network.stops and network.vehicles):
        raise Declined.because("there are no stops or no vehicles, and so no routes to search")
    if network.stops > _MOST_STOPS:
        raise _too_large(network, f"it takes up to {_MOST_STOPS:,} stops, not {network.stops:,}")
    try:
        return _recognised(network, math.inf if time_limit is None else time_limit, driven)
    except TooDifferent:
        reason = f"{network.vehicles} vehicles differ in too many arcs"
        raise _too_large(network, f"{reason} between {network.stops:,} stops") from None


def _recognised(network: Network, seconds: float, driven: Ints | None) -> Recognition:
    environment, no_samples = network.environment, np.zeros(network.vehicles, bool)
    every = network.nodes**2 * network.vehicles
    if every <= ALWAYS_WHOLE:
        return read_model(network, environment, no_samples)
    reach, facts = fleet.reach(network), environment.arc_facts
    arcs = reach.sum(axis=1) ** 2
    # Leaving out the arcs that `where` bans is exact only if nothing else can travel on them.
    affordable = max(_ALWAYS_AFFORDABLE, _ARCS_A_SECOND_FOR_A_BOUND * seconds)
    whole, worth = min(WHOLE_UP_TO, affordable), min(_WORTH_A_BOUND, affordable)
    is_whole = every <= whole or (arcs.sum() <= whole and facts.variables == facts.tied)
    classes = fleet.classes(network)
    is_witness = _ranks(classes) < _WITNESSES
    if arcs[is_witness].sum() <= min(arcs.sum() / 2, whole if is_whole else worth):
        found = _read(network, reach, classes, is_witness)
        if _is_exact(found, classes):
            return found
        if not is_whole and not _strays(found, classes):
            return _doubted(found)
        del found
    if not is_whole:
        is_kept = _ranks(classes) < _STAND_INS
        times = fleet.nearness(network, driven)
        # Most days take one round. A plan that is under way sets vehicles apart, and takes three.
        scouts = driven is not None and bool(classes.any())
        sampled = partial(_sampled, times=times, seconds=seconds, scouts=scouts)
        if network.nodes * (~is_kept).sum() > _WORTH_STAND_INS and (
            few := read_by_stand_ins(network, classes, is_kept, sampled)
        ):
            return _doubted(few)
        return _doubted(sampled(network))
    if every > whole or (2 * arcs.sum() < every and facts.variables == facts.tied):
        cells = [_cells(network, v, *np.nonzero(own[:, None] & own)) for v, own in enumerate(reach)]
        view = environment.on_arcs(np.concatenate(cells), may_relax=True)
        found = read_model(network, view, no_samples)
        # What is left over is priced in the columns of the whole model, where that fits.
        if every > whole or not found.model.has_left_over:
            return found
    return read_model(network, environment, no_samples)


def _ranks(classes: Ints) -> Ints:
    """How many earlier vehicles are of each one's class."""
    return np.array([(classes[:vehicle] == own).sum() for vehicle, own in enumerate(classes)])


def _is_exact(found: Recognition, classes: Ints) -> bool:
    """Whether each class is read as one kind, and no row is left that a sample could change."""
    if found.model.has_left_over or found.contradictions or not found.model.is_relaxation:
        return False
    kind_of = np.full(len(classes), -1)
    for number, kind in enumerate(found.model.kinds):
        kind_of[kind.vehicles] = number
    return len(set(zip(classes, kind_of, strict=True))) == len(set(classes))


def _doubted(found: Recognition) -> Recognition:
    return replace(found, model=replace(found.model, is_relaxation=False), doubt=_DOUBT)


def _sampled(
    network: Network, times: Floats | None, seconds: float, *, scouts: bool
) -> Recognition:
    """Take all vehicles for one sort, and give those that turn out otherwise sorts of their own.

    If it `scouts`, the first rounds only look for such vehicles, on a few arcs of each stop.
    """
    sorts, no_witnesses = np.zeros(network.vehicles, np.int64), np.zeros(network.vehicles, bool)
    reach, is_scouting = fleet.reach(network) & ~fleet.bans(network), scouts
    for _ in range(_ROUNDS + scouts):
        most = _SCOUTED_ARCS * network.nodes if is_scouting else _affordable(reach, sorts, seconds)
        is_near = None if times is None else fleet.near_arcs(times, most)
        found = _read(network, reach, sorts, no_witnesses, is_near)
        # Rows may keep a vehicle from a stop too, and then another must supply that stop's arcs.
        visits = np.zeros_like(reach)
        for kind in found.model.kinds:
            visits[kind.vehicles] = kind.can_visit
        visits[:, :FIRST_STOP] = True
        is_covered = _is_covered(reach, visits, sorts)
        strays = _strays(found, sorts) if is_covered else []
        if is_covered and not strays and (not is_scouting or is_near is None or is_near.all()):
            return found
        is_scouting &= not is_covered
        reach &= visits
        sorts = _resorted(sorts, strays)
        del found, strays
    raise TooDifferent


def _affordable(reach: Bools, sorts: Ints, seconds: float) -> int:
    """How many of the pairs of nodes to read. Each is read for every sort that may drive it."""
    nodes = reach.shape[1]
    repeats = sum(share.mean() for share in _shares(reach, sorts) if share is not None)
    in_all = max(_FEWEST_NEAR_ARCS * nodes, _ARCS_A_SECOND * seconds)
    in_time = max(_FEWEST_NEAR_ARCS * nodes / 2, in_all / max(repeats, 1.0))
    return int(min(_MOST_ARCS_A_SORT, in_time))


def _shares(reach: Bools, sorts: Ints) -> list[Bools | None]:
    """[tail, head] for each vehicle: the arcs that no earlier one of its sort may drive."""
    shares: list[Bools | None] = [None] * len(sorts)
    for sort in np.unique(sorts):
        is_covered, seen = np.zeros((reach.shape[1],) * 2, bool), set()
        for vehicle in np.flatnonzero(sorts == sort).tolist():
            if (key := reach[vehicle].tobytes()) not in seen:
                seen.add(key)
                share = reach[vehicle, :, None] & reach[vehicle] & ~is_covered
                is_covered |= share
                shares[vehicle] = share if share.any() else None
    return shares


def _is_covered(reach: Bools, visits: Bools, sorts: Ints) -> bool:
    """Whether each arc that a vehicle can drive was compiled for one of its sort that can too."""
    shares = _shares(reach, sorts)
    for sort in np.unique(sorts[(reach != visits).any(axis=1)]):
        is_lost, own = np.zeros((reach.shape[1],) * 2, bool), np.flatnonzero(sorts == sort)
        for vehicle in own.tolist():
            if (share := shares[vehicle]) is not None:
                is_lost |= share & ~(visits[vehicle, :, None] & visits[vehicle])
        if any(is_lost[np.ix_(stops, stops)].any() for stops in np.unique(visits[own], axis=0)):
            return False
    return True


def _read(
    network: Network, reach: Bools, sorts: Ints, is_witness: Bools, is_near: Bools | None = None
) -> Recognition:
    cells, count, is_sampled = [fleet.named_arcs(network)], 0, np.ones(network.vehicles, bool)
    is_usable = fleet.roads(network) & (True if is_near is None else is_near)
    for vehicle, share in enumerate(_shares(reach, sorts)):
        own = reach[vehicle]
        if share is not None and is_near is not None:
            share &= is_near
        if is_witness[vehicle] or (share is not None and share.sum() == own.sum() ** 2):
            is_sampled[vehicle] = False
            cells.append(_cells(network, vehicle, *np.nonzero(own[:, None] & own)))
        else:
            cells += [] if share is None else [_cells(network, vehicle, *np.nonzero(share))]
            cells.append(
                _cells(network, vehicle, *_sample(np.flatnonzero(own)[FIRST_STOP:], is_usable))
            )
        count += 0 if share is None else int(share.sum())
        if count > _MOST_ARCS:
            raise TooDifferent
    view = network.environment.on_arcs(np.concatenate(cells), may_relax=True)
    del cells
    found = read_model(network, view, is_sampled)
    if found.model.has_left_over:
        return found
    return replace(found, model=replace(found.model, kinds=merged(found.model.kinds)))


def _cells(network: Network, vehicle: int, tails: Ints, heads: Ints) -> Ints:
    return network.cells(np.full(len(tails), vehicle), tails, heads)


def _sample(stops: Ints, is_usable: Bools) -> tuple[Ints, Ints]:
    """The tails and heads of a sample. A stop that lacks one of the usual arcs gets two others."""
    tails = [np.full(len(stops) + 1, START), stops, *(stops for _ in _SHIFTS)]
    heads = [np.append(END, stops), np.full(len(stops), END), *(np.roll(stops, n) for n in _SHIFTS)]
    for usable, sign, near, far in ((is_usable, 1, tails, heads), (is_usable.T, -1, heads, tails)):
        has_all = np.all([usable[stops, np.roll(stops, sign * n)] for n in _SHIFTS], axis=0)
        if len(lacking := stops[~has_all]):
            choices = usable[np.ix_(lacking, stops)]
            near += [lacking, lacking]
            far += [stops[choices.argmax(axis=1)], stops[::-1][choices[:, ::-1].argmax(axis=1)]]
    return np.concatenate(tails), np.concatenate(heads)


def _strays(found: Recognition, sorts: Ints) -> list[tuple[int, Kind]]:
    """The vehicles that use other matrices than the first of their sort, with their kinds."""
    matrices: dict[int, set[int]] = {}
    strays = []
    kinds = {int(vehicle): kind for kind in found.model.kinds for vehicle in kind.vehicles}
    for vehicle, kind in sorted(kinds.items()):
        own = {id(values.between) for values in arc_values(kind)}
        if own != matrices.setdefault(int(sorts[vehicle]), own):
            strays.append((vehicle, kind))
    return strays


def _resorted(sorts: Ints, strays: list[tuple[int, Kind]]) -> Ints:
    """Strays that shared all their matrices make a new sort."""
    sorts, first = sorts.copy(), int(sorts.max()) + 1
    new: dict[tuple[int, ...], int] = {}
    for vehicle, kind in strays:
        key = tuple(id(values.between) for values in arc_values(kind))
        sorts[vehicle] = first + new.setdefault(key, len(new))
    return sorts


def _too_large(network: Network, reason: str) -> Exception:
    hint = "Split the instance, or give vehicles fewer different speeds and costs."
    return TooLarge.because(reason, network.environment.instance.locate(), hint)
