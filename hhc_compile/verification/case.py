"""The answers for one spec on one instance, held against each other, the record and the rules.

Every answer puts the optimum in an interval: from its bound to its solution's objective. Two
answers disagree when their intervals do not meet. A solution can be checked and a bound cannot, so
the solver whose bound a checked solution beats is the one that is wrong.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from hhc_compile.plans.formatting import counted
from hhc_compile.verification.recorded_optima import Optimum
from hhc_compile.verification.runs import Run, are_close


@dataclass(frozen=True)
class Finding:
    """A failed check: `solver`, `agreement`, `optimum` or `validator`."""

    check: str
    message: str
    # The backends at fault, or else those whose answer shows the fault.
    backends: tuple[str, ...]


@dataclass(frozen=True)
class Case:
    spec: str
    instance: str
    runs: tuple[Run, ...]
    maximize: bool = False
    recorded: Optimum | None = None
    ignored_rules: Collection[str] = ()
    # The same backends' answers with presolve off, asked for only on disagreement.
    second_opinions: tuple[Run, ...] = ()
    # The validator's rules that the spec changes on purpose, each with how that shows.
    changed_rules: Mapping[str, str] = field(default_factory=dict, repr=False)
    # Under method routes, the one answer that the backends have checked.
    search: Run | None = None
    # Whether the independent validator speaks for this spec and instance.
    is_validated: bool = True

    @property
    def method(self) -> str:
        return "routes" if self.search else "milp"

    @property
    def objective(self) -> float | None:
        """That of the best solution that satisfies the rows."""
        found = [r.objective for r in self.runs if r.objective is not None and not r.broken_row]
        return (max if self.maximize else min)(found, default=None)

    @property
    def independence(self) -> str:
        """What the backends and the validator did on their own, and what they took on trust."""
        if self.search is None:
            solved = "Each backend solved the full MILP on its own."
        elif self.search.objective is not None:
            parts = counted(sum(run.parts for run in self.runs), "part")
            done = [run.backend for run in self.runs if run.objective is not None or run.objection]
            solved = "The backends share one route search, and its bound. "
            each = "each" if len(done) == len(self.runs) else f"only {' and '.join(done)}"
            if not done:
                solved += "None of them got to check its plan."
            else:
                solved += (
                    f"On its own, {each} checked the plan and its cost in the compiled spec; "
                    f"together they solved {parts} of it again in search of a better plan."
                )
        else:
            agreeing = ", ".join(run.backend for run in self.runs if run.parts) or "No backend"
            solved = "The backends share one route search, which has no plan for them to check."
            solved += f" {agreeing} proved that too." * (self.search.status == "infeasible")
        if self.is_validated or not any(run.routes for run in self.runs):
            return solved
        return f"{solved} The independent validator does not know this model, and had no say."

    @property
    def not_judged(self) -> list[str]:
        """The validator's rules that a plan breaks, but that the spec has changed."""
        broken = {v.rule: v for run in self.runs[::-1] for v in (run.violations or ())[::-1]}
        return [
            f"{broken[rule]} (not counted, since {reason})"
            for rule, reason in self.changed_rules.items()
            if rule in broken and rule not in self.ignored_rules
        ]

    @property
    def outcome(self) -> str:
        if self.findings:
            return "failed"
        return "passed" if all(run.is_proven for run in self.runs) else "undecided"

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        checks = (self._solver_faults, self._disagreements, self._missed_record, self._broken_rules)
        return tuple(finding for check in checks for finding in check())

    @property
    def wrong_backends(self) -> list[str]:
        blamed = (f.backends for f in self.findings if f.check in ("solver", "agreement"))
        return sorted({backend for backends in blamed for backend in backends})

    @property
    def disagrees(self) -> bool:
        return any(self._beats(one, other) for one in self.runs for other in self.runs)

    def why_undecided(self) -> str:
        shared = [self.search] if self.search and not self.search.is_proven else []
        stopped = shared or [run for run in self.runs if not run.is_proven]
        return "; ".join(f"{run.backend}: {', '.join(run.notes) or 'no proof'}" for run in stopped)

    def _interval(self, answer: Run | Optimum) -> tuple[float, float]:
        """Where the answer puts the optimum, signed so that less is better."""
        if answer.status in ("infeasible", "unbounded"):
            end = math.inf if answer.status == "infeasible" else -math.inf
            return end, end
        sign = -1.0 if self.maximize else 1.0
        bound = answer.bound if isinstance(answer, Run) else None
        bound = answer.objective if answer.status == "optimal" else bound
        return (
            -math.inf if bound is None else sign * bound,
            math.inf if answer.objective is None else sign * answer.objective,
        )

    def _beats(self, one: Run | Optimum, other: Run | Optimum) -> bool:
        """Whether `one` has a solution that `other` rules out."""
        reached, bound = self._interval(one)[1], self._interval(other)[0]
        return reached < bound and not are_close(reached, bound)

    def _solver_faults(self) -> Iterator[Finding]:
        for run in filter(None, (self.search, *self.runs)):
            if run.objection:
                message = f"the route search has a plan, but {run.backend} {run.objection}"
                yield Finding("agreement", message, (run.backend,))
            elif run.status == "error":
                yield Finding("solver", " ".join(run.notes), (run.backend,))
            elif run.broken_row:
                message = f"{run.backend} is wrong: its solution breaks {run.broken_row}"
                yield Finding("solver", message, (run.backend,))

    def _refutation(self, run: Run) -> Run | None:
        """The best answer that satisfies the rows and that `run` rules out."""
        sound = [each for each in (*self.runs, *self.second_opinions) if not each.broken_row]
        beating = (each for each in sound if self._beats(each, run))
        return min(beating, key=lambda each: self._interval(each)[1], default=None)

    def _disagreements(self) -> Iterator[Finding]:
        for run in (self.search,) if self.search else self.runs:
            if (witness := self._refutation(run)) is None:
                continue
            source = witness.backend + ("" if witness in self.runs else " with presolve off")
            evidence = (
                "a solution that improves without end"
                if witness.status == "unbounded"
                else f"a solution of {witness.objective:.10g} that satisfies every row"
            )
            message = f"{run.backend} is wrong: it says {_claim(run)}, but {source} has {evidence}."
            yield Finding("agreement", message + self._on_second_asking(run), (run.backend,))

    def _on_second_asking(self, run: Run) -> str:
        again = next((each for each in self.second_opinions if each.backend == run.backend), None)
        if again is None:
            return ""
        if again.broken_row or self._refutation(again):
            return f" With presolve off it is still wrong: {_claim(again)}."
        if again.is_proven:
            return f" With presolve off it says {_claim(again)}, so its presolve is at fault."
        return " With presolve off it proves nothing."

    def _missed_record(self) -> Iterator[Finding]:
        if (recorded := self.recorded) is None:
            return
        sound = [run for run in self.runs if not run.broken_row and not self._refutation(run)]
        better = [run for run in sound if self._beats(run, recorded)]
        worse = [run for run in sound if self._beats(recorded, run)]
        for runs, fault in ((better, "allows too much"), (worse, "cuts off the optimum")):
            if runs:
                backends = tuple(run.backend for run in runs)
                says = f"{', '.join(backends)} {'says' if len(runs) == 1 else 'say'}"
                message = (
                    f"the record is {recorded}, but {says} {_claim(runs[0])}: "
                    f"the spec {fault}, or the record is of another model"
                )
                yield Finding("optimum", message, backends)

    def _broken_rules(self) -> Iterator[Finding]:
        backends: dict[str, list[str]] = {}
        for run in self.runs:
            for violation in run.violations or ():
                if violation.rule not in {*self.ignored_rules, *self.changed_rules}:
                    backends.setdefault(str(violation), []).append(run.backend)
        for message, own in backends.items():
            yield Finding("validator", f"{message} (in the plan of {', '.join(own)})", tuple(own))

    def to_dict(self) -> dict[str, Any]:
        return {
            "spec": self.spec,
            "instance": self.instance,
            "outcome": self.outcome,
            "method": self.method,
            "independence": self.independence,
            "not_judged": self.not_judged,
            "search": asdict(self.search) if self.search else None,
            "recorded": asdict(self.recorded) if self.recorded else None,
            "findings": [asdict(finding) for finding in self.findings],
            "wrong_backends": self.wrong_backends,
            "runs": [asdict(run) for run in self.runs],
            "second_opinions": [asdict(run) for run in self.second_opinions],
        }


def _claim(run: Run) -> str:
    if run.status == "optimal":
        return f"optimal at {run.objective:.10g}"
    numbers = {"objective": run.objective, "bound": run.bound}
    given = [f"{name} {value:.10g}" for name, value in numbers.items() if value is not None]
    return " with ".join(filter(None, [run.status, " and ".join(given)]))
