"""Ruin and recreate on every core: good plans at any size, and routes for the master."""

from __future__ import annotations

import math
import time
from functools import partial

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Floats, Ints
from hhc_compile.routing.deadline import Deadline
from hhc_compile.routing.fleet import Fleet
from hhc_compile.routing.incumbent import Incumbent
from hhc_compile.routing.kernels import draft, network
from hhc_compile.routing.kernels.annealing import Guide, Record, anneal
from hhc_compile.routing.kernels.draft import Draft
from hhc_compile.routing.pool import PADDING, Pool

_NEIGHBOURS = 100
_TABLE_SLOTS = 32_749
_LONGEST_RECORDED = 80
# Shares of the best plan's cost for each patient.
_FIRST_HEAT, _LAST_HEAT = 1.0, 0.05
# Where only the spec can tell which routes are good, the master needs a wide choice.
_MARGIN_IF_EXACT, _MARGIN_IF_PRICED = 0.03, 1.0
_CHUNK_SECONDS = 0.02


class Search:
    def __init__(self, fleet: Fleet, incumbent: Incumbent, seed: int, threads: int) -> None:
        self._fleet, self._incumbent = fleet, incumbent
        self._kinds = np.array([n for n, kind in enumerate(fleet.kinds) for _ in kind.vehicles])
        if len(fleet.kinds) == 1 and not len(fleet.fleet_limit) and fleet.kinds[0].idle < math.inf:
            self._kinds = self._kinds[: fleet.day.patients]
        self._guide = _guide(fleet)
        random = np.random.default_rng(seed)
        words = random.integers(2**62, size=len(fleet.day.codes))
        rows = _arc_rows(fleet, self._kinds)
        self._workers = [
            (self._draft(rows, int(random.integers(2**62))), self._record(words))
            for _ in range(threads)
        ]
        for worker in self._workers:
            self._restart(*worker)

    def _restart(self, own: Draft, record: Record) -> None:
        """Go back to the best plan, and work out the cost of each of its routes."""
        anneal(self._fleet.network, own, self._guide, record, record.words, 0, 0.0, 1.0, True)

    def _empty_routes(self) -> Ints:
        stops = np.zeros((len(self._kinds), len(self._fleet.day.codes) + 1), np.int64)
        stops[:, 1] = self._fleet.network.roles[network.END]
        return stops

    def _draft(self, rows: tuple[Ints, Ints, Floats, Floats], seed: int) -> Draft:
        stops, limit = self._empty_routes(), rows[-1]
        facts = np.zeros((len(stops), draft.SAVED_SIZE + 1), np.int64)
        facts[:, draft.SIZE], facts[:, draft.KIND] = 2, self._kinds
        return Draft(
            stops,
            stops.copy(),
            facts,
            np.zeros((len(stops), draft.USE + self._fleet.network.limit.shape[1])),
            np.zeros((*stops.shape, 4)),
            np.full(len(self._fleet.day.codes), -1),
            *rows,
            activity=np.zeros(len(limit)),
            excess=np.array([np.maximum(0.0, -limit - network.SLACK).sum()]),
            trial=np.zeros((2, stops.shape[1]), np.int64),
            kinks=np.empty((2 * stops.shape[1], 2)),
            random=np.array([seed]),
        )

    def _record(self, words: Ints) -> Record:
        return Record(
            best_stops=self._empty_routes(),
            best_sizes=np.full(len(self._kinds), 2),
            best_cost=np.array([np.inf]),
            absences=np.ones(len(words)),
            words=words,
            table=np.zeros((_TABLE_SLOTS, 3 + min(len(words), _LONGEST_RECORDED)), np.int64),
            scores=np.full((_TABLE_SLOTS, 2), np.inf),
        )

    def run(self, steps: float, clock: Deadline) -> None:
        """Anneal once on each thread: for so many steps, or if infinite, for all of the clock."""
        try:
            jobs = [partial(self._anneal, *worker, steps, clock) for worker in self._workers]
            clock.run(jobs, self._show_progress)
        finally:
            for own, record in self._workers:
                self._offer(own, record)

    def _anneal(
        self, own: Draft, record: Record, steps: float, clock: Deadline, stop: Ints
    ) -> None:
        net, pending = self._fleet.network, np.zeros(len(record.words), np.int64)
        step = partial(anneal, net, own, self._guide, record, pending)
        # The first step builds a plan, whose cost sets the scale of the heat.
        step(1, 0.0, 1.0, False)
        scale = np.abs(own.sums[:, draft.TOTAL]).sum() / self._fleet.day.patients
        seconds, fall = clock.left(), _LAST_HEAT / _FIRST_HEAT
        done, chunk = 0, 1
        while done < steps and not stop[0]:
            began = time.monotonic()
            share = done / steps if steps < math.inf else 1 - clock.left() / max(seconds, 1e-9)
            chunk = int(min(chunk, steps - done))
            step(chunk, scale * _FIRST_HEAT * fall**share, fall ** (1 / steps), False)
            done += chunk
            chunk *= 2 if time.monotonic() - began < _CHUNK_SECONDS else 1

    def _show_progress(self) -> None:
        if self._fleet.is_exact:
            floor = sum(kind.idle * len(kind.vehicles) for kind in self._fleet.kinds)
            self._incumbent.report(floor + min(record.best_cost[0] for _, record in self._workers))

    def _offer(self, own: Draft, record: Record) -> None:
        if record.best_cost[0] == np.inf:
            return
        self._restart(own, record)
        driven = record.best_sizes > 2
        stops = _padded(record.best_stops[driven], record.best_sizes[driven])
        pools = [
            Pool.searched(self._fleet, self._kinds[driven], stops, own.sums[driven, draft.TOTAL])
        ]
        for number, kind in enumerate(self._fleet.kinds):
            idle = Pool.priced({self._fleet.idle_tour(number): kind.idle})
            pools.append(
                idle.take(np.zeros(len(kind.vehicles) - (pools[0].kinds == number).sum(), int))
            )
        plan = Pool.joined(pools)
        self._incumbent.offer(plan, np.arange(len(plan)))

    def routes(self, most: int) -> Pool:
        """The routes of the best plans met, one for each set of stops."""
        filled = [np.flatnonzero(record.scores[:, 1] < np.inf) for _, record in self._workers]
        records = [
            (record, slots) for (_, record), slots in zip(self._workers, filled, strict=True)
        ]
        table = np.concatenate([record.table[slots] for record, slots in records])
        scores = np.concatenate([record.scores[slots] for record, slots in records])
        cheapest_first = np.argsort(scores[:, 0], kind="stable")
        distinct = cheapest_first[np.unique(table[cheapest_first, 0], return_index=True)[1]]
        kept = distinct[np.argsort(scores[distinct, 1], kind="stable")[:most]]
        stops = _padded(table[kept, 3:], table[kept, 2])
        return Pool.searched(self._fleet, table[kept, 1], stops, scores[kept, 0])


def _padded(stops: Ints, sizes: Ints) -> Ints:
    width = sizes.max(initial=2)
    return np.where(np.arange(width) < sizes[:, None], stops[:, :width], PADDING)


def _guide(fleet: Fleet) -> Guide:
    net, patients = fleet.network, fleet.day.patients
    cost = net.cost.min(axis=0)
    apart = np.minimum(cost, cost.T)[: patients + 1, : patients + 1]
    np.fill_diagonal(apart, -np.inf)
    neighbours = np.argsort(apart[:, 1:], axis=1, kind="stable")[:, :_NEIGHBOURS] + 1
    load = -net.demand[:, : network.NEEDS_CENTRE].sum(axis=1)
    opens = np.maximum(net.window[0, :, network.OPENS], net.window[0, :, network.EARLIEST])
    closes = np.minimum(net.window[0, :, network.CLOSES], net.window[0, :, network.LATEST])
    keys = np.array([load, load, -cost[0], cost[0], closes - opens, opens, -closes])
    dearest = np.abs(cost[np.isfinite(cost)]).max(initial=0.0)
    longest = net.leg.max() * net.window[..., network.EARLY_COST :].max()
    margin = _MARGIN_IF_EXACT if fleet.is_exact else _MARGIN_IF_PRICED
    return Guide(
        np.ascontiguousarray(neighbours), keys, float(20 * (dearest + longest) + 1), margin
    )


def _arc_rows(fleet: Fleet, kinds: Ints) -> tuple[Ints, Ints, Floats, Floats]:
    """Every row over arcs that is no resource, by column, in units of its largest weight."""
    rules = [fleet.kinds[kind].rules for kind in kinds]
    limit = np.concatenate([*(own.other_rows.limit for own in rules), fleet.fleet_limit])
    if not len(limit):
        return np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(0), limit
    separate = sparse.block_diag([own.other_rows.weights for own in rules])
    shared = sparse.hstack([own.fleet_weights for own in rules])
    rows = sparse.vstack([separate, shared], format="csc")
    unit = np.zeros(len(limit))
    np.maximum.at(unit, rows.indices, np.abs(rows.data))
    unit[unit == 0] = 1.0
    starts, numbers = rows.indptr.astype(np.int64), rows.indices.astype(np.int64)
    return starts, numbers, rows.data / unit[numbers], limit / unit
