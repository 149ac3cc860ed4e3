"""Compiling the proof's kernels ahead of their use, as another process can do meanwhile."""

import math

import numpy as np

from hhc_compile.routing.deadline import Deadline
from hhc_compile.routing.model import NONE, ArcValues, Kind, Modes, Options, RouteModel
from hhc_compile.routing.proof.cuts import Cuts, SubsetRow
from hhc_compile.routing.proof.graphs import Effort, Scope
from hhc_compile.routing.proof.relaxation import Relaxation
from hhc_compile.routing.proof.steps import Steps, run_until


def warm_up() -> None:
    """Run each kernel on a model of one task. Each has one signature, so that compiles them all."""
    run_until(_price_one_task(), Deadline(math.inf))


def _price_one_task() -> Steps[None]:
    nodes = np.arange(3)
    flat, deep = np.zeros((3, 0)), np.zeros((3, 0, 0))
    modes = Modes(nodes, np.zeros(3), flat, flat, flat, deep, deep, flat, flat, flat, 0 * nodes)
    kind = Kind(nodes[:1], ArcValues.of(np.ones((3, 3))), 0.0, np.array([NONE, NONE, 0]), modes)
    relaxation = yield from Relaxation.of(RouteModel(3, (kind,), Options.serving_all(1)))
    is_alive = relaxation.all_arcs()[0]
    scope = Scope(is_alive, np.empty(0))
    relaxation.pricers[0].foresight.is_used = True
    yield from relaxation.pricers[0].cheapest(scope, Effort.EXACT)
    routes, _ = yield from relaxation.pricers[0].cheapest(scope, Effort.EXACT, math.inf)
    Cuts(relaxation.rows.task, [SubsetRow((0,), is_alive)]).of(routes)


if __name__ == "__main__":
    warm_up()
