"""The paper's realization model, derived from a spec: a fixed plan in the uncertain rows."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Floats, Ints
from hhc_compile.compiler.build import build, prepare
from hhc_compile.compiler.conditional import margins
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.linear import linearise
from hhc_compile.compiler.members import Members
from hhc_compile.compiler.problem import Problem
from hhc_compile.data import Instance
from hhc_compile.errors import Faults, Location
from hhc_compile.language import tree
from hhc_compile.language.expand import depends_on
from hhc_compile.language.spec import ConstraintDefinition, Spec
from hhc_compile.plans.verdict import TOLERANCE, Proposal
from hhc_compile.simulation.completion import complete
from hhc_compile.simulation.draws import Quantity
from hhc_compile.simulation.placement import find_tours, fixed_columns, require_routes

_MOST_REPORTED = 10


class _Realized(Environment):
    """The deterministic model, in which entries move as far as they do in `drawn`."""

    def __init__(self, planned: Environment, drawn: Environment) -> None:
        self._planned, self._drawn = planned, drawn
        super().__init__(planned.spec, planned.instance)
        self.universe = planned.universe

    def named_set(self, name: str) -> Members:
        return self._planned.named_set(name)

    def radius(self, name: str) -> Floats | None:
        return self._drawn.radius(name)

    def swing(self, node: tree.Node, frame: Frame) -> Floats:
        """`highest` and `lowest` are margins for planning, of which a real day knows nothing."""
        return np.zeros(())


@dataclass(frozen=True)
class Exposure:
    """An uncertain constraint. Each of `excesses` is a row that some draw pushes above 0."""

    definition: ConstraintDefinition
    excesses: list[Quantity]


class Realization:
    """A plan on the spec, with travel times that move within the instance's `psi`.

    Variables that the plan does not state get their best values at the plan's own `psi`.
    """

    def __init__(
        self, spec: Spec, instance: Instance, proposal: Proposal, place: Location | None = None
    ) -> None:
        require_routes(spec)
        level = {} if proposal.psi is None else {"psi": proposal.psi}
        planned = prepare(spec, instance.with_values(level))
        self.tours = find_tours(planned, proposal.routes, place)
        compilation = build(planned)
        problem = compilation.problem
        uncertain = [c for c in spec.constraints.values() if _is_uncertain(c, planned)]
        soft = np.zeros(len(problem.row_lower), bool)
        for definition in uncertain:
            soft[problem.rows.positions(definition.name)] = True
        fixed, values = fixed_columns(compilation.columns, self.tours, place)
        self._values = complete(problem, fixed, values, soft)
        _refuse_breaches(problem, problem.violations(self._values) * ~soft, place)
        self.environment = _Realized(planned, prepare(spec, instance))
        self._columns = copy.copy(compilation.columns)
        self._columns.environment = self.environment
        total = tree.Add((tree.Number(0), *spec.objective.terms.values()))
        [self.objective] = self._quantities(total, Frame().numbered())
        self.exposures = [Exposure(c, list(self._excesses(c))) for c in uncertain]

    def quantities_at(self, name: str, *codes: Ints) -> list[Quantity]:
        """A variable, parameter or expression at each position of equally long code arrays."""
        frame = Frame.of({f"#{n}": part.astype(np.int32) for n, part in enumerate(codes)})
        return self._quantities(tree.Ref(name, tuple(map(tree.Ref, frame.indices))), frame)

    def _quantities(self, node: tree.Node, frame: Frame) -> list[Quantity]:
        value, deviations = linearise(self._columns, self.environment.inlined(node), frame)
        rows = entries = np.empty(0, np.int64)
        swings = np.empty(0)
        if deviations is not None:
            swings = deviations.moves.value(self._values)
            kept = swings != 0
            rows, entries, swings = deviations.rows[kept], deviations.entries[kept], swings[kept]
        # The deviations come sorted by row.
        ends = np.searchsorted(rows, np.arange(frame.size + 1))
        return [
            Quantity(nominal, entries[first:last], swings[first:last])
            for nominal, first, last in zip(
                value.value(self._values).tolist(), ends[:-1], ends[1:], strict=True
            )
        ]

    def _excesses(self, definition: ConstraintDefinition) -> Iterator[Quantity]:
        frame = self.environment.frame_of(definition)
        if definition.when is not None and frame.size:
            tests = margins(definition.when, frame, self._columns)
            applies = np.all([margin.value(self._values) > -0.5 for margin in tests], axis=0)
            frame = frame.filter(applies.reshape(frame.shape)).numbered()
        assert isinstance(definition.expr, tree.Compare)
        for left, operator, right in definition.expr.links() if frame.size else ():
            for value in self._quantities(tree.difference(left, right), frame):
                sides = {"<=": [value], ">=": [-value], "==": [value, -value]}[operator]
                yield from (side for side in sides if side.highest > TOLERANCE)


def _is_uncertain(definition: ConstraintDefinition, environment: Environment) -> bool:
    sides = tree.children(environment.inlined(definition.expr))
    return any(depends_on(side, environment.spec.uncertainty) for side in sides)


def _refuse_breaches(problem: Problem, excess: Floats, place: Location | None) -> None:
    faults = Faults()
    hint = "Give the instance and spec that it was made for; `hhc-compile validate` tells more."
    for row in np.flatnonzero(excess > 10 * TOLERANCE)[:_MOST_REPORTED].tolist():
        breach = f"{problem.row_name(row)} by {excess[row]:.4g}"
        faults.add(place, f"whatever the travel times, the plan breaks {breach}", hint)
    faults.raise_if_any()
