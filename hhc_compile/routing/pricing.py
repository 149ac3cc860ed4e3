"""The true cost of a route: the compiled model of its vehicle, solved with the arcs fixed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.problem import highest_activity, lowest_activity
from hhc_compile.routing.vehicles import ARC, VehicleModel
from hhc_compile.solving.polish import completed, with_fixed

_TOLERANCE = 1e-7


class Pricer:
    def __init__(self, model: VehicleModel) -> None:
        self._model, problem = model, model.problem
        self._is_arc = model.role == ARC
        arcs = np.flatnonzero(self._is_arc & (problem.upper > 0))
        ends = zip(model.tail[arcs].tolist(), model.head[arcs].tolist(), strict=True)
        self._column_of = dict(zip(ends, arcs.tolist(), strict=True))
        lower, upper = (
            np.where(self._is_arc, 0.0, side) for side in (problem.lower, problem.upper)
        )
        self._least = lowest_activity(problem.matrix, lower, upper)
        self._most = highest_activity(problem.matrix, lower, upper)
        self._visit_rows = np.flatnonzero(model.patient >= 0)

    def solve(self, stops: Sequence[int], *, tidy: bool = False) -> Floats | None:
        """The vehicle's best values on this route, or None if the spec forbids it.

        No stops between the start and the end means staying at the depot. `tidy` breaks ties.
        """
        model, problem = self._model, self._model.problem
        values = np.zeros(len(problem.cost))
        for arc in zip(stops, stops[1:] if len(stops) > 2 else (), strict=False):
            if arc not in self._column_of:
                return None
            values[self._column_of[arc]] = 1.0
        lower, upper = problem.row_lower.copy(), problem.row_upper.copy()
        skipped = self._visit_rows[~np.isin(model.patient[self._visit_rows], stops)]
        lower[skipped] = upper[skipped] = 0.0
        driven = problem.matrix @ values
        least, most = self._least + driven, self._most + driven
        if (least > upper + _TOLERANCE).any() or (most < lower - _TOLERANCE).any():
            return None
        # Nearly all columns are loads on arcs not driven, which such rows hold at their bounds.
        is_binding = (most > upper + _TOLERANCE) | (least < lower - _TOLERANCE)
        forcing = problem.matrix[is_binding & (least >= upper)]
        free = ~self._is_arc[forcing.indices]
        held, rising = forcing.indices[free], forcing.data[free] > 0
        values[held] = np.where(rising, problem.lower[held], problem.upper[held])
        fixed = self._is_arc.copy()
        fixed[held] = True
        # Such a row has now been met, unless two of them pull one column to different bounds.
        is_binding &= (least < upper) | (problem.matrix @ values > upper + _TOLERANCE)
        whole = replace(problem, row_lower=lower, row_upper=upper).with_rows(is_binding)
        rest = completed(with_fixed(whole, fixed, values), break_ties=tidy)
        if rest is None:
            return None
        values[~fixed] = rest
        return values
