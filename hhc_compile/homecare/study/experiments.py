"""Running the study: each instance solved at each level, and each plan driven on the same days."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hhc_compile import planning
from hhc_compile.batch import Runner
from hhc_compile.compiler.arrays import Floats
from hhc_compile.data import Instance
from hhc_compile.errors import HhcError, InputError, Location, SolverError
from hhc_compile.homecare.instances.load import load_instance
from hhc_compile.homecare.study.design import DETERMINISTIC, DRAWN_PSI, Design, Experiment, Level
from hhc_compile.language.spec import Spec
from hhc_compile.plans import Plan, Route, Stop
from hhc_compile.simulation.simulate import PENALTY, check_sampling, simulate
from hhc_compile.simulation.sweep import FAILED

_FEWEST_INSTANCES, _MOST_INSTANCES = 2, 1000
_MOST_TRIES_PER_INSTANCE = 50
# Studies with different seeds share no instance.
_SEED_STRIDE = 100_000


@dataclass(frozen=True)
class Settings:
    instances: int = 20
    draws: int = 2000
    seed: int = 0
    penalty: float = PENALTY
    backend: str = "scip"
    method: str = "auto"
    time_limit: float | None = None

    def __post_init__(self) -> None:
        check_sampling(self.draws, self.seed, self.penalty)
        if not _FEWEST_INSTANCES <= self.instances <= _MOST_INSTANCES:
            message = f"must be from {_FEWEST_INSTANCES} to {_MOST_INSTANCES}, not {self.instances}"
            raise InputError.at(Location("--instances"), message)
        if self.draws < 2:
            raise InputError.at(Location("--draws"), "a standard deviation needs at least 2")


@dataclass(frozen=True)
class Run:
    """One solve, and its plan's figures over the draws. `seed` names the instance and its days."""

    experiment: str
    seed: int
    psi: Level
    status: str
    objective: float | None = None
    cost_mean: float | None = None
    cost_std: float | None = None
    violation: float | None = None
    lateness: float | None = None
    note: str = ""


@dataclass
class Sample:
    """An experiment's instances that are proven optimal at every level."""

    experiment: Experiment
    runs: dict[int, dict[Level, Run]] = field(default_factory=dict)
    # Instances drawn, and those among them with no plan at the highest level.
    tried: int = 0
    infeasible: int = 0

    def of(self, figure: str, level: Level) -> Floats:
        """A field of Run, for each instance."""
        return np.array([getattr(runs[level], figure) for runs in self.runs.values()], float)


@dataclass(frozen=True)
class Results:
    design: Design
    settings: Settings
    samples: dict[Experiment, Sample]
    runs: list[Run]

    @property
    def unproven(self) -> list[Run]:
        return [run for run in self.runs if run.status not in ("optimal", "infeasible")]


@dataclass(frozen=True)
class _Task:
    spec: Spec
    experiment: Experiment
    seed: int
    level: Level
    settings: Settings


def run_study(spec: Spec, design: Design, settings: Settings, runner: Runner) -> Results:
    """Instances are taken in the order of their seeds, if they have a plan at the highest level."""
    samples = {experiment: Sample(experiment) for experiment in design.experiments}
    results = Results(design, settings, samples, [])
    # How many instances there are changes no single run, so a larger study reuses a smaller one.
    per_run = replace(settings, instances=_FEWEST_INSTANCES)

    def solve(title: str, cases: Sequence[tuple[Experiment, int, Level]]) -> list[Run]:
        runs = _solve_all([_Task(spec, *case, per_run) for case in cases], runner, title)
        results.runs.extend(runs)
        return runs

    while cases := [case for each in samples.values() for case in _candidates(each, settings)]:
        for (experiment, seed, level), run in zip(
            cases, solve("Finding instances", cases), strict=True
        ):
            samples[experiment].tried += 1
            if run.status == "infeasible":
                samples[experiment].infeasible += 1
            else:
                samples[experiment].runs[seed] = {level: run}
    cases = [
        (experiment, seed, level)
        for experiment, sample in samples.items()
        for seed, level in itertools.product(sample.runs, experiment.levels[:-1])
    ]
    for (experiment, seed, level), run in zip(cases, solve("Solving", cases), strict=True):
        samples[experiment].runs[seed][level] = run
    for sample in samples.values():
        _keep_proven(sample)
    results.runs.sort(
        key=lambda run: (run.experiment, run.seed, -1 if run.psi is None else run.psi)
    )
    return results


def _candidates(sample: Sample, settings: Settings) -> list[tuple[Experiment, int, Level]]:
    experiment, lacking = sample.experiment, settings.instances - len(sample.runs)
    if lacking and sample.tried >= _MOST_TRIES_PER_INSTANCE * settings.instances:
        message = (
            f"only {len(sample.runs)} of {sample.tried} instances of {experiment.name} have a plan"
        )
        raise InputError.at(None, message, "The spec is too strict for the paper's limits.")
    first = settings.seed * _SEED_STRIDE + sample.tried
    return [(experiment, seed, experiment.levels[-1]) for seed in range(first, first + lacking)]


def _keep_proven(sample: Sample) -> None:
    left_out = [
        run for runs in sample.runs.values() for run in runs.values() if run.status != "optimal"
    ]
    for run in left_out:
        sample.runs.pop(run.seed, None)
    if len(sample.runs) < _FEWEST_INSTANCES:
        raise SolverError(
            f"too few instances of {sample.experiment.name} were solved to a proven optimum; "
            f"one ended as {left_out[0].status}: {left_out[0].note}"
        )


def _solve_all(tasks: list[_Task], runner: Runner, title: str) -> list[Run]:
    def failed(task: _Task, error: HhcError) -> Run:
        return Run(task.experiment.name, task.seed, task.level, FAILED, note=str(error))

    outcomes = runner.map(_run, tasks, title)
    if all(isinstance(outcome.error, InputError) for outcome in outcomes) and outcomes[0].error:
        raise outcomes[0].error
    return [failed(each.item, each.error) if each.error else Run(**each.value) for each in outcomes]


def _run(task: _Task) -> dict[str, Any]:
    spec, settings = task.spec, task.settings
    instance = load_instance(task.experiment.instance(task.seed), {"psi": task.level or 0})
    plan = planning.solve(
        _without_uncertainty(spec) if task.level is DETERMINISTIC else spec,
        instance,
        backend=settings.backend,
        method=settings.method,
        time_limit=settings.time_limit,
        threads=1,
    )
    note = "; ".join(plan.notes)
    run = Run(task.experiment.name, task.seed, task.level, plan.status, plan.objective, note=note)
    if plan.status == "optimal" and task.experiment.simulated:
        day = instance.with_values({"psi": DRAWN_PSI})
        days = simulate(
            spec,
            day,
            _leaving_early(plan, instance),
            draws=settings.draws,
            seed=task.seed,
            penalty=settings.penalty,
        )
        run = replace(run, cost_mean=days.cost.mean, cost_std=days.cost.std)
        run = replace(run, violation=days.violation.mean, lateness=days.lateness.mean)
    return vars(run)


def _leaving_early(plan: Plan, instance: Instance) -> Plan:
    """With no stated times before a route's first patient, where the earliest are then taken."""
    patients = set(instance.values["patients"].ids)

    def opened(route: Route) -> Route:
        before = [*itertools.takewhile(lambda stop: stop.id not in patients, route.stops)]
        return replace(route, stops=(*(Stop(s.id) for s in before), *route.stops[len(before) :]))

    return replace(plan, routes=tuple(map(opened, plan.routes)))


def _without_uncertainty(spec: Spec) -> Spec:
    flattened = {key: part for key, part in spec.flattened.items() if key != "uncertainty"}
    return replace(spec, uncertainty={}, flattened=flattened)
