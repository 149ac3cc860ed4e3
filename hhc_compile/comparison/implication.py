"""Whether every solution of one spec obeys a constraint, or a variable's bounds, of the other.

For each row `a(x) <= 0` of the rule, maximise `a(x)` over the other spec's solutions: first over
its LP relaxation, then as a MILP. A `when` becomes further rows of that problem, so no M plays a
part. A rule over variables that the other spec does not determine can only be tried on samples.
"""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace
from typing import TypedDict

import numpy as np
from scipy import sparse

from hhc_compile.comparison.definitions import Change
from hhc_compile.comparison.extension import Extension
from hhc_compile.comparison.pairing import TOLERANCE, Breach, Pairing, Shown, breach, show
from hhc_compile.comparison.rule_rows import Row, bound_rows, constraint_rows, has_same_rows
from hhc_compile.comparison.setting import Setting, Solver, other_side
from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.linear import widened
from hhc_compile.compiler.problem import Problem, highest_activity
from hhc_compile.language.canonical import dependencies
from hhc_compile.language.spec import Definition, Spec
from hhc_compile.solving import trivial
from hhc_compile.solving.lp import LinearProgram
from hhc_compile.solving.polish import polished, with_fixed

_BOUNDS = {"lower", "upper", "type"}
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


class Finding(TypedDict):
    """`verdict` is "implied", "cuts off" or "undecided"."""

    instance: str
    spec: str
    kind: str
    name: str
    eq: list[str]
    verdict: str
    reason: str
    # A solution of the other spec that the rule cuts off, and where.
    solution: Shown | None
    breaks: list[Breach]
    # This spec's best with the same values of the shared integer variables, if it allows them.
    objective_with_same_integers: float | None


def rules_to_test(specs: dict[str, Spec], changes: list[Change]) -> list[Rule]:
    edited = {(change["kind"], change["name"]) for change in changes}
    # New bounds on a variable leave the meaning of the constraints that use it as it was.
    names = {
        change["name"]
        for change in changes
        if change["kind"] not in ("constraint", "check", "objective")
        and not (change["kind"] == "variable" and set() < {*change["a"], *change["b"]} <= _BOUNDS)
    }
    return [
        Rule(side, kind, name, (kind, name) in edited)
        for side in "ba"
        for kind in ("constraint", "variable")
        for name, definition in getattr(specs[side], f"{kind}s").items()
        if (kind, name) in edited or dependencies(specs[side], definition) & names
    ]


def judge_rule(task: tuple[Setting, Rule]) -> Finding:
    return _Trial(*task).judge()


class _Trial:
    def __init__(self, setting: Setting, rule: Rule) -> None:
        self.setting, self.rule = setting, rule
        self.spec = setting.specs[rule.side]
        self.definition: Definition = getattr(self.spec, f"{rule.kind}s")[rule.name]
        self.pairing = Pairing(setting.compile(other_side(rule.side)), setting.compile(rule.side))
        self.extension = Extension(self.pairing)
        limit = setting.solver.options.time_limit
        self.deadline = time.monotonic() + (math.inf if limit is None else limit)

    @property
    def solver(self) -> Solver:
        """The time limit is for the whole rule."""
        return self.setting.solver.changed(time_limit=max(0.0, self.deadline - time.monotonic()))

    def judge(self) -> Finding:
        kind, name, problem = self.rule.kind, self.rule.name, self.extension.problem
        if kind == "constraint" and not self.rule.edited and has_same_rows(self.pairing, name):
            return self.finding("implied", "the other spec has the same rows")
        if not self.pairing.shared.any() and len(self.pairing.shared):
            return self.finding("undecided", "the specs have no variable in common")
        read = constraint_rows if kind == "constraint" else bound_rows
        rows, is_complete = read(self.pairing, self.extension, name)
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

    def judge_by_samples(self) -> Finding:
        source = self.pairing.source.problem
        chance = np.random.default_rng(self.setting.solver.options.seed)
        bounded = np.isfinite(source.lower) & np.isfinite(source.upper)
        widths = np.where(bounded, np.maximum(source.upper - source.lower, 1.0), np.inf)
        random_costs = chance.uniform(-1, 1, (_SAMPLES - 1, len(widths))) / widths
        for cost in (source.cost, *random_costs):
            sample = self.solver.changed(gap=_SAMPLE_GAP).solve(replace(source, cost=cost))
            if sample.values is not None:
                breaches, _ = self.pairing.transplant(sample.values, self.solver)
                own = [b for b in breaches if b["name"] == self.rule.name]
                if own:
                    return self.cut_off(sample.values, own)
        reason = "it uses variables that the other spec does not determine, and cut off no sample"
        return self.finding("undecided", reason)

    def cut_off(self, values: Floats, breaches: list[Breach]) -> Finding:
        finding = self.finding("cuts off", "")
        finding["solution"], finding["breaks"] = show(self.pairing.source, values), breaches
        finding["objective_with_same_integers"] = self.best_with_integers_of(values)
        return finding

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

    def finding(self, verdict: str, reason: str) -> Finding:
        return Finding(
            instance=self.setting.instance.name,
            spec=self.rule.side,
            kind=self.rule.kind,
            name=self.rule.name,
            eq=list(self.definition.eq),
            verdict=verdict,
            reason=reason,
            solution=None,
            breaks=[],
            objective_with_same_integers=None,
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
