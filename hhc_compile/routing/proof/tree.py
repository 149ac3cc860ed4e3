"""Branch, cut and price: the branch with the lowest bound is always the next to be worked on."""

from __future__ import annotations

import math
import queue
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from hhc_compile.compiler.arrays import Floats
from hhc_compile.routing.best import Best
from hhc_compile.routing.deadline import Deadline
from hhc_compile.routing.model import RouteModel, Tour
from hhc_compile.routing.proof.bounding import Bounding
from hhc_compile.routing.proof.branching import Branch
from hhc_compile.routing.proof.duals import Certificate, Duals
from hhc_compile.routing.proof.first_bound import first_bound
from hhc_compile.routing.proof.generation import Generation
from hhc_compile.routing.proof.judge import Judge
from hhc_compile.routing.proof.master import Master
from hhc_compile.routing.proof.passes import Hooks
from hhc_compile.routing.proof.relaxation import Relaxation
from hhc_compile.routing.proof.rough import Rough, is_worth_roughening, roughened
from hhc_compile.routing.proof.routes import Routes
from hhc_compile.routing.proof.steps import Steps, Unprovable
from hhc_compile.routing.proof.workspace import TooHard
from hhc_compile.solving.options import SolveOptions

# Pairs of nodes, over all kinds, up to which there is a first bound; pairs of modes up to which
# there is more, for one kind and over all kinds.
_MOST_PAIRS_FOR_A_BOUND = 100_000_000
_MOST_PAIRS_IN_A_KIND, _MOST_PAIRS = 200_000, 3_000_000
_MOST_BYTES_IN_BRANCHES = 400_000_000
_MOST_NEWS_AT_ONCE = 300


class Proof:
    """Raises `best.bound`, and offers the plans that it comes across."""

    def __init__(self, model: RouteModel, best: Best, backend: str, options: SolveOptions) -> None:
        self._model, self._best, self._backend, self._options = model, best, backend, options
        self._inbox: queue.SimpleQueue[Tour] = queue.SimpleQueue()
        self._seen: set[Tour] = set()
        self._deadline = Deadline(0)
        self._steps: Steps[None] | None = self._prove()
        # The cutoff at which it ran out of things to try.
        self._stuck_at: float | None = None
        self._open: list[Branch] = []
        # No plan that was thrown away costs less.
        self._discarded = math.inf

    @property
    def is_stuck(self) -> bool:
        """Whether `advance` can do no more. A better plan may free it again."""
        return self._steps is None or self._stuck_at == self._best.cutoff

    def add(self, tours: Iterable[Tour]) -> None:
        """Hand it good routes. Any thread may call this."""
        for tour in tours if self._steps else ():
            self._inbox.put(tour)

    def advance(self, deadline: Deadline) -> None:
        """Work until the deadline, or until settled or stuck. A later call goes on from there."""
        self._deadline = deadline
        while self._steps and deadline.left() and not (self.is_stuck or self._best.is_settled):
            steps = self._steps
            try:
                next(steps)
            except (StopIteration, Unprovable):
                self._steps = None
            except BaseException:
                self._steps = None
                raise
        if self._steps and self._best.is_settled:
            self._steps.close()
            self._steps = None

    def _prove(self) -> Steps[None]:
        model = self._model
        if not model.is_relaxation or len(model.kinds) * model.nodes**2 > _MOST_PAIRS_FOR_A_BOUND:
            return
        bound, prices = yield from first_bound(model)
        if bound > -math.inf:
            self._best.raise_bound(bound)
        pairs = [len(kind.modes.node) ** 2 for kind in model.kinds]
        if sum(pairs) > _MOST_PAIRS or max(pairs, default=0) > _MOST_PAIRS_IN_A_KIND:
            return
        yield
        outline = None
        if is_worth_roughening(model):
            # The first exact pass may never end, and rough duals are a good start for it.
            with suppress(Unprovable):
                outline = yield from self._root(bound, prices, rough := roughened(model))
                with suppress(Unprovable, TooHard):
                    yield from Bounding(outline).outline()
                bound = outline.branch.bound + rough.model.offset
            self._seen.clear()
        generation = yield from self._root(bound, prices)
        if outline and outline.centre:
            _take_over(generation, outline, outline.centre.duals, rough.kind_of)
        while True:
            yield from self._explore(generation)
            self._stuck_at = self._best.cutoff
            yield

    def _root(self, bound: float, prices: Floats, rough: Rough | None = None) -> Steps[Generation]:
        model = rough.model if rough else self._model
        relaxation = yield from Relaxation.of(model, is_rough=bool(rough))
        judge, rows = Judge(relaxation, self._best, self._backend, self._options), relaxation.rows
        root = Branch(relaxation.all_arcs(), rows.lower, rows.upper, relaxation.no_routes())
        root.bound, self._open = bound - model.offset, [root]

        def lowest() -> float:
            return min((branch.bound for branch in self._open), default=math.inf)

        def announce() -> None:
            judge.announce(min(self._discarded, lowest()))

        def news() -> Steps[Routes]:
            tours = self._news()
            if rough:
                tours = [(rough.kind_of[kind], nodes) for kind, nodes in tours]
            return (yield from relaxation.routes_of(tours)) if tours else relaxation.no_routes()

        hooks = Hooks(announce, self._discard, news, lambda: self._deadline.left(), lowest)
        generation = Generation(relaxation, judge, root, hooks)
        generation.centre = generation.modest = _modest(generation.master, prices)
        return generation

    def _explore(self, root: Generation) -> Steps[None]:
        """Until the lowest branch can be raised no further."""
        judge = root.judge
        while self._open and self._bytes_in_branches() < _MOST_BYTES_IN_BRANCHES:
            branch, parts = min(self._open, key=lambda each: each.bound), list[Branch]()
            if branch.bound < judge.goal:
                generation = (
                    root
                    if branch is root.branch
                    else Generation(root.relaxation, judge, branch, root.hooks)
                )
                with suppress(Unprovable, TooHard):
                    parts = yield from Bounding(generation).run()
                for part in parts if root.relaxation.is_heavy else ():
                    part.centre = generation.centre
            if not parts:
                if branch.bound < judge.goal:
                    return
                self._discard(branch.bound)
            self._open = [each for each in self._open if each is not branch] + parts
            root.hooks.on_bound()
            yield

    def _discard(self, bound: float) -> None:
        self._discarded = min(self._discarded, bound)

    def _bytes_in_branches(self) -> int:
        size = 0
        for branch in self._open:
            size += branch.is_alive.nbytes + 2 * branch.routes.nodes.nbytes
            size += 0 if branch.pool is None else branch.pool.nodes.nbytes
        return size

    def _news(self) -> list[Tour]:
        tours = list(self._best.tours or ())
        while len(tours) < _MOST_NEWS_AT_ONCE and not self._inbox.empty():
            tours.append(self._inbox.get())
        tours = [tour for tour in dict.fromkeys(tours) if tour not in self._seen]
        self._seen.update(tours)
        return tours


def _take_over(true: Generation, rough: Generation, duals: Duals, kind_of: list[int]) -> None:
    """Begin with the duals, the memory and the limits that the rough model ended with."""
    rows, tasks = true.master.rows, true.relaxation.model.tasks
    prices = np.zeros(len(rows))
    prices[:tasks] = duals.prices[:tasks]
    prices[rows.kind_rows] = duals.prices[duals.rows.kind_rows[kind_of]]
    if len(rows.site_rows) == len(duals.rows.site_rows):
        prices[rows.site_rows] = duals.prices[duals.rows.site_rows]
    true.centre = Certificate(Duals(rows, true.master.cuts, prices), 0 * rows.fleet, -math.inf)
    for pricer, kind in zip(true.relaxation.pricers, kind_of, strict=True):
        learned = rough.relaxation.pricers[kind].graphs
        pricer.graphs.memory[:] |= learned.memory
        # With many kinds, passes are too slow to begin with any limit.
        if len(set(kind_of)) == len(kind_of):
            pricer.graphs.enforce_as(learned)


def _modest(master: Master, prices: Floats) -> Certificate | None:
    """Duals to stay near at first, when the LP's own say little: each task's least cost."""
    if not np.isfinite(prices).all():
        return None
    duals = Duals(master.rows, master.cuts, np.pad(prices, (0, len(master.rows) - len(prices))))
    return Certificate(duals, np.zeros(len(master.rows.fleet)), float(prices.sum()))
