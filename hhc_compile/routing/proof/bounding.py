"""Raising the bound of one branch until it is closed, or until it is better split."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hhc_compile.routing.proof.branching import Branch, split
from hhc_compile.routing.proof.cuts import Cut, SubsetRow
from hhc_compile.routing.proof.generation import Generation
from hhc_compile.routing.proof.judge import Judge, with_floors
from hhc_compile.routing.proof.master import Solution
from hhc_compile.routing.proof.relaxation import Relaxation
from hhc_compile.routing.proof.routes import Routes
from hhc_compile.routing.proof.separation import capacity_cuts, subset_rows
from hhc_compile.routing.proof.steps import Steps, Unprovable
from hhc_compile.routing.proof.workspace import TooHard

# Work, of which the kernels do about this much in a second.
_SECOND = 150_000_000
# Past this much work for an exact pass, labels get no more cuts; past the second, they lose some.
_SLOW_PASS, _TOO_SLOW_PASS = 0.5 * _SECOND, 4 * _SECOND
# If a quick pass takes more than this, a first bound comes before any limit is enforced.
_QUICK_SKETCH = 0.025 * _SECOND
# Ruling out arcs and listing routes may each take this many exact passes, or else this much work.
_PASSES_TO_NARROW, _WORK_TO_NARROW = 40, 0.5 * _SECOND
# They are tried again once the gap has shrunk to this share.
_NARROW_AGAIN, _LIST_AGAIN = 0.7, 0.7
_MOST_LISTED, _MOST_ENDS = 100_000, 40_000
# The backend takes over a pool of at most this many routes: at once, or when cuts stop paying.
_EASY_POOL, _FAIR_POOL = 250, 1000
_BACKEND_SECONDS = 3.0
# The share of a fleet that must be fractional for it to be split on before any cut.
_FLEET_DOUBT = 0.02
# The share of the routes that may break a limit before it is enforced: of those used, or found.
_TOLERATED, _COMMON = 0.12, 0.4
_CUTS_AT_ONCE, _MOST_CUTS = 40, 320
# A round that closes less than this share of the gap has stalled, and so many of those end cutting.
_STALL, _MOST_STALLS = 0.02, 3
# The gap, as a share of the bound, that stands in for it while there is no good plan.
_USUAL_GAP = 0.03
# In units of the LP. A list of routes that must reach further takes them all.
_WIDEST_MARGIN = 256


@dataclass(frozen=True)
class Hooks:
    """What a branch needs of the whole proof."""

    # Called when the branch's bound has risen.
    on_bound: Callable[[], None]
    # Called with a goal before plans that cost at least so much are thrown away.
    on_discard: Callable[[float], None]
    # Routes that the search has handed in since the last call.
    news: Callable[[], Steps[Routes]]
    seconds_left: Callable[[], float]


class Bounding:
    def __init__(self, relaxation: Relaxation, judge: Judge, branch: Branch, hooks: Hooks) -> None:
        self._relaxation, self._judge, self._branch, self._hooks = relaxation, judge, branch, hooks
        if branch.pool is not None:
            branch.pool = branch.pool[branch.admits(branch.pool, relaxation.rows)]
        self.generation = Generation(relaxation, judge, branch, self._note_bound, hooks.news)
        self._master = self.generation.master
        self._stalls = 0

    def _note_bound(self, bound: float) -> None:
        if bound > self._branch.bound:
            self._branch.bound = bound
            self._hooks.on_bound()

    @property
    def _gap(self) -> float:
        return self._judge.goal - self._branch.bound

    def run(self) -> Steps[list[Branch]]:
        """The branches that replace this one. With none, its bound is all that can be had."""
        branch, cost_before = self._branch, -math.inf
        if branch.pool is None and not branch.depth:
            yield from self._warm_up()
        while solution := (yield from self._solve()):
            scale = self.generation.scale(solution)
            has_stalled, cost_before = solution.cost - cost_before < _STALL * scale, solution.cost
            if branch.pool is not None:
                if (yield from self._raise_floors(solution)):
                    continue
                self._thin_pool()
                if len(branch.pool) <= _EASY_POOL and (yield from self._choose()):
                    return []
            elif self._enforce(solution):
                self._sweep()
                continue
            elif (yield from self._narrow()):
                cost_before, self._stalls = -math.inf, 0
                continue
            if self._is_fleet_in_doubt(solution) and (
                parts := (yield from split(branch, self._master, solution, by_arcs=False))
            ):
                return parts
            self._stalls = self._stalls + 1 if has_stalled else max(0, self._stalls - 1)
            is_tighter, cuts = self._remember(solution), list[Cut]()
            if self._stalls < _MOST_STALLS:
                cuts += capacity_cuts(solution, self._relaxation.demands)
                cuts += yield from self._subset_rows(solution)
            if cuts:
                self._add_cuts(solution, cuts)
            if is_tighter or cuts:
                self._sweep()
                continue
            if (
                branch.pool is not None
                and _EASY_POOL < len(branch.pool) <= _FAIR_POOL
                and (yield from self._choose())
            ):
                return []
            if parts := (yield from split(branch, self._master, solution)):
                return parts
            yield from self._exhaust()
            break
        return []

    def _is_fleet_in_doubt(self, solution: Solution) -> bool:
        """With few vehicles and slow passes, to settle their number pays more than cuts do."""
        vehicles = solution.shares.sum()
        is_slow = self._branch.pool is None and self.generation.exact_work > _SLOW_PASS / 5
        is_split = abs(vehicles - round(vehicles)) > _FLEET_DOUBT * vehicles
        return bool(is_slow and is_split)

    def _warm_up(self) -> Steps[None]:
        """Find the capacity cuts and the limits that matter, before any exact pass is paid for."""
        cost_before = -math.inf
        while (solution := (yield from self.generation.sketch())) and not solution.is_fined:
            if solution.cost >= self._judge.goal:
                return
            has_stalled = solution.cost - cost_before < _STALL * self.generation.scale(solution)
            cost_before = solution.cost
            cuts = [] if has_stalled else capacity_cuts(solution, self._relaxation.demands)
            is_tighter = self.generation.last_work < _QUICK_SKETCH and (
                self._enforce(solution) | self._enforce_common()
                or (not has_stalled and self._remember(solution))
            )
            if not (cuts or is_tighter):
                return
            self._add_cuts(solution, cuts)
            self._sweep()

    def _solve(self) -> Steps[Solution | None]:
        """Where cuts have made an exact pass too slow, the newer half of them goes."""
        while True:
            is_subset_row = self._master.cuts.is_subset_row
            try:
                return (
                    yield from self.generation.solve(
                        _TOO_SLOW_PASS if is_subset_row.any() else math.inf
                    )
                )
            except TooHard:
                if not is_subset_row.any():
                    raise Unprovable from None
                self._master.keep_cuts(
                    ~is_subset_row | (is_subset_row.cumsum() <= is_subset_row.sum() // 2)
                )
                self._stalls = _MOST_STALLS

    def _enforce(self, solution: Solution) -> bool:
        """A limit costs labels a dimension, so one that few routes break is left to the lists."""
        routes, shares, is_tighter = solution.routes, solution.shares, False
        tolerated = 0.0 if solution.is_whole else _TOLERATED * shares.sum()
        for kind in np.unique(routes.kind[routes.broken != 0]).tolist():
            own, pricer = routes.kind == kind, self._relaxation.pricers[kind]
            is_tighter |= pricer.enforce(
                routes[own], shares[own], tolerated * shares[own].sum() / shares.sum()
            )
        return is_tighter

    def _enforce_common(self) -> bool:
        """A limit that many of the routes found break saves more labels than it costs."""
        routes, is_tighter = self._master.routes, False
        for kind in np.unique(routes.kind[routes.broken != 0]).tolist():
            own = routes[routes.kind == kind]
            is_tighter |= self._relaxation.pricers[kind].enforce(
                own, np.ones(len(own)), _COMMON * len(own)
            )
        return is_tighter

    def _remember(self, solution: Solution) -> bool:
        cyclic = solution.routes[solution.routes.has_cycle]
        is_spent = self._stalls >= _MOST_STALLS or self.generation.exact_work > 2 * _SLOW_PASS
        if is_spent and not solution.is_whole:
            return False
        for kind in np.unique(cyclic.kind).tolist():
            self._relaxation.pricers[kind].remember(cyclic[cyclic.kind == kind])
        return bool(len(cyclic))

    def _sweep(self) -> None:
        routes = self._master.routes
        self._master.keep(
            self._relaxation.allows(routes) & self._branch.admits(routes, self._master.rows)
        )

    def _subset_rows(self, solution: Solution) -> Steps[list[SubsetRow]]:
        is_listed = self._branch.pool is not None
        is_slow = not is_listed and self.generation.exact_work > _SLOW_PASS
        if is_slow or np.count_nonzero(solution.duals.of_cuts) > _MOST_CUTS:
            return []
        return (yield from subset_rows(solution, _CUTS_AT_ONCE, remember_all=is_listed))

    def _add_cuts(self, solution: Solution, cuts: Sequence[Cut]) -> None:
        """Slack cuts go, and so do those without a price that a new cut repeats."""
        renewed = {(type(cut), cut.tasks) for cut in cuts}
        is_renewed = np.array(
            [(type(cut), cut.tasks) in renewed for cut in self._master.cuts.all], bool
        )
        self._master.keep_cuts(~solution.is_slack & ~(is_renewed & (solution.duals.of_cuts == 0)))
        self._master.add_cuts(cuts)

    def _narrow(self) -> Steps[bool]:
        """Rule out the arcs of no plan worth finding. True if all routes left could be listed."""
        branch, gap, goal = self._branch, self._gap, self._judge.goal
        if gap > _NARROW_AGAIN * branch.narrowed_at or gap == math.inf:
            return False
        branch.narrowed_at = gap
        self._hooks.on_discard(goal)
        pool = yield from self._listed(
            goal, is_final=True, may_list=gap <= _LIST_AGAIN * branch.overflowed_at
        )
        if pool is None:
            return False
        branch.pool = pool
        certificate = self.generation.certificate
        assert certificate
        self._master.add(
            pool[np.argsort(certificate.duals.reduced_costs(pool), kind="stable")[:_FAIR_POOL]]
        )
        self._master.keep(
            np.arange(len(self._master.routes))
            >= len(self._master.routes) - min(len(pool), _FAIR_POOL)
        )
        return True

    def _listed(
        self, goal: float, *, is_final: bool, may_list: bool = True
    ) -> Steps[Routes | None]:
        """All routes of plans below the goal. If it `is_final`, the branch loses the other arcs."""
        branch, generation, relaxation = self._branch, self.generation, self._relaxation
        certificate = generation.certificate
        assert certificate
        work = max(_PASSES_TO_NARROW * generation.exact_work, _WORK_TO_NARROW) / len(
            relaxation.pricers or [None]
        )
        parts, is_alive, room = (
            [relaxation.no_routes()],
            branch.is_alive.copy(),
            _MOST_LISTED * may_list,
        )
        for kind, (pricer, margin) in enumerate(
            zip(relaxation.pricers, certificate.margins(goal), strict=True)
        ):
            if relaxation.rows.fleet[kind] == branch.lower[relaxation.rows.idle[kind]]:
                continue
            try:
                is_alive[kind], ends = yield from pricer.within(
                    generation.scope(kind, certificate.duals, work), margin
                )
                room *= ends.kept < _MOST_ENDS
                if room > 0:
                    scope = replace(
                        generation.scope(kind, certificate.duals, work), is_alive=is_alive[kind]
                    )
                    parts.append(
                        (
                            yield from pricer.listed(
                                scope, margin, ends, room, not relaxation.is_exact
                            )
                        )
                    )
                    room = max(1, room - len(parts[-1]))
            except TooHard:
                room = 0
            yield
        if is_final:
            if (is_alive == branch.is_alive).all():
                branch.narrowed_at *= _NARROW_AGAIN
            branch.is_alive = is_alive
            if may_list and not room:
                branch.overflowed_at = goal - certificate.bound
        return Routes.joined(parts) if room else None

    def _raise_floors(self, solution: Solution) -> Steps[bool]:
        assert self._branch.pool is not None
        if floors := (yield from self._judge.raised(solution.routes)):
            self._branch.pool = with_floors(self._branch.pool, floors)
            routes = self._master.routes
            is_stale = np.any([routes.driving(tour) for tour in floors], axis=0)
            self._master.keep(~is_stale)
            self._master.add(with_floors(routes[is_stale], floors))
        return bool(floors)

    def _thin_pool(self) -> None:
        """Drop the routes that the last duals rule out, and put the most promising first."""
        pool, certificate, goal = self._branch.pool, self.generation.certificate, self._judge.goal
        assert pool is not None and certificate
        self._hooks.on_discard(goal)
        reduced = certificate.duals.reduced_costs(pool)
        kept = np.flatnonzero(reduced < certificate.margins(goal)[pool.kind])
        self._branch.pool = pool[kept[np.argsort(reduced[kept], kind="stable")]]

    def _seconds(self, most: float) -> Callable[[], float]:
        return lambda: min(most, max(self._hooks.seconds_left(), _BACKEND_SECONDS / 10))

    def _choose(self, seconds: float = _BACKEND_SECONDS) -> Steps[bool]:
        pool, cuts = self._branch.pool, self._master.cuts
        assert pool is not None
        return (yield from self._judge.choose(pool, cuts, self._seconds(seconds), self._note_bound))

    def _exhaust(self) -> Steps[None]:
        """With nothing to split on, go through the plans in the order of their cost."""
        seconds = _BACKEND_SECONDS
        while self._branch.pool is not None:
            if (yield from self._choose(seconds := 2 * seconds)):
                return
        base = self._branch.bound
        margin = min(self._gap / 8, _USUAL_GAP * abs(base) / 8 + self._relaxation.unit)
        while self._gap > 0:
            goal = min(base + margin, self._judge.goal)
            if margin > _WIDEST_MARGIN * self._relaxation.unit:
                goal = self._judge.goal
            if (pool := (yield from self._listed(goal, is_final=False))) is None:
                return

            def note(bound: float, goal: float = goal) -> None:
                self._note_bound(min(bound, goal))

            if (
                yield from self._judge.choose(
                    pool, self._master.cuts, self._seconds(seconds), note, enough=goal
                )
            ):
                margin *= 2
            else:
                seconds *= 2
