"""Judging a plan by a spec: placing it, completing it, and naming what it breaks."""

from __future__ import annotations

import math
import time
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from hhc_compile.compiler.arrays import Floats, Ints
from hhc_compile.compiler.big_m_rows import omitted_rows_hold
from hhc_compile.compiler.build import Compilation, prepare
from hhc_compile.compiler.catalog import Entry
from hhc_compile.compiler.environment import Environment
from hhc_compile.errors import Faults, InputError, did_you_mean
from hhc_compile.plans.breaches import HEADROOM, broken_rules, clash_violations, least_broken
from hhc_compile.plans.cells import encode
from hhc_compile.plans.extract import make_plan
from hhc_compile.plans.formatting import format_excess
from hhc_compile.plans.locating import located
from hhc_compile.plans.placement import Given, pose
from hhc_compile.plans.plan import Plan
from hhc_compile.plans.roles import Roles, has_routes
from hhc_compile.plans.verdict import TOLERANCE, Proposal, Verdict, Violation, require_rules
from hhc_compile.solving.completion import complete
from hhc_compile.solving.solve import Solution

# Faults that a plan can have before any constraint is looked at.
_PLAN_RULES = ("unknown_stop", "fleet", "depot", "stated_cost")
_MOST_UNKNOWN = 10


def validate(
    environment: Environment,
    plan: Plan | Proposal,
    *,
    ignored: Collection[str] = (),
    time_limit: float | None = None,
) -> Verdict:
    """Hold a plan, with the start times and breaks that it states, to every constraint.

    `ignored` names constraints to leave out. The verdict's `plan` has every time worked out.
    """
    spec = environment.spec
    proposal = Proposal.from_plan(plan) if isinstance(plan, Plan) else plan
    require_rules(ignored, [*spec.written.constraints, *_PLAN_RULES])
    environment, notes = _with_absent(environment, proposal)
    judge = _Judge(environment, ignored, time_limit)
    verdict = judge.routes(proposal) if has_routes(environment) else judge.variables(proposal)
    if verdict.plan is not None:
        verdict = replace(verdict, plan=replace(verdict.plan, absent=proposal.absent))
    verdict = _with_stated_cost(verdict, proposal, spec.objective.sense)
    return replace(verdict, notes=(*notes, *verdict.notes)).ignoring(ignored)


def _with_absent(environment: Environment, proposal: Proposal) -> tuple[Environment, list[str]]:
    """After a replan, tell a spec that reads `absent` who stopped work before her break."""
    spec, instance = environment.spec, environment.instance
    is_read = any(definition.source == "absent" for definition in spec.sets.values())
    working = {str(route.vehicle) for route in proposal.routes if not route.breaks}
    absent = [
        id_ for id_ in proposal.absent if id_ in working and id_ in environment.universe.labels
    ]
    if not absent or not is_read or "absent" in instance.values:
        return environment, []
    note = f"as the plan says, {', '.join(absent)} stopped work early"
    return prepare(spec, instance.with_values({"absent": absent})), [note]


@dataclass(frozen=True)
class _Outcome:
    violations: list[Violation]
    # With the values that break least, if any must break. None if time ran out.
    plan: Plan | None
    notes: tuple[str, ...] = ()

    @property
    def valid_plan(self) -> Plan | None:
        return None if self.violations else self.plan


class _Judge:
    def __init__(
        self, environment: Environment, ignored: Collection[str], time_limit: float | None
    ) -> None:
        self._environment, self._ignored = environment, ignored
        self._began, self._time_limit = time.monotonic(), time_limit

    def _seconds_left(self) -> float | None:
        if self._time_limit is None:
            return None
        return max(0.0, self._time_limit - (time.monotonic() - self._began))

    def routes(self, proposal: Proposal) -> Verdict:
        if proposal.variables and not proposal.routes:
            message = f"the plan lists variables, but spec {self._environment.spec.name} has routes"
            raise InputError.at(None, message, "Give the spec that the plan was made with.")
        coded = encode(self._environment, proposal.routes)
        # The routes come first: if they break a rule at any times, their times add only noise.
        stated = best = self._outcome(coded.cells, coded.vias)
        if coded.times and best.valid_plan:
            stated = self._outcome(coded.cells, coded.vias | coded.times)
        violations = [
            *coded.faults,
            *located(Roles(self._environment), coded.walks, stated.violations),
        ]
        return _verdict(violations, stated, best, coded.notes, is_whole=not coded.faults)

    def variables(self, proposal: Proposal) -> Verdict:
        environment, spec = self._environment, self._environment.spec
        if proposal.routes:
            message = f"the plan has routes, but spec {spec.name} has no `routing` section"
            raise InputError.at(None, message, "Give the spec that the plan was made with.")
        given = _given_variables(environment, proposal.variables)
        # A plan lists no zeros, so only its own spec tells a variable at zero from a new one.
        if proposal.spec.get("hash") != spec.digest():
            given = {name: own for name, own in given.items() if len(own.cells)}
        free = [name for name in spec.written.variables if name not in given]
        notes = [f"the plan has no entry of {', '.join(free)}, so those take their best values"]
        found = self._outcome(None, given)
        return _verdict(found.violations, found, found, notes if free else [], is_whole=True)

    def _outcome(
        self, cells: Ints | None, given: Mapping[str, Given], *, may_relax: bool = True
    ) -> _Outcome:
        compilation, is_exact = self._posed(cells, given, may_relax=may_relax)
        found = complete(compilation.problem, time_limit=self._seconds_left())
        if found.status == "unbounded" and may_relax:
            return self._outcome(cells, given, may_relax=False)
        if found.status == "unbounded":
            raise InputError.at(None, "with this plan fixed, the objective is unbounded")
        is_refuted = bool(compilation.columns.clashes) or (
            is_exact and found.status == "infeasible"
        )
        if found.values is None:
            if compilation.problem.declared is not None:
                compilation, _ = self._posed(cells, given, HEADROOM, may_relax=may_relax)
            found = least_broken(compilation, self._seconds_left())
        if found.values is not None and not omitted_rows_hold(compilation, found.values):
            return self._outcome(cells, given, may_relax=False)
        violations = list(clash_violations(compilation))
        if found.values is None:
            if found.status == "infeasible":
                violations.append(Violation("bounds", found.why))
            return _Outcome(violations, None, () if violations else (found.why,))
        violations += broken_rules(compilation, found.values)
        notes = []
        if found.status != "optimal":
            notes.append("stopped at the time limit, so other values may do better")
        if not is_exact:
            notes.append("the model is too large to try loads on arcs that are not driven")
        if violations and notes and not is_refuted:
            return _Outcome([], None, tuple(notes))
        return _Outcome(violations, self._plan(compilation, found.values), tuple(notes))

    def _posed(
        self,
        cells: Ints | None,
        given: Mapping[str, Given],
        headroom: float = 0.0,
        *,
        may_relax: bool,
    ) -> tuple[Compilation, bool]:
        compilation, is_exact = pose(
            self._environment, cells, given, headroom=headroom, may_relax=may_relax
        )
        problem = compilation.problem
        lower, upper = problem.row_lower.copy(), problem.row_upper.copy()
        for rule in self._environment.spec.constraints.values():
            if rule.written.name in self._ignored:
                rows = problem.rows.positions(rule.name)
                lower[rows], upper[rows] = -np.inf, np.inf
        problem = replace(problem, row_lower=lower, row_upper=upper)
        return replace(compilation, problem=problem), is_exact

    def _plan(self, compilation: Compilation, values: Floats) -> Plan:
        objective, seconds = compilation.problem.objective(values), time.monotonic() - self._began
        solution = Solution("feasible", values, objective, None, seconds)
        return make_plan(compilation, solution, backend="none", method="validate")


def _verdict(
    violations: list[Violation],
    stated: _Outcome,
    best: _Outcome,
    notes: list[str],
    *,
    is_whole: bool,
) -> Verdict:
    """`is_whole` says that no part of the plan had to be left out to place it."""
    fresh = (stated.valid_plan or best.valid_plan) if is_whole else None
    costs = stated.plan.costs if stated.plan else {}
    return Verdict(
        violations=tuple(violations),
        routes=stated.plan.routes if stated.plan else (),
        costs=costs,
        best_objective=sum((best.plan.costs if best.plan else costs).values()),
        plan=fresh,
        notes=(*notes, *stated.notes),
        is_decided=bool(violations or stated.plan),
    )


def _with_stated_cost(verdict: Verdict, proposal: Proposal, sense: str) -> Verdict:
    """A plan made with this very spec and instance may not claim to be better than it is."""
    plan, stated = verdict.plan, proposal.objective
    if plan is None or stated is None or not verdict.valid or verdict.notes:
        return verdict
    for own, its in ((plan.spec, proposal.spec), (plan.instance, proposal.instance)):
        if own["hash"] != its.get("hash"):
            return verdict
    real = verdict.objective
    is_close = math.isclose(stated, real, rel_tol=1e-6, abs_tol=10 * TOLERANCE)
    if is_close or (stated > real) == (sense == "minimize"):
        return verdict
    message = f"its objective is {format_excess(real)}, the plan says {format_excess(stated)}"
    return replace(
        verdict, violations=(Violation("stated_cost", message, amount=abs(real - stated)),)
    )


def _given_variables(environment: Environment, values: Mapping[str, float]) -> dict[str, Given]:
    """Each variable of the spec at the plan's values, and at zero where the plan has none."""
    labels, given, known = environment.universe.labels, {}, set[str]()
    stated = {_compact(label): value for label, value in values.items()}
    for name, variable in environment.spec.written.variables.items():
        cells = environment.frame_of(variable).codes()
        own = [
            _compact(str(Entry(name, tuple(labels[c] for c in cell)))) for cell in cells.tolist()
        ]
        rows = [row for row, label in enumerate(own) if label in stated]
        given[name] = Given(cells[rows], np.array([stated[own[row]] for row in rows]), rest=0.0)
        known.update(own)
    faults = Faults()
    for label in [label for label in values if _compact(label) not in known][:_MOST_UNKNOWN]:
        hint = (
            did_you_mean(label.partition("[")[0], given) or "Give the plan's own spec and instance."
        )
        faults.add(None, f"spec {environment.spec.name} has no variable {label}", hint)
    faults.raise_if_any()
    return given


def _compact(label: str) -> str:
    return label.strip().replace(", ", ",")
