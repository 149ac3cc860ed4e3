"""Raising the bound of one branch until it is closed, or until it is better split."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from hhc_compile.routing.proof.ascent import Overtaken
from hhc_compile.routing.proof.branching import Branch, has_loose_peak, split
from hhc_compile.routing.proof.cuts import Cut
from hhc_compile.routing.proof.generation import Generation
from hhc_compile.routing.proof.listing import Listing
from hhc_compile.routing.proof.master import Solution
from hhc_compile.routing.proof.separation import capacity_cuts, subset_rows
from hhc_compile.routing.proof.steps import Steps
from hhc_compile.routing.proof.tightening import Tightening
from hhc_compile.routing.proof.workspace import WORK_IN_A_SECOND, TooHard

# As exact passes slow down, the fleet is split on before any cut; then labels get no more cuts;
# then no more memory; and then they lose cuts.
_SPLITS_FLEET, _NO_MORE_CUTS, _NO_MORE_MEMORY, _TOO_SLOW = (
    seconds * WORK_IN_A_SECOND for seconds in (0.1, 0.5, 2, 4)
)
# If a quick pass takes more than this, a first bound comes before any limit is enforced.
_QUICK_SKETCH = 0.025 * WORK_IN_A_SECOND
# On a heavy day, more routes may break a limit once an exact pass takes this long.
_SLOW_FOR_LIMITS = 0.13 * WORK_IN_A_SECOND
# The share of a fleet that must be fractional for it to be split on early, and where other ways
# are slow: passes, or rounds of cuts that close less than the third share of a wide gap.
_FLEET_DOUBT, _SLOW_FLEET_DOUBT, _WEAK_ROUND = 0.05, 0.015, 0.08
# The backend takes over a pool of at most this many routes: at once, or when cuts stop paying.
_EASY_POOL, _FAIR_POOL = 250, 1000
# The nodes that a label may remember: before the first exact pass, and at all.
_FIRST_MEMORY, _MOST_MEMORY = 11, 18
_CUTS_AT_ONCE, _MOST_CUTS = 40, 320
_MANY_CAPACITY_CUTS = 10
# A round that closes less than this share of the gap has stalled, and so many of those end cutting.
_STALL, _MOST_STALLS = 0.02, 3


class Bounding:
    def __init__(self, generation: Generation) -> None:
        self._generation, self._branch, self._master = (
            generation,
            generation.branch,
            generation.master,
        )
        self._tightening = Tightening(generation.relaxation, self._branch, self._master)
        self._listing = Listing(generation)
        self._stalls, self._cost_before = 0, -math.inf

    def outline(self) -> Steps[None]:
        """Raise the bound as far as it goes without subset-row cuts, lists or splits."""
        yield from self._sketch()
        while solution := (yield from self._solve()):
            if not self._tightening.enforce_limits(solution, is_slow=self._is_slow):
                break
            self._tightening.sweep()

    def run(self) -> Steps[list[Branch]]:
        """The branches that replace this one. With none, its bound is all that can be had."""
        try:
            return (yield from self._run())
        except Overtaken:
            return [replace(self._branch, routes=self._master.routes, cuts=self._master.cuts.all)]

    def _run(self) -> Steps[list[Branch]]:
        branch, listing, has_guessed = self._branch, self._listing, False
        if branch.pool is None and not branch.depth:
            yield from self._sketch()
        while solution := (yield from self._solve()):
            if branch.pool is not None:
                if (yield from listing.raise_floors(solution)):
                    continue
                if listing.thin_pool() <= _EASY_POOL and (yield from listing.choose()):
                    break
            elif len(self._master.rows.peaks) and self._generation.leads():
                # The parts of a split on a peak lie far apart, and the higher may never matter.
                raise Overtaken
            elif self._tightening.enforce_limits(solution, is_slow=self._is_slow):
                self._tightening.sweep()
                continue
            elif self._generation.judge.goal == math.inf and not has_guessed:
                has_guessed = True
                yield from listing.find_a_plan()
                continue
            elif has_loose_peak(solution):
                return (yield from split(branch, self._master, solution, by_arcs=False))
            elif (yield from listing.narrow()):
                self._stalls, self._cost_before = 0, -math.inf
                continue
            elif self._is_fleet_in_doubt(solution):
                return (yield from split(branch, self._master, solution, by_arcs=False))
            if (yield from self._tighten(solution)):
                continue
            is_fair = branch.pool is not None and _EASY_POOL < len(branch.pool) <= _FAIR_POOL
            if is_fair and (yield from listing.choose()):
                break
            if parts := (yield from split(branch, self._master, solution)):
                return parts
            yield from listing.exhaust()
            break
        return []

    @property
    def _is_slow(self) -> bool:
        generation = self._generation
        return generation.relaxation.is_heavy and generation.exact_work > _SLOW_FOR_LIMITS

    def _has_stalled(self, solution: Solution) -> bool:
        gain, self._cost_before = solution.cost - self._cost_before, solution.cost
        return gain < _STALL * self._generation.scale(solution)

    def _sketch(self) -> Steps[None]:
        """Find the cuts, limits and memory that matter most, before the LP is solved to its end."""
        generation, tightening = self._generation, self._tightening
        while solution := (yield from generation.sketch()):
            is_heavy = generation.relaxation.is_heavy
            if not is_heavy and (solution.is_fined or solution.cost >= generation.judge.goal):
                break
            is_rising, is_tighter = not self._has_stalled(solution), False
            cuts = capacity_cuts(solution, generation.relaxation.demands) if is_rising else []
            if is_heavy:
                # Cuts cost the labels nothing, so limits wait while there are many.
                if len(cuts) < _MANY_CAPACITY_CUTS:
                    is_tighter = tightening.enforce_limits(solution, is_slow=self._is_slow)
                is_tighter |= is_rising and tightening.remember_cycles(solution, _FIRST_MEMORY)
            elif generation.last_work < _QUICK_SKETCH:
                is_tighter = (
                    tightening.enforce_limits(solution) | tightening.enforce_common_limits()
                )
                is_tighter = is_tighter or (
                    is_rising and tightening.remember_cycles(solution, _FIRST_MEMORY)
                )
            if not (tightening.add_cuts(solution, cuts) or is_tighter):
                break
            tightening.sweep()
        self._cost_before = -math.inf

    def _solve(self) -> Steps[Solution | None]:
        while True:
            work = _TOO_SLOW if self._master.cuts.is_subset_row.any() else math.inf
            try:
                return (yield from self._generation.solve(work))
            except TooHard:
                if not self._tightening.drop_newer_subset_rows():
                    raise
                self._stalls = _MOST_STALLS

    def _is_fleet_in_doubt(self, solution: Solution) -> bool:
        """With few vehicles, slow passes or weak cuts, to settle their number pays the most."""
        vehicles, gap = solution.shares.sum(), self._generation.judge.goal - solution.cost
        counts = np.append(solution.extras[self._master.rows.site_visits], vehicles)
        doubt = (abs(counts - counts.round()) / max(vehicles, 1.0)).max()
        is_slow = self._generation.exact_work > _SPLITS_FLEET
        is_far = self._generation.scale(solution) < gap < math.inf
        is_slow |= is_far and solution.cost - self._cost_before < _WEAK_ROUND * gap
        return bool(doubt > (_SLOW_FLEET_DOUBT if is_slow else _FLEET_DOUBT))

    def _tighten(self, solution: Solution) -> Steps[bool]:
        self._stalls = max(0, self._stalls + (1 if self._has_stalled(solution) else -1))
        is_paying, work = self._stalls < _MOST_STALLS, self._generation.exact_work
        is_tighter, cuts = False, list[Cut]()
        if solution.is_whole or (is_paying and work < _NO_MORE_MEMORY):
            is_tighter = self._tightening.remember_cycles(solution, _MOST_MEMORY)
        if is_paying:
            cuts += capacity_cuts(solution, self._generation.relaxation.demands)
        if (
            is_paying
            and work < _NO_MORE_CUTS
            and np.count_nonzero(solution.duals.of_cuts) < _MOST_CUTS
        ):
            is_listed = self._branch.pool is not None
            cuts += yield from subset_rows(solution, _CUTS_AT_ONCE, remember_all=is_listed)
        if is_tighter := self._tightening.add_cuts(solution, cuts) or is_tighter:
            self._tightening.sweep()
        return is_tighter
