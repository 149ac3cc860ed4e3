"""Asking questions in rounds, until the front is proven or the time is up."""

from __future__ import annotations

import math
import statistics
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from hhc_compile.batch import Outcome, Runner
from hhc_compile.compiler.build import prepare
from hhc_compile.compiler.deviations import first_entries
from hhc_compile.compiler.environment import Environment
from hhc_compile.data import Instance
from hhc_compile.errors import HhcError, InputError, Interrupted, Location, did_you_mean
from hhc_compile.language.expand import depends_on
from hhc_compile.language.spec import Spec
from hhc_compile.limits import FRONT_SECONDS
from hhc_compile.planning import require_method
from hhc_compile.plans import Plan, Route
from hhc_compile.plans.extract import make_plan
from hhc_compile.plans.formatting import counted
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.registry import DEFAULT_BACKEND
from hhc_compile.solving.solve import Solution
from hhc_compile.tradeoff.curves import Curve, Tracer
from hhc_compile.tradeoff.envelope import Envelope, noise
from hhc_compile.tradeoff.proof import LEAST_REST, LEAST_TERM, Proof
from hhc_compile.tradeoff.questions import Question, Task, method_for, sign_of, solved
from hhc_compile.tradeoff.result import Front, FrontPoint
from hhc_compile.verification.model_size import ModelSize

_OPTION = Location("--against")
# Each answer changes what is worth asking, so a round is short.
_QUESTIONS_PER_WORKER = 2
# Time is shared out as if this many questions were still to come up.
_UNFORESEEN_QUESTIONS = 8
# But a solve gets this many times what proofs have taken, before that is rounded down.
_ROOM_FOR_A_PROOF = 3
_SIEVE_SHARE = 0.8
_READINGS_A_SOLVE = 4
_SHORTEST_SOLVE = 0.5
_LONGEST_SOLVE = 2.0**20
_DIGITS = 9
# In multiples of the noise.
_SLACK = 10


def trace_front(
    spec: Spec,
    instance: Instance,
    against: str,
    runner: Runner,
    *,
    backend: str = DEFAULT_BACKEND,
    method: str = "auto",
    time_limit: float | None = FRONT_SECONDS,
    seed: int = 0,
) -> Front:
    """`time_limit` is for the whole front. Ctrl-C raises Interrupted with the front so far."""
    began = time.monotonic()
    require_method(method)
    SolveOptions(time_limit=time_limit, seed=seed)
    environment = prepare(spec, instance)
    _require_term(environment, against)
    method = method_for(environment, method)
    options = {"backend": backend, "method": method, "seed": seed, "threads": 1}
    deadline = math.inf if time_limit is None else began + time_limit
    tracing = _Tracing(environment, against, options, deadline)
    try:
        while tracing.ask_more(runner):
            pass
    except KeyboardInterrupt:
        raise Interrupted(tracing.front(began, "it was interrupted")) from None
    return tracing.front(began, "a longer time limit may prove more")


def ask(task: Task) -> dict[str, Any]:
    """Runs on a worker."""
    if not task.question.span:
        return solved(task)
    # Numba takes long to import.
    from hhc_compile.tradeoff.sieve import sift

    return sift(task)


def _require_term(environment: Environment, against: str) -> None:
    spec = environment.spec
    terms = spec.objective.terms
    if against not in terms:
        hint = did_you_mean(against, terms) or f"Its terms are {', '.join(terms) or 'none'}."
        if against in spec.measures:
            hint = "That is a measure. Add its formula to the objective's `terms` in an overlay."
        raise InputError.at(_OPTION, f"the objective has no term `{against}`", hint)
    if len(terms) == 1:
        hint = "Split the objective into `terms`."
        raise InputError.at(_OPTION, f"`{against}` is all of the objective", hint)
    if depends_on(environment.inlined(terms[against]), first_entries(environment)):
        message = f"`{against}` is uncertain, and its worst case is taken with the other terms"
        raise InputError.at(_OPTION, message, "Write it with `nominal(...)` or `highest(...)`.")


def _rounded(seconds: float) -> float:
    """Down to a power of two, so that a run which is resumed meets the same tasks."""
    return 2.0 ** math.floor(math.log2(min(max(seconds, 2 * _SHORTEST_SOLVE), _LONGEST_SOLVE)))


class _Tracing:
    def __init__(
        self, environment: Environment, against: str, options: Mapping[str, Any], deadline: float
    ) -> None:
        self._environment, self._against = environment, against
        self._options, self._deadline = options, deadline
        self._tracer = Tracer(environment, against)
        self._curves: list[Curve] = []
        self._bounds: dict[Question, float] = {}
        # The seconds that each question last had; infinite once more would not help.
        self._given: dict[Question, float] = {}
        self._proof_seconds: list[float] = []
        self._failures: list[HhcError] = []
        self._no_front: Mapping[str, Any] | None = None
        self._solves = 0
        self._shortest_solve = _rounded(
            _READINGS_A_SOLVE * ModelSize.of(environment).seconds_to_read
        )
        # The sieve needs the route search, and a model that it can list.
        self._may_sift = False
        # Measured as they happen, so that the time limit can leave room for them.
        self._seconds_per_plan = self._seconds_per_curve = 0.0

    def ask_more(self, runner: Runner) -> bool:
        """Run one round. False if nothing is left to ask, or no time to ask it in."""
        groups, corners = [[Question(1, 1), LEAST_REST, LEAST_TERM]], 0
        if self._curves:
            envelope = Envelope(self._curves)
            sieves = runner.workers * self._may_sift
            groups = list(Proof(envelope, self._bounds).open_questions(sieves))
            corners = len(envelope.corners)
        left = self._deadline - time.monotonic() - corners * self._seconds_per_plan
        needed = self._shortest_solve / 2 + self._seconds_per_curve
        if self._no_front or (self._solves and left < needed):
            return False
        questions, seconds = self._choose(groups, left, runner.workers)
        if not questions:
            return False
        # On a large day, one solve that gets past compiling is worth more than several that do not.
        seconds = max(seconds, self._shortest_solve)
        questions = questions[: runner.workers * int(max(1, min(left / seconds, len(questions))))]
        waves = math.ceil(len(questions) / runner.workers)
        seconds = max(0.0, min(seconds, (left - len(questions) * self._seconds_per_curve) / waves))
        tasks = [self._task(question, seconds) for question in questions]
        for outcome in runner.stream(ask, tasks, f"{counted(corners, 'point')} so far; solving"):
            self._learn(outcome, seconds)
        return True

    def _choose(
        self, groups: list[list[Question]], left: float, workers: int
    ) -> tuple[list[Question], float]:
        """New questions first. One that ran out of time comes again with twice as much."""
        most = workers * _QUESTIONS_PER_WORKER
        new = [[question for question in own if question not in self._given] for own in groups]
        share = left * workers / (sum(map(len, new)) + _UNFORESEEN_QUESTIONS)
        if self._proof_seconds:
            needed = _ROOM_FOR_A_PROOF * statistics.median(self._proof_seconds)
            share = max(share, min(needed, left / _UNFORESEEN_QUESTIONS))
        if first := next((own for own in new if own), None):
            if first[0].span:
                return first, _rounded(_SIEVE_SHARE * left)
            # An idle worker may as well take a harder question, unless the sieve is yet to come.
            spare = [q for own in new if own is not first for q in own if not self._may_sift]
            return [*first, *spare[: -len(first) % workers]][:most], _rounded(share)
        again = sorted((q for own in groups for q in own), key=self._given.__getitem__)
        again = [question for question in again if 2 * self._given[question] < left][:workers]
        return again, max((2 * self._given[question] for question in again), default=0.0)

    def _task(self, question: Question, seconds: float) -> Task:
        spec, instance = self._environment.spec, self._environment.instance
        options = {**self._options, "time_limit": seconds}
        if not question.span:
            return Task(spec, instance, self._against, question, self._start(question), options)
        known = (zip(c.terms.tolist(), c.rests.tolist(), strict=True) for c in self._curves)
        return Task(spec, instance, self._against, question, (), options, tuple(map(tuple, known)))

    def _start(self, question: Question) -> tuple[Route, ...]:
        def best(curve: Curve) -> float:
            return min(map(question.value, curve.rests, curve.terms))

        return min(self._curves, key=best).routes if self._curves else ()

    def _learn(self, outcome: Outcome[Task], seconds: float) -> None:
        question, answer = outcome.item.question, outcome.value
        self._solves += 1
        self._given[question] = math.inf
        if outcome.error is not None:
            self._failures.append(outcome.error)
            return
        if question.span:
            self._learn_from_the_sieve(question, answer, seconds)
            return
        if not self._curves:
            self._may_sift = answer["method"] == "routes"
        has_limit = min(question.rest_limit, question.term_limit) < math.inf
        if answer["status"] == "unbounded" or (answer["status"] == "infeasible" and not has_limit):
            self._no_front = self._no_front or answer
            return
        if answer["status"] == "infeasible":
            self._bounds[question] = math.inf
        elif (
            bound := answer["objective" if answer["status"] == "optimal" else "bound"]
        ) is not None:
            bound *= sign_of(self._environment.spec)
            self._bounds[question] = max(bound, self._bounds.get(question, -math.inf))
        if answer["status"] in ("optimal", "infeasible"):
            self._proof_seconds.append(answer["seconds"])
        elif answer["seconds"] > seconds / 2:
            self._given[question] = max(seconds, _SHORTEST_SOLVE)
        if answer["objective"] is not None:
            self._add_curve(answer, question, max(seconds, _SHORTEST_SOLVE))

    def _learn_from_the_sieve(
        self, question: Question, answer: Mapping[str, Any], seconds: float
    ) -> None:
        source = {**self._curves[0].answer, "variables": {}, "solver": {}}
        for plan in answer["plans"]:
            found = {**source, "routes": plan["routes"]}
            self._add_curve(found, question, max(seconds, _SHORTEST_SOLVE))
        # The bounds rest on those plans, so they count only if the front now has them all.
        envelope = Envelope(self._curves)
        has_all = all(
            envelope.at(plan["term"] + envelope.resolution)
            <= plan["rest"] + _SLACK * noise(plan["rest"])
            for plan in answer["plans"]
        )
        for weight, bound in answer["bounds"] if has_all else ():
            self._bounds[replace(question, term_weight=weight)] = bound
        if answer["status"] == "feasible":
            self._given[question] = max(seconds, _SHORTEST_SOLVE)
        elif answer["status"] == "declined":
            self._may_sift = False

    def _add_curve(self, answer: Mapping[str, Any], question: Question, seconds: float) -> None:
        began = time.monotonic()
        if (curve := self._tracer.curve(answer, question, seconds)) is None:
            return
        traced = time.monotonic()
        self._seconds_per_curve = traced - began
        if not self._curves:
            self._plan(curve, float(curve.terms[0]))
            self._seconds_per_plan = time.monotonic() - traced
        curves = [*self._curves, curve]
        self._curves = [curves[place] for place in sorted(Envelope(curves).used)]

    def _plan(self, curve: Curve, term: float) -> Plan | None:
        if (values := curve.solution_at(term)) is None:
            return None
        compilation, answer = curve.compilation, curve.answer
        objective = compilation.problem.objective(values)
        solution = Solution("feasible", values, objective, solver=answer["solver"])
        return make_plan(compilation, solution, backend=answer["backend"], method=answer["method"])

    def front(self, began: float, why_unproven: str) -> Front:
        spec, instance = self._environment.spec, self._environment.instance
        front = Front("no_solution", spec.name, instance.name, self._against, solves=self._solves)
        notes = [f"a solve failed: {error}" for error in self._failures]
        if self._no_front and (not self._curves or self._no_front["status"] == "unbounded"):
            front, notes = replace(front, status=self._no_front["status"]), self._no_front["notes"]
            if front.status == "unbounded":
                notes = [f"`{self._against}` or the rest, taken alone, can improve without limit"]
        elif self._curves:
            front = self._with_points(front)
            notes += [] if front.status == "optimal" else [f"points may be missing: {why_unproven}"]
            if [point.term for point in front.points] == [0]:
                notes.append(f"`{self._against}` is 0 at the only point; is its weight above 0?")
        elif self._failures:
            raise self._failures[0]
        else:
            notes.append("no plan was found in the time")
        return replace(front, notes=tuple(dict.fromkeys(notes)), seconds=time.monotonic() - began)

    def _with_points(self, front: Front) -> Front:
        envelope = Envelope(self._curves)
        proof, points = Proof(envelope, self._bounds), list[FrontPoint]()
        for corner in envelope.corners:
            if (plan := self._plan(self._curves[corner.curve], corner.term)) is None:
                points[-1:] = [replace(point, joined_to_next=False) for point in points[-1:]]
                continue
            status, term = (
                "optimal" if proof.is_unbeaten(corner) else "feasible",
                plan.costs[self._against],
            )
            amounts = (round(a, _DIGITS) + 0.0 for a in (term, sum(plan.costs.values()) - term))
            points.append(FrontPoint(status, next(amounts), next(amounts), corner.is_joined, plan))
        is_whole = len(points) == len(envelope.corners) and not any(proof.open_questions())
        status = "optimal" if is_whole else "feasible"
        return replace(front, status=status, points=tuple(points), resolution=envelope.resolution)
