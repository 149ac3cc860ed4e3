"""A proof that a whole day has no plan, because a few of its visits have none.

That does not follow by itself: a detour by way of another visit may be quicker than the direct
road. So the day's RouteModel is cut down to those visits in a way that keeps every plan, less its
other visits. Each arc gets the least value of any path over the visits that go, and each rule that
their going could break is dropped. If even that model has no plan, the day has none.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.compiler.doubts import doubts
from hhc_compile.compiler.environment import Environment
from hhc_compile.errors import InputError, SolverError
from hhc_compile.routing.best import Best
from hhc_compile.routing.deadline import Deadline, OutOfTime
from hhc_compile.routing.model import (
    END,
    HARD,
    NONE,
    START,
    ArcValues,
    Counts,
    Kind,
    Lags,
    Link,
    Load,
    Modes,
    Options,
    RouteModel,
    Total,
    Tour,
)
from hhc_compile.routing.proof import Proof
from hhc_compile.routing.recognise import recognise
from hhc_compile.verification.infeasibility.oracle import Oracle

_MOST_ROUNDS = 30


class _AnyPlan:
    """A referee for whom every plan of the model is one, at no cost."""

    def plan_cost(self, tours: Sequence[Tour]) -> float:
        return 0.0

    def route_floor(self, tour: Tour) -> float:
        return -math.inf


class Shortcuts:
    def __init__(self, environment: Environment) -> None:
        self._model: RouteModel | None = None
        with suppress(InputError):
            found = recognise(environment)
            self._ids = [environment.universe.data_ids[code] for code in found.network.node_codes]
            if found.model.is_relaxation and not doubts(environment):
                self._model = found.model

    @property
    def is_possible(self) -> bool:
        return self._model is not None

    def rule_out(self, visits: Collection[str], oracle: Oracle) -> bool:
        """Whether it is proven that no plan of the day serves these visits as it must."""
        if self._model is None or not oracle.seconds_left:
            return False
        best = Best(_AnyPlan())
        model = cut_down(self._model, np.isin(self._ids, list(visits)))
        with suppress(OutOfTime, SolverError):
            Proof(model, best, oracle.backend, oracle.options).advance(
                Deadline(oracle.seconds_left)
            )
        return best.tours is None and best.bound == math.inf


def cut_down(model: RouteModel, wanted: Bools) -> RouteModel:
    """A model with no costs, on the wanted nodes and those that serve no task."""
    served = np.array([kind.task for kind in model.kinds])
    stays = wanted | (served == NONE).all(axis=0)
    stays[[START, END]] = True
    # A task goes if any node that could serve it does.
    tasks = np.setdiff1d(served[:, stays], np.append(served[:, ~stays], NONE))
    number = np.full(model.tasks + 1, NONE)
    number[tasks] = np.arange(len(tasks))
    # A group with no option goes too, or any visits at all would seem to be at fault.
    groups, group = np.unique(model.options.group, return_inverse=True)
    return RouteModel(
        nodes=int(stays.sum()),
        kinds=tuple(_Cutter(kind, stays).kind(number) for kind in model.kinds),
        options=Options(group, np.zeros(len(group)), model.options.tasks[:, tasks], len(groups)),
        lags=_lags(model.lags, number),
    )


class _Cutter:
    def __init__(self, kind: Kind, stays: Bools) -> None:
        self._kind, self._stays = kind, stays
        self._number = np.where(stays, np.cumsum(stays) - 1, NONE)
        self._exists = np.isfinite(kind.cost.dense()) & kind.can_visit & kind.can_visit[:, None]
        self._exists[END] = self._exists[:, START] = False
        np.fill_diagonal(self._exists, False)

    def kind(self, task_number: Ints) -> Kind:
        kind, stays, modes = self._kind, self._stays, self._kind.modes
        reach = self._least(np.zeros(self._exists.shape), np.zeros(len(modes.node)))
        reach[START, END] = np.inf
        np.fill_diagonal(reach, np.inf)
        has_loads = all(map(self._only_lightens, kind.loads))
        capacities = (c for c in kind.capacities if (c.weights >= 0).all())
        return Kind(
            vehicles=kind.vehicles,
            cost=ArcValues.of(reach),
            idle=0.0,
            task=task_number[kind.task[stays]],
            modes=self._modes(),
            links=tuple(self._link(n, link) for n, link in enumerate(kind.links)),
            lags=_lags(kind.lags, self._number),
            requires=_pairs(kind.requires, self._number),
            precedes=_pairs(kind.precedes, self._number),
            loads=tuple(map(self._load, kind.loads)) if has_loads else (),
            capacities=tuple(replace(c, by_arc=None) for c in capacities) if has_loads else (),
            totals=tuple(self._total(n, total) for n, total in enumerate(kind.totals)),
            counts=self._counts(),
        )

    def _least(self, values: Floats, added: Floats) -> Floats:
        """Between the nodes that stay, the least sum of any path over the others; inf if none.

        `added` is what each mode adds to the sum at its node.
        """
        stays, gone = self._stays, ~self._stays
        passing = np.full(len(stays), np.inf)
        np.minimum.at(passing, self._kind.modes.node, added)
        arcs = np.where(self._exists, values, np.inf)
        onward = _plus(passing[gone, None], arcs[gone])
        least = arcs[stays]
        for _ in range(_MOST_ROUNDS):
            further = [
                _plus(row[:, None], onward).min(axis=0, initial=np.inf) for row in least[:, gone]
            ]
            least, before = np.minimum(least, further), least
            if (least == before).all():
                return np.asarray(least[:, stays])
        return np.full((stays.sum(), stays.sum()), -np.inf if values.any() or added.any() else 0.0)

    def _modes(self) -> Modes:
        modes = self._kind.modes
        kept = self._stays[modes.node]
        own = Modes(**{name: part[kept] for name, part in vars(modes).items() if part is not None})
        free = {name: np.zeros_like(getattr(own, name)) for name in ("cost", "slope", "weights")}
        return replace(own, node=self._number[own.node], **free)

    def _link(self, place: int, link: Link) -> Link:
        modes = self._kind.modes
        legs = self._least(link.leg.dense(), modes.before[:, place] + modes.after[:, place])
        is_kept = np.isfinite(legs) & (link.source == link.target)
        return replace(link, leg=ArcValues.of(np.where(is_kept, legs, -np.inf)))

    def _total(self, place: int, total: Total) -> Total:
        sums = self._least(total.arcs.dense(), self._kind.modes.amounts[:, place])
        is_limit = total.price == HARD and total.peak == NONE and total.readings is None
        limit = total.limit if is_limit and (sums > -np.inf).all() else math.inf
        return Total(ArcValues.of(np.where(np.isfinite(sums), sums, 0.0)), limit)

    def _only_lightens(self, load: Load) -> bool:
        """Whether each visit's own share of the load is never negative, wherever the route is."""
        if load.starts_free and (load.change <= 0).all() and not load.shipped.any():
            return True
        precedes = set(map(tuple, self._kind.precedes.tolist()))
        for place, node in zip(*np.nonzero(load.shipped), strict=True):
            site, is_brought = load.sites[place], load.shipped[place, node] > 0
            order = (site, node) if is_brought else (node, site)
            if not self._stays[site] or not (
                order[0] == START or order[1] == END or order in precedes
            ):
                return False
        return bool((load.change + load.shipped.sum(axis=0) >= -1e-9).all())

    def _load(self, load: Load) -> Load:
        stays, sites = self._stays, self._stays[load.sites]
        shipped = load.shipped[sites][:, stays]
        return Load(load.change[stays], self._number[load.sites[sites]], shipped, load.starts_free)

    def _counts(self) -> Counts | None:
        if (counts := self._kind.counts) is None:
            return None
        helps = (counts.matrix[:, ~self._stays] < 0).sum(axis=1) > 0
        kept = np.flatnonzero((counts.price == HARD) & ~helps)
        return Counts(counts.matrix[kept][:, self._stays], counts.limit[kept], counts.price[kept])


def _plus(one: Floats, other: Floats) -> Floats:
    """A sum in which inf, which is no path, outweighs -inf, which is no limit."""
    with np.errstate(invalid="ignore"):
        total = one + other
    return np.where(np.isnan(total), np.inf, total)


def _pairs(pairs: Ints, number: Ints) -> Ints:
    renumbered = number[pairs]
    return np.asarray(renumbered[(renumbered != NONE).all(axis=1)])


def _lags(lags: Lags, number: Ints) -> Lags:
    kept = (number[lags.places] != NONE).all(axis=1)
    return Lags(number[lags.places[kept]], lags.clocks[kept], lags.gap[kept])
