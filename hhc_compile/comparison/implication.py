"""Whether every solution of one spec obeys a constraint, or a variable's bounds, of the other.

For each row `a(x) <= 0` of the rule, maximise `a(x)` over the other spec's solutions: first over
its LP relaxation, then as a MILP. A `when` becomes further rows of that problem, so no M plays a
part. A rule over variables that the other spec does not determine can only be tried on samples.
"""

from __future__ import annotations

import math
import time
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from hhc_compile.comparison.extension import Extension
from hhc_compile.comparison.pairing import TOLERANCE, Pairing, breach, has_derived_bounds, show
from hhc_compile.comparison.results import Breach, Change, Implication
from hhc_compile.comparison.rule_rows import Row, bound_rows, constraint_rows, has_same_rows
from hhc_compile.comparison.setting import Setting, Solver, other_side
from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.build import build
from hhc_compile.compiler.linear import widened
from hhc_compile.compiler.problem import Problem, highest_activity
from hhc_compile.language.canonical import dependencies
from hhc_compile.language.spec import Definition, Spec
from hhc_compile.solving import trivial
from hhc_compile.solving.lp import LinearProgram
from hhc_compile.solving.polish import polished, with_fixed
from hhc_compile.verification.model_size import ModelSize

_BOUNDS = {"lower", "upper", "type"}
# Pairing two models and listing a rule's rows takes far longer than compiling one.
_SHARE_TO_COMPILE = 1 / 50
_SAMPLES = 8
_SAMPLE_GAP = 0.2
_VACUOUS = "that has no solution here, so this instance shows nothing"
_IDLE = "it limits nothing on this instance"
_OUT_OF_TIME = "no proof within the time limit"


@dataclass(frozen=True)
class Rule:
    """A constraint or variable of spec `side`. If not `edited`, only something it uses differs."""

    side: str
    kind: str
    name: str
    edited: bool


def rules_to_test(specs: dict[str, Spec], changes: list[Change]) -> list[Rule]:
    edited = {(change.kind, change.name) for change in changes}
    # New bounds on a variable leave the meaning of the constraints that use it as it was.
    names = {
        change.name
        for change in changes
        if change.kind not in ("constraint", "check", "objective")
        and not (change.kind == "variable" and set() < {*change.a, *change.b} <= _BOUNDS)
    }
    return [
        Rule(side, kind, name, (kind, name) in edited)
        for side in "ba"
        for kind in ("constraint", "variable")
        for name, definition in getattr(specs[side].written, f"{kind}s").items()
        if (kind, name) in edited or dependencies(specs[side].written, definition) & names
    ]


def judge_rule(task: tuple[Setting, Rule]) -> dict[str, Any]:
    """The Implication, as the JSON values that the batch runner carries."""
    return asdict(_Trial(*task).judge())


class _Trial:
    def __init__(self, setting: Setting, rule: Rule) -> None:
        limit = setting.solver.options.time_limit
        self.deadline = time.monotonic() + (math.inf if limit is None else limit)
        self.setting, self.rule = setting, rule
        self.spec = setting.specs[rule.side]
        self.definition: Definition = getattr(self.spec.written, f"{rule.kind}s")[rule.name]
        self.source, self.target = map(setting.prepare, (other_side(rule.side), rule.side))

    def pair(self, headroom: float = 0.0) -> None:
        self.pairing = Pairing(build(self.source, headroom=headroom), build(self.target))
        self.extension = Extension(self.pairing)

    def room_to_break(self, rows: list[Row]) -> float:
        """How much further than its derived bounds a solution may have to go to break a row."""
        problem, derived = self.extension.problem, has_derived_bounds(self.pairing.source.problem)
        if not derived.any():
            return 0.0
        # A column that an equality defines may follow one with a derived bound.
        derived = np.pad(derived, (0, len(problem.cost) - len(derived)), constant_values=True)
        sizes = np.nan_to_num(np.maximum(abs(problem.lower), abs(problem.upper)), posinf=0.0)
        room = 0.0
        for row in rows:
            columns, weights = row.coefficients.indices, abs(row.coefficients.data)
            if len(own := weights[derived[columns] & (weights > 0)]) and row.limit > -math.inf:
                room = max(room, (abs(row.limit) + weights @ sizes[columns]) / own.min() + 1)
        return room

    @property
    def solver(self) -> Solver:
        """The time limit is for the whole rule."""
        return self.setting.solver.changed(time_limit=max(0.0, self.deadline - time.monotonic()))

    def judge(self) -> Implication:
        kind, name, seconds = self.rule.kind, self.rule.name, self.deadline - time.monotonic()
        sizes = map(ModelSize.of, (self.source, self.target))
        if not all(size.compiles_within(max(seconds, 1.0) * _SHARE_TO_COMPILE) for size in sizes):
            return self.finding("undecided", "the full MILP is too large for a proof")
        self.pair()
        if kind == "constraint" and not self.rule.edited and has_same_rows(self.pairing, name):
            return self.finding("implied", "the other spec has the same rows")
        if not self.pairing.shared.any() and len(self.pairing.shared):
            return self.finding("undecided", "the specs have no variable in common")
        read = constraint_rows if kind == "constraint" else bound_rows
        rows, is_complete = read(self.pairing, self.extension, name)
        if headroom := self.room_to_break(rows):
            self.pair(headroom)
        problem = self.extension.problem
        if not rows and is_complete:
            return self.finding("implied", self.why_no_rows())
        if self.solver.solve(replace(problem, cost=0 * problem.cost)).status == "infeasible":
            return self.finding("implied", _VACUOUS)
        is_proven, tightens = True, False
        for row in rows:
            if time.monotonic() >= self.deadline:
                return self.finding("undecided", _OUT_OF_TIME)
            if (posed := _unless_relaxation_obeys(problem, row)) is None:
                continue
            solution, tightens = self.solver.solve(posed), True
            if solution.values is not None and solution.values[-1] > TOLERANCE:
                values = self.tidied(posed, solution.values)
                found = breach(row.rule, self.definition, row.entry, row.excess(values))
                return self.cut_off(values[: len(self.pairing.source.problem.cost)], [found])
            bound = -math.inf if solution.bound is None else solution.bound
            is_proven &= solution.status == "infeasible" or bound >= -TOLERANCE
        if not is_complete:
            return self.judge_by_samples()
        if problem.doubts:
            return self.finding("undecided", problem.doubts[0])
        if not is_proven:
            return self.finding("undecided", _OUT_OF_TIME)
        how = "it tightens the LP relaxation" if tightens else "it holds in the LP relaxation too"
        return self.finding("implied", how)

    def why_no_rows(self) -> str:
        target, name = self.pairing.target.problem, self.rule.name
        if self.rule.kind == "variable":
            is_new = not self.extension.known[target.columns.positions(name)].all()
            return "it is new, and limits only through its constraints" if is_new else _IDLE
        return "its new variables can always meet it" if len(target.rows.positions(name)) else _IDLE

    def tidied(self, posed: Problem, values: Floats) -> Floats:
        """The cheapest solution with the same integers that breaks the row by no less."""
        problem = self.extension.problem
        cheapest = replace(
            posed,
            lower=np.append(problem.lower, values[-1]),
            cost=np.append(problem.cost, 0.0),
            tie_break=None if problem.tie_break is None else np.append(problem.tie_break, 0.0),
        )
        better = polished(cheapest, values)
        return (values if better is None else better)[:-1]

    def judge_by_samples(self) -> Implication:
        source = self.pairing.source.problem
        chance = np.random.default_rng(self.setting.solver.options.seed)
        bounded = np.isfinite(source.lower) & np.isfinite(source.upper)
        widths = np.where(bounded, np.maximum(source.upper - source.lower, 1.0), np.inf)
        random_costs = chance.uniform(-1, 1, (_SAMPLES - 1, len(widths))) / widths
        for cost in (source.cost, *random_costs):
            sample = self.solver.changed(gap=_SAMPLE_GAP).solve(replace(source, cost=cost))
            if sample.values is not None:
                breaches, _ = self.pairing.transplant(sample.values, self.solver)
                own = [b for b in breaches if b.name == self.rule.name]
                if own:
                    return self.cut_off(sample.values, own)
        reason = "it uses variables that the other spec does not determine, and cut off no sample"
        return self.finding("undecided", reason)

    def cut_off(self, values: Floats, breaches: list[Breach]) -> Implication:
        return replace(
            self.finding("cuts off", ""),
            solution=show(self.pairing.source, values),
            breaks=breaches,
            objective_with_same_integers=self.best_with_integers_of(values),
        )

    def best_with_integers_of(self, values: Floats) -> float | None:
        pairing, source, target = (
            self.pairing,
            self.pairing.source.problem,
            self.pairing.target.problem,
        )
        fixed, carried = pairing.shared & target.integer, pairing.carry @ values
        if not fixed.any():
            return None
        lost = any(source.integer[c] and values[c] for c in pairing.left_out.values())
        allowed = np.clip(np.rint(carried), target.lower, target.upper)
        if lost or (abs(allowed - carried) > TOLERANCE)[fixed].any():
            return None
        return self.solver.solve(with_fixed(target, fixed, allowed)).objective

    def finding(self, verdict: str, reason: str) -> Implication:
        return Implication(
            instance=self.setting.instance.name,
            spec=self.rule.side,
            kind=self.rule.kind,
            name=self.rule.name,
            eq=list(self.definition.eq),
            verdict=verdict,
            reason=reason,
        )


def _unless_relaxation_obeys(problem: Problem, row: Row) -> Problem | None:
    most = highest_activity(row.coefficients, problem.lower, problem.upper)[0]
    if most - row.limit <= TOLERANCE * row.scale:
        return None
    if trivial.contradictions(posed := _most_broken(problem, row)):
        return None
    vertex = LinearProgram(trivial.bare(posed)).solve()
    return None if vertex is None or vertex.cost >= -TOLERANCE else posed


def _most_broken(problem: Problem, row: Row) -> Problem:
    """Maximise one more column, which is at most the row's excess. Its cap of 1 ends the search."""
    width = len(problem.cost) + 1
    excess = sparse.hstack([row.coefficients / row.scale, sparse.csr_array([[-1.0]])])
    blocks, floors = [widened(problem.matrix, width), excess], [row.limit / row.scale]
    if row.conditions is not None:
        blocks.append(widened(row.conditions.matrix, width))
        floors += (-row.conditions.constant).tolist()
    return Problem(
        matrix=sparse.vstack(blocks, format="csr"),
        row_lower=np.append(problem.row_lower, floors),
        row_upper=np.append(problem.row_upper, np.full(len(floors), np.inf)),
        lower=np.append(problem.lower, 0.0),
        upper=np.append(problem.upper, 1.0),
        integer=np.append(problem.integer, False),
        cost=np.append(np.zeros(width - 1), -1.0),
    )
