"""A difference of two clock values is a lag.

    u[j] >= u[i] + gap    always, or when i and j are visited

If u belongs to one vehicle, the lag is on its route. If the rows tie every visit of one task to
every visit of another, it is a lag between routes. Also here: a variable that equals a clock
whenever its node is visited is another name for that clock.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.routing.model import END, NONE, START, Lags
from hhc_compile.routing.recognise.clocks import Clocks
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.modes import ModeTable
from hhc_compile.routing.recognise.reasons import Reason
from hhc_compile.routing.recognise.shapes import Shape
from hhc_compile.routing.recognise.sparse import (
    TOLERANCE,
    close,
    count,
    first,
    folded,
    marks,
    only_columns,
    only_entries,
    sizes,
    spans,
)


@dataclass(frozen=True)
class RouteLags:
    vehicle: Ints
    lags: Lags
    # For each vehicle: the least from its start to its end on clock 0, even if it is idle.
    idle_gap: Floats

    def of(self, vehicle: int) -> Lags:
        own = np.flatnonzero(self.vehicle == vehicle)
        own = own[np.lexsort((self.lags.gap[own], *self.lags.places[own].T))]
        return Lags(self.lags.places[own], self.lags.clocks[own], self.lags.gap[own])


def _differences(found: Findings) -> tuple[Ints, Ints, Ints, Floats]:
    """The open rows with just two numbers, of opposite weight: row, earlier, later, scale."""
    rest = found.rest
    numbers = only_columns(rest.body, found.is_number)
    (earlier, up), (later, down) = (
        first(only_entries(numbers, s * numbers.data > 0)) for s in (1, -1)
    )
    fits = rest.is_open & (sizes(numbers) == 2) & (up == -down) & (up > 0)
    fits &= found.is_at_node[earlier] & found.is_at_node[later]
    rows = np.flatnonzero(fits & (rest.count(~found.is_visit) == 2))
    return rows, earlier[rows], later[rows], up[rows]


def _gaps(
    found: Findings, modes: ModeTable, rows: Ints, slots: Ints, also: Ints
) -> tuple[Floats, Bools]:
    """Each row's constant with both slots visited (-inf if it is off), and whether it is known."""
    tried = modes.tried(found.rest, rows, slots, also=also)
    return folded(np.maximum, tried.pair, tried.value, len(rows), -np.inf), tried.is_known


def recognise_aliases(found: Findings, clocks: Clocks, modes: ModeTable) -> None:
    rows, earlier, later, _ = _differences(found)
    node = found.layout.node
    kept = (node[earlier] == node[later]) & (clocks.is_clock[earlier] != clocks.is_clock[later])
    rows, is_above = rows[kept], clocks.is_clock[earlier[kept]]
    clock = np.where(is_above, earlier[kept], later[kept])
    name = np.where(is_above, later[kept], earlier[kept])
    if is_above.all() or not is_above.any():
        return
    which, slots = found.slots_of(clock)
    gaps, _ = _gaps(found, modes, rows[which], slots, slots)
    keys = (
        name[which].astype(np.int64) * clocks.count + clocks.of[clock[which]]
    ) * found.slots + slots
    is_tight = np.abs(gaps) <= TOLERANCE
    equal = np.intersect1d(keys[is_tight & is_above[which]], keys[is_tight & ~is_above[which]])
    names, covered = np.unique(equal // found.slots, return_counts=True)
    columns, numbers = np.divmod(names, clocks.count)
    is_whole = covered == np.bincount(found.slots_of(columns)[0], minlength=len(columns))
    clocks.of[columns[is_whole]] = numbers[is_whole]


def recognise_lags(found: Findings, clocks: Clocks, modes: ModeTable) -> tuple[RouteLags, Lags]:
    rest, nodes = found.rest, found.nodes
    rows, earlier, later, scale = _differences(found)
    kept = clocks.is_clock[earlier] & clocks.is_clock[later]
    rows, earlier, later, scale = rows[kept], earlier[kept], later[kept], scale[kept]
    (own, firsts), (other, seconds) = found.slots_of(earlier), found.slots_of(later)
    every_slot = firsts, seconds
    counts = np.bincount(other, minlength=len(rows))
    left, right = spans((np.cumsum(counts) - counts)[own], counts[own])
    which, firsts, seconds = own[left], firsts[left], seconds[right]
    party = found.party
    is_same_route = firsts // nodes == seconds // nodes
    if found.is_pooled:
        is_same_route &= (firsts == seconds) | ~found.is_stop(firsts) | ~found.is_stop(seconds)
    kept = is_same_route | (party[firsts] != party[seconds])
    which, firsts, seconds, is_same_route = (
        a[kept] for a in (which, firsts, seconds, is_same_route)
    )
    gaps, is_known = _gaps(found, modes, rows[which], firsts, seconds)
    gaps /= scale[which]
    pairs = np.column_stack([clocks.of[earlier[which]], clocks.of[later[which]]])
    is_void = gaps == -np.inf
    is_void |= (firsts == seconds) & (pairs[:, 0] == pairs[:, 1]) & (gaps <= TOLERANCE)
    is_main = ~is_void & ~pairs.any(axis=1) & (firsts != seconds)
    across, is_across = _across(found, firsts, seconds, gaps, is_main)
    is_own = is_same_route & ~is_void & ~is_across
    is_done = is_known & (is_void | is_across | is_own)
    is_claimed = ~marks(which[~is_done], len(rows))
    found.claim(rest, rows[is_claimed & marks(which[is_across], len(rows))], Shape.LAG_ACROSS)
    found.claim(rest, rows[is_claimed & marks(which[is_own], len(rows))], Shape.LAG)
    found.claim(rest, rows[is_claimed & rest.is_open[rows]])
    # A route has its own copy of a value that several share, which leaves it freer than they are.
    is_shared = ~found.is_exclusive(np.append(earlier[own], later[other]), np.append(*every_slot))
    found.weaken(
        rest, rows[which[is_own & (is_shared[earlier] | is_shared[later])[which]]], Reason.SHARED
    )
    places = np.column_stack([firsts % nodes, seconds % nodes])
    is_span = is_own & (places == [START, END]).all(axis=1) & ~pairs.any(axis=1)
    vehicles = firsts // nodes
    idle_gaps = _idle_gaps(found, rows[which[is_span]]) / scale[which[is_span]]
    idle_gap = folded(np.maximum, vehicles[is_span], idle_gaps, found.network.vehicles, -np.inf)
    lags = Lags(places[is_own], pairs[is_own], gaps[is_own])
    return RouteLags(vehicles[is_own], lags, idle_gap), across


def _idle_gaps(found: Findings, rows: Ints) -> Floats:
    holds = np.ones(len(rows), bool)
    for test in found.rest.tests:
        holds &= test.constant[rows] >= 0
    return np.where(holds, found.rest.constant[rows], -np.inf)


def _across(
    found: Findings, firsts: Ints, seconds: Ints, gaps: Floats, usable: Bools
) -> tuple[Lags, Bools]:
    """Lags between tasks, and which of the pairs of slots they stand for."""
    task, nodes = found.task, found.nodes
    chosen = np.flatnonzero(usable & (task[firsts] >= 0) & (task[seconds] >= 0))
    keys, slot_pair = np.unique(
        firsts[chosen].astype(np.int64) * found.slots + seconds[chosen], return_inverse=True
    )
    tightest = folded(np.maximum, slot_pair, gaps[chosen], len(keys), -np.inf)
    one, two = np.divmod(keys, found.slots)
    names, task_pair = np.unique(task[one] * found.tasks + task[two], return_inverse=True)
    places = np.column_stack(np.divmod(names, max(found.tasks, 1)))
    is_two_routes = (one // nodes != two // nodes) | found.is_pooled
    covered = np.bincount(task_pair, minlength=len(names))
    size = np.bincount(task[task >= 0], minlength=found.tasks)
    needed = size[places[:, 0]] * size[places[:, 1]]
    if (covered < needed).any():
        needed -= _excused(found, places, keys)
    is_lag = (covered >= needed) & (np.bincount(task_pair, is_two_routes, len(names)) > 0)
    gap = folded(np.minimum, task_pair, tightest, len(names), np.inf)
    stands = np.zeros(len(firsts), bool)
    own = task_pair[slot_pair]
    stands[chosen] = is_lag[own] & ((gaps[chosen] < gap[own]) | close(gaps[chosen], gap[own]))
    return Lags(places[is_lag], np.zeros((is_lag.sum(), 2), np.int64), gap[is_lag]), stands


def _excused(found: Findings, places: Ints, covered: Ints) -> Ints:
    """For each pair of tasks, how many pairs of slots have no lag but exclude each other."""
    rest = found.rest
    body = rest.body
    is_apart = rest.is_plain & (sizes(body) == 2) & (rest.constant == -1)
    is_apart &= count(body, found.is_visit[body.indices] & (body.data == 1)) == 2
    slots = (
        body[np.flatnonzero(is_apart)].indices.reshape(-1, 2).astype(np.int64) - found.first_visit
    )
    slots = np.concatenate([slots, slots[:, ::-1]])
    one, two = np.divmod(
        np.setdiff1d(slots[:, 0] * found.slots + slots[:, 1], covered), found.slots
    )
    has_tasks = (found.task[one] != NONE) & (found.task[two] != NONE)
    names = np.sort((found.task[one] * found.tasks + found.task[two])[has_tasks])
    wanted = places[:, 0] * found.tasks + places[:, 1]
    return np.searchsorted(names, wanted, "right") - np.searchsorted(names, wanted)
