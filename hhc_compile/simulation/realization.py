"""The paper's realization model, derived from a spec: a fixed plan in the uncertain rows."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Floats, Ints
from hhc_compile.compiler.build import Compilation, prepare
from hhc_compile.compiler.conditional import margins
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.linear import linearise
from hhc_compile.compiler.members import Members
from hhc_compile.data import Instance
from hhc_compile.errors import Faults, InputError, Location, SolverError
from hhc_compile.language import tree
from hhc_compile.language.expand import depends_on
from hhc_compile.language.spec import ConstraintDefinition, Spec
from hhc_compile.plans.breaches import HEADROOM, broken_rules, clash_violations, least_broken
from hhc_compile.plans.cells import encode
from hhc_compile.plans.placement import pose
from hhc_compile.plans.roles import Roles
from hhc_compile.plans.routes import read_routes
from hhc_compile.plans.verdict import TOLERANCE, Proposal
from hhc_compile.plans.walks import follow
from hhc_compile.simulation.draws import Quantity
from hhc_compile.solving.completion import complete

_MOST_REPORTED = 10
_ROLES = ("arc", "start_time", "travel_time", "start", "end")


class _Realized(Environment):
    """The deterministic model, in which entries move as far as they do in `drawn`."""

    def __init__(self, planned: Environment, drawn: Environment) -> None:
        self._planned, self._drawn = planned, drawn
        super().__init__(planned.spec, planned.instance)
        self.universe, self._kept = planned.universe, planned._kept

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
        _require_routes(spec)
        level = {} if proposal.psi is None else {"psi": proposal.psi}
        planned = prepare(spec, instance.with_values(level))
        coded = encode(planned, proposal.routes).require_sound(place)
        compilation, _ = pose(planned, coded.cells, coded.times, headroom=HEADROOM)
        uncertain = [c for c in spec.constraints.values() if _is_uncertain(c, planned)]
        self._values = _completed(compilation, uncertain, place)
        self.environment = _Realized(compilation.environment, prepare(spec, instance))
        self.roles = Roles(self.environment)
        # The same routes twice: in codes, and with their planned times.
        self.walks, _ = follow(self.roles, coded.cells)
        self.routes, _ = read_routes(compilation, self._values)
        self._columns = copy.copy(compilation.columns)
        self._columns.environment = self.environment
        total = tree.Add((tree.Number(0), *spec.objective.terms.values()))
        [self.objective] = self._quantities(total, Frame().numbered())
        self.exposures = [Exposure(c, list(self._excesses(c))) for c in uncertain]

    def quantities_at(self, role: str, stops: Sequence[Ints], shifts: Ints) -> list[Quantity]:
        """A role of `routing` at each position of equally long code arrays."""
        codes = self.roles.codes(role, stops, shifts)
        frame = Frame.of({f"#{n}": part for n, part in enumerate(codes)})
        use = tree.Ref(self.roles.definition(role).name, tuple(map(tree.Ref, frame.indices)))
        return self._quantities(use, frame)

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


def _require_routes(spec: Spec) -> None:
    if missing := [role for role in _ROLES if not spec.routing.get(role)]:
        message = f"spec {spec.name} does not say how to read a route"
        raise InputError.at(None, message, f"Give its `routing` these keys: {', '.join(missing)}.")
    if spec.routing["arc"] not in spec.variables or spec.routing.get("via"):
        message = "to simulate a plan, each leg must be an entry of the variable `routing.arc`"
        raise InputError.at(None, message, "Simulate the plan with the spec that this one extends.")


def _completed(
    compilation: Compilation, uncertain: list[ConstraintDefinition], place: Location | None
) -> Floats:
    """Values for all variables. They may break only the uncertain constraints."""
    arc = compilation.environment.spec.routing["arc"]
    breaches = [fault for fault in clash_violations(compilation) if fault.rule == arc]
    found = complete(compilation.problem)
    if found.status == "unbounded":
        raise InputError.at(None, "the objective is unbounded on this plan's routes")
    if found.values is None and not breaches:
        found = least_broken(compilation, None, [rule.name for rule in uncertain])
    if found.values is not None and not breaches:
        allowed = {rule.written.name for rule in uncertain}
        breaches = [v for v in broken_rules(compilation, found.values) if v.rule not in allowed]
    faults = Faults()
    hint = "Give the instance and spec that it was made for; `hhc-compile validate` tells more."
    for breach in breaches[:_MOST_REPORTED]:
        faults.add(place, f"whatever the travel times, {breach.message}", hint)
    faults.raise_if_any()
    if found.values is None:
        raise SolverError(f"the rest of the plan could not be worked out: {found.why}")
    return found.values
