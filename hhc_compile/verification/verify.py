"""Solving specs x instances x backends, and judging the answers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from hhc_compile.batch import Runner
from hhc_compile.compiler.build import build, prepare
from hhc_compile.errors import Faults
from hhc_compile.homecare.validator.judge import Validator
from hhc_compile.language.spec import Spec
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.registry import require_backend
from hhc_compile.verification.case import Case
from hhc_compile.verification.recorded_optima import Optimum
from hhc_compile.verification.runs import Run, Task, can_validate, perform
from hhc_compile.verification.subjects import Subject

REPORT_FORMAT = 1
OUTCOMES = ("failed", "undecided", "passed")


@dataclass(frozen=True)
class Report:
    cases: tuple[Case, ...]

    @property
    def counts(self) -> dict[str, int]:
        counts = Counter(case.outcome for case in self.cases)
        return {outcome: counts[outcome] for outcome in OUTCOMES}

    @property
    def outcome(self) -> str:
        """The worst of any case."""
        return next((outcome for outcome, count in self.counts.items() if count), "passed")

    def to_dict(self) -> dict[str, Any]:
        cases = [case.to_dict() for case in self.cases]
        return {"format": REPORT_FORMAT, "outcome": self.outcome, **self.counts, "cases": cases}


def verify(
    specs: Mapping[str, Spec],
    subjects: Mapping[str, Subject],
    backends: Sequence[str],
    options: SolveOptions,
    runner: Runner,
    *,
    ignored_rules: Collection[str] = (),
    record: bool = False,
) -> Report:
    """Specs and subjects come by label. `record` writes down what passes, in place of the old."""
    _refuse_bad_input(specs, subjects, backends)
    pairs = [(spec, subject) for spec in specs for subject in subjects]

    def solve(
        chosen: Sequence[tuple[str, str]], options: SolveOptions, title: str
    ) -> dict[tuple[str, str], tuple[Run, ...]]:
        tasks = [
            Task(specs[spec], subjects[subject].instance, backend, options)
            for spec, subject in chosen
            for backend in backends
        ]
        runs = map(Run.from_outcome, runner.map(perform, tasks, title))
        return {pair: tuple(next(runs) for _ in backends) for pair in chosen}

    cases = {}
    for pair, runs in solve(pairs, options, "Verifying").items():
        spec, subject = specs[pair[0]], subjects[pair[1]]
        optima = None if record else subject.optima
        recorded = optima.find(subject.key, spec.name) if optima else None
        maximize = spec.objective.sense == "maximize"
        cases[pair] = Case(*pair, runs, maximize, recorded, ignored_rules)
    if disputed := [pair for pair in pairs if cases[pair].disagrees]:
        for pair, runs in solve(disputed, replace(options, presolve=False), "Asking again").items():
            cases[pair] = replace(cases[pair], second_opinions=runs)
    if record:
        _record([case for case in cases.values() if case.outcome == "passed"], specs, subjects)
    return Report(tuple(cases.values()))


def _refuse_bad_input(
    specs: Mapping[str, Spec], subjects: Mapping[str, Subject], backends: Sequence[str]
) -> None:
    """Compiling is quick, so a fault in the last instance need not wait for all other solves."""
    faults = Faults()
    for backend in backends:
        with faults.catching():
            require_backend(backend)
    for spec in specs.values():
        for subject in subjects.values():
            with faults.catching():
                if can_validate(build(prepare(spec, subject.instance)).environment):
                    Validator(subject.instance)
    faults.raise_if_any()


def _record(
    cases: Sequence[Case], specs: Mapping[str, Spec], subjects: Mapping[str, Subject]
) -> None:
    changed = set()
    for case in cases:
        subject, run = subjects[case.instance], case.runs[0]
        if subject.optima:
            optimum = Optimum(run.status, run.objective)
            subject.optima.record(subject.key, specs[case.spec].name, optimum)
            changed.add(subject.optima)
    for optima in changed:
        optima.save()
