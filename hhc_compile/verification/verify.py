"""Solving specs x instances x backends, and judging the answers."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from hhc_compile.batch import Runner
from hhc_compile.compiler.build import prepare
from hhc_compile.errors import Faults
from hhc_compile.language.spec import Spec
from hhc_compile.planning import require_method
from hhc_compile.shipped import instance_folder
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.registry import DEFAULT_BACKEND, require_backend
from hhc_compile.verification.case import Case
from hhc_compile.verification.method_choice import scaled, starts_with_routes
from hhc_compile.verification.model_size import require_compiling
from hhc_compile.verification.recorded_optima import Optimum
from hhc_compile.verification.referee import Referee
from hhc_compile.verification.report import Verification
from hhc_compile.verification.runs import Run, Searched, Task, perform, search
from hhc_compile.verification.subjects import Subject

# Under routes the time limit is for the whole case. The backends share what the search leaves.
_SHARE_OF_THE_SEARCH = 0.7

# The labels of a spec and of an instance.
_Pair = tuple[str, str]


@dataclass(frozen=True)
class Panel:
    """Who solves and who judges."""

    backends: Sequence[str]
    method: str
    options: SolveOptions
    referee: Referee
    ignored_rules: Collection[str] = ()


def verify(
    specs: Mapping[str, Spec],
    subjects: Mapping[str, Subject],
    panel: Panel,
    runner: Runner,
    *,
    record: bool = False,
) -> Verification:
    """Specs and subjects come by label. `record` writes down what passes, in place of the old."""
    tasks, to_search = _tasks(specs, subjects, panel)
    for_search = scaled(panel.options, _SHARE_OF_THE_SEARCH)
    for_check = scaled(panel.options, (1 - _SHARE_OF_THE_SEARCH) / len(panel.backends))
    searches = [replace(tasks[pair], options=for_search) for pair in to_search]
    for pair, outcome in zip(to_search, runner.map(search, searches, "Searching"), strict=True):
        if shared := Searched.from_outcome(outcome):
            tasks[pair] = replace(tasks[pair], searched=shared, options=for_check)

    def ask(pairs: Sequence[_Pair], title: str, *, presolve: bool) -> dict[_Pair, tuple[Run, ...]]:
        each = [
            replace(task, backend=backend, options=replace(task.options, presolve=presolve))
            for task in map(tasks.__getitem__, pairs)
            for backend in panel.backends
        ]
        runs = map(Run.from_outcome, runner.map(perform, each, title))
        return {pair: tuple(next(runs) for _ in panel.backends) for pair in pairs}

    cases = {}
    for pair, runs in ask(list(tasks), "Verifying", presolve=True).items():
        task = tasks[pair]
        cases[pair] = Case(
            *pair,
            runs,
            maximize=task.spec.objective.sense == "maximize",
            recorded=None if record else _recorded(task, subjects[pair[1]]),
            ignored_rules=panel.ignored_rules,
            changed_rules=task.referee.changed_rules(task.spec) if task.referee else {},
            search=task.searched.run if task.searched else None,
            is_validated=task.referee is not None,
        )
    disputed = [pair for pair, case in cases.items() if case.disagrees and not case.search]
    for pair, runs in ask(disputed, "Asking again", presolve=False).items():
        cases[pair] = replace(cases[pair], second_opinions=runs)
    if record:
        _record([case for case in cases.values() if case.outcome == "passed"], specs, subjects)
    return Verification(tuple(cases.values()))


def _tasks(
    specs: Mapping[str, Spec], subjects: Mapping[str, Subject], panel: Panel
) -> tuple[dict[_Pair, Task], list[_Pair]]:
    """A task for each pair, and the pairs to search. A fault in the last one is found here."""
    faults, tasks, to_search = Faults(), {}, []
    with faults.catching():
        require_method(panel.method)
    for backend in panel.backends:
        with faults.catching():
            require_backend(backend)
    backend = DEFAULT_BACKEND if DEFAULT_BACKEND in panel.backends else panel.backends[0]
    for label, spec in specs.items():
        for name, subject in subjects.items():
            with faults.catching():
                environment = prepare(spec, subject.instance)
                require_compiling(environment)
                referee = panel.referee if panel.referee.judges(spec, subject.instance) else None
                task = Task(spec, subject.instance, backend, panel.options, referee, panel.method)
                tasks[label, name] = task
                to_search += [(label, name)] * starts_with_routes(panel.method, environment)
    faults.raise_if_any()
    return tasks, to_search


def _recorded(task: Task, subject: Subject) -> Optimum | None:
    """The bundled optima are those of the referee's problem, and say nothing of another."""
    optima = subject.optima
    if optima is None or (task.referee is None and instance_folder() in optima.path.parents):
        return None
    return optima.find(subject.key, task.spec.name)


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
