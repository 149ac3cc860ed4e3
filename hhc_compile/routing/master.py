"""Choosing among routes with the spec `route-selection`, on the user's backend."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from hhc_compile.compiler.arrays import Floats, Sparse
from hhc_compile.compiler.build import compile_problem
from hhc_compile.data import Instance
from hhc_compile.language.load import load_spec
from hhc_compile.language.spec import Spec
from hhc_compile.routing.deadline import Deadline
from hhc_compile.routing.fleet import Fleet
from hhc_compile.shipped import spec_folder
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.solve import Solution, solve_problem


@cache
def _spec() -> Spec:
    return load_spec(spec_folder() / "route-selection.yaml")


@dataclass(frozen=True)
class Master:
    fleet: Fleet
    backend: str
    options: SolveOptions

    def solve(
        self, matrix: Sparse, sides: Floats, costs: Floats, start: Floats | None, clock: Deadline
    ) -> Solution:
        """`matrix` has a row for each patient, each kind of vehicle, and then each rule."""
        patients, kinds = self.fleet.day.patients, len(self.fleet.kinds)
        routes = [f"route {number}" for number in range(len(costs))]
        values: dict[str, object] = {"routes": routes}
        values["cost"] = dict(zip(routes, costs.tolist(), strict=True))
        rows = matrix.tocsr()
        for members, weights, limits, span in (
            ("patients", "serves", None, slice(0, patients)),
            ("kinds", "suits", "fleet", slice(patients, patients + kinds)),
            ("rules", "weight", "allowed", slice(patients + kinds, len(sides))),
        ):
            values[members] = ids = [f"row {row}" for row in range(span.start, span.stop)]
            values[weights] = _nested(rows[span], ids, routes)
            if limits:
                values[limits] = dict(zip(ids, sides[span].tolist(), strict=True))
        problem = compile_problem(_spec(), Instance("routes", values))
        options = replace(self.options, time_limit=clock.left(), gap=0.0)
        return solve_problem(problem, self.backend, options, start=start)


def _nested(rows: Sparse, ids: Sequence[str], routes: list[str]) -> dict[str, dict[str, float]]:
    names = np.array(routes, object)[rows.indices].tolist()
    weights = rows.data.tolist()
    return {
        id_: dict(zip(names[first:last], weights[first:last], strict=True))
        for id_, first, last in zip(ids, rows.indptr, rows.indptr[1:], strict=False)
    }
