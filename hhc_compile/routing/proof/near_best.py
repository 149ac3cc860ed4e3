"""Every plan of a RouteModel that costs less than a goal, for days of a few dozen visits.

At the duals of the master LP, a plan costs at least the LP's bound plus its routes' reduced costs.
So the routes within the gap are listed, in every order, and put together in every way that fits it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hhc_compile.compiler.arrays import Floats, Ints
from hhc_compile.routing.best import Best
from hhc_compile.routing.model import HARD, NONE, RouteModel, Tour
from hhc_compile.routing.proof.branching import Branch
from hhc_compile.routing.proof.cuts import Cut
from hhc_compile.routing.proof.generation import Generation
from hhc_compile.routing.proof.judge import Judge
from hhc_compile.routing.proof.passes import Hooks
from hhc_compile.routing.proof.relaxation import Relaxation
from hhc_compile.routing.proof.routes import Routes
from hhc_compile.routing.proof.separation import capacity_cuts, subset_rows
from hhc_compile.routing.proof.steps import Steps, Unprovable
from hhc_compile.routing.proof.tightening import Tightening
from hhc_compile.routing.proof.workspace import TooHard
from hhc_compile.solving.options import SolveOptions

# A set of tasks is the bits of one integer.
MOST_TASKS = 62
_MOST_ROUTES, _MOST_PLANS = 400_000, 2_000_000
_ROUNDS_OF_CUTS, _CUTS_AT_ONCE, _MOST_MEMORY = 4, 20, 18


@dataclass(frozen=True, eq=False)
class Plans:
    tours: Sequence[Tour]
    # [plan, place]: its routes among `tours`, padded with NONE.
    chosen: Ints

    def tours_of(self, plan: int) -> list[Tour]:
        return [self.tours[route] for route in self.chosen[plan].tolist() if route != NONE]


class NearBest:
    def __init__(self, model: RouteModel) -> None:
        self._model = model
        self._relaxation: Relaxation | None = None
        self._generation: Generation | None = None

    @staticmethod
    def accepts(model: RouteModel) -> bool:
        """Whether every task must be served, and routes pay for all that the model prices."""
        is_plain = not (model.peaks or len(model.lags.gap))
        if tallies := model.tallies:
            # A hard limit across vehicles is ignored, which only lets more plans into the list.
            is_plain &= bool((tallies.price == HARD).all()) and not len(tallies.flag_cost)
        serves_all = len(model.options.group) == model.options.groups
        serves_all &= model.options.tasks.nnz == model.tasks
        return model.is_relaxation and is_plain and serves_all and 0 < model.tasks <= MOST_TASKS

    def bound(self) -> Steps[float]:
        """No plan costs less. Raises Unprovable."""
        return (yield from self._solved()).certificate.bound + self._model.offset

    def below(self, goal: float) -> Steps[Plans]:
        """All plans that cost less, and some more. Raises Unprovable if they are too many."""
        generation = yield from self._solved()
        certificate, relaxation = generation.certificate, generation.relaxation
        goal -= self._model.offset
        margins, parts = certificate.margins(goal), [relaxation.no_routes()]
        try:
            for kind in generation.driving_kinds():
                pricer, scope = relaxation.pricers[kind], generation.scope(kind, certificate.duals)
                is_alive, ends = yield from pricer.within(scope, margins[kind])
                scope, room = replace(scope, is_alive=is_alive), _MOST_ROUTES // len(margins)
                parts.append((yield from pricer.listed(scope, margins[kind], ends, room, True)))
        except TooHard:
            raise Unprovable from None
        routes = Routes.joined(parts)
        extra = certificate.duals.reduced_costs(routes)
        extra -= np.minimum(certificate.least, 0.0)[routes.kind]
        tasks = relaxation.rows.task[routes.kind[:, None], routes.nodes]
        masks = np.where(tasks == NONE, 0, 1 << np.maximum(tasks, 0)).sum(axis=1)
        fleet = relaxation.rows.fleet.astype(np.int64)
        covers = _Covers(masks, routes.kind, np.maximum(extra, 0.0), fleet)
        slack = float((margins - np.minimum(certificate.least, 0.0)).max())
        chosen = yield from covers.within(self._model.tasks, slack)
        used, places = np.unique(np.append(NONE, chosen), return_inverse=True)
        tours = [routes.tour(route) for route in used[1:].tolist()]
        return Plans(tours, places[1:].reshape(chosen.shape) - 1)

    def floors(self, plans: Plans) -> Steps[Floats]:
        """[plan]: it costs at least this much; inf if the model forbids it."""
        model, relaxation = self._model, (yield from self._relaxed())
        routes = yield from relaxation.routes_of(plans.tours)
        found = {routes.tour(route): cost for route, cost in enumerate(routes.cost.tolist())}
        # A tour that was not traced has no known cost, unless it has a single way to be driven.
        has_modes = any(len(np.unique(k.modes.node)) < len(k.modes.node) for k in model.kinds)
        costs = [-math.inf if has_modes else found.get(tour, math.inf) for tour in plans.tours]
        floors: Floats = np.append(costs, 0.0)[plans.chosen].sum(axis=1)
        kinds = np.append([kind for kind, _ in plans.tours], NONE)[plans.chosen]
        for number, kind in enumerate(model.kinds):
            idle = len(kind.vehicles) - (kinds == number).sum(axis=1)
            floors += np.where(idle > 0, kind.idle, 0.0) * np.maximum(idle, 1)
        return floors + model.offset + float(model.options.cost.sum())

    def _relaxed(self) -> Steps[Relaxation]:
        self._relaxation = self._relaxation or (yield from Relaxation.of(self._model))
        return self._relaxation

    def _solved(self) -> Steps[Generation]:
        if self._generation:
            return self._generation
        relaxation = yield from self._relaxed()

        def no_news() -> Steps[Routes]:
            return (yield from relaxation.routes_of(()))

        rows, judge = relaxation.rows, Judge(relaxation, Best(_NoReferee()), "", SolveOptions())
        root = Branch(relaxation.all_arcs(), rows.lower, rows.upper, relaxation.no_routes())
        hooks = Hooks(lambda: None, lambda _: None, no_news, lambda: math.inf)
        generation = Generation(relaxation, judge, root, hooks)
        tightening = Tightening(relaxation, root, generation.master)
        try:
            for left in range(_ROUNDS_OF_CUTS, -1, -1):
                if (solution := (yield from generation.solve())) is None:
                    raise Unprovable
                if not left:
                    break
                cuts: list[Cut] = [*capacity_cuts(solution, relaxation.demands)]
                cuts += yield from subset_rows(solution, _CUTS_AT_ONCE, remember_all=False)
                is_tighter = tightening.enforce_limits(solution)
                is_tighter |= tightening.remember_cycles(solution, _MOST_MEMORY)
                if not (tightening.add_cuts(solution, cuts) or is_tighter):
                    break
                tightening.sweep()
        except TooHard:
            raise Unprovable from None
        self._generation = generation
        return generation


class _NoReferee:
    """With no best plan, nothing is ever cut off."""

    def plan_cost(self, tours: Sequence[Tour]) -> float:
        return math.inf

    def route_floor(self, tour: Tour) -> float:
        return -math.inf


class _Covers:
    """Choices of routes that serve each task once. Routes of one kind and set make a party."""

    def __init__(self, masks: Ints, kinds: Ints, extra: Floats, fleet: Ints) -> None:
        order = np.lexsort((extra, kinds, masks))
        is_first = np.ones(len(order), bool)
        is_first[1:] = (np.diff(masks[order]) != 0) | (np.diff(kinds[order]) != 0)
        firsts = np.flatnonzero(is_first)
        self._members, self._extra, self._fleet = np.split(order, firsts[1:]), extra, fleet
        cheapest = order[firsts]
        self._masks, self._kinds, self._least = masks[cheapest], kinds[cheapest], extra[cheapest]

    def within(self, tasks: int, slack: float) -> Steps[Ints]:
        """[plan, place]: the routes of each choice whose `extra` adds up to less than `slack`."""
        found, count = list[Ints](), 0
        every = np.flatnonzero(self._least < slack)
        for parties in self._completions((), (1 << tasks) - 1, every, slack):
            if parties:
                found.append(self._orders(parties, slack))
                if (count := count + len(found[-1])) > _MOST_PLANS:
                    raise Unprovable
            yield
        chosen = np.full((count, max((part.shape[1] for part in found), default=0)), NONE)
        for part in found:
            chosen[count - len(part) : count, : part.shape[1]] = part
            count -= len(part)
        return chosen

    def _completions(
        self, taken: tuple[int, ...], missing: int, fitting: Ints, slack: float
    ) -> Iterator[tuple[int, ...]]:
        """Gives each whole choice of parties, and an empty one at each dead end."""
        masks = self._masks[fitting]
        if np.bitwise_or.reduce(masks) != missing:
            yield ()
            return
        if not missing:
            yield taken
        # What is left at the end are the routes that serve nobody, such as a trip to a site.
        nexts = fitting[masks & (missing & -missing) != 0] if missing else fitting
        least, kinds = self._least[fitting], self._kinds[fitting]
        driving = np.bincount(self._kinds[list(taken)], minlength=len(self._fleet))
        for party in nexts.tolist():
            mask, left, kind = (
                int(self._masks[party]),
                slack - self._least[party],
                self._kinds[party],
            )
            fits = (masks & mask == 0) & (least < left)
            if driving[kind] + 1 >= self._fleet[kind]:
                fits &= kinds != kind
            if not missing:
                fits &= fitting >= party
            yield from self._completions((*taken, party), missing ^ mask, fitting[fits], left)

    def _orders(self, parties: tuple[int, ...], slack: float) -> Ints:
        """Each party's routes, in every combination that stays within the slack."""
        chosen, left = np.empty((1, 0), np.int64), np.array([slack])
        left -= self._least[list(parties)].sum()
        for party in parties:
            more = self._extra[self._members[party]] - self._least[party]
            counts = np.searchsorted(more, left)
            if counts.sum() > _MOST_PLANS:
                raise Unprovable
            rows = np.repeat(np.arange(len(left)), counts)
            picks = np.arange(len(rows)) - np.repeat(counts.cumsum() - counts, counts)
            chosen = np.column_stack([chosen[rows], self._members[party][picks]])
            left = left[rows] - more[picks]
        return chosen
