"""One solve for each point of a grid of top-level values."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from hhc_compile import planning
from hhc_compile.batch import Outcome, Runner
from hhc_compile.compiler.build import prepare
from hhc_compile.data import Instance
from hhc_compile.errors import Faults, InputError
from hhc_compile.language.spec import Spec
from hhc_compile.simulation.grid import blaming_over, grid_points
from hhc_compile.simulation.summaries import tidy

FAILED = "failed"


@dataclass(frozen=True)
class Row:
    values: dict[str, Any]
    # A plan's status, or "failed".
    status: str
    objective: float | None = None
    bound: float | None = None
    # Against the first level of the first key that has a plan, with the other keys as here.
    change_percent: float | None = None
    costs: dict[str, float] = field(default_factory=dict)
    routes: list[dict[str, Any]] = field(default_factory=list)
    method: str | None = None
    seconds: float | None = None
    notes: list[str] = field(default_factory=list)
    resumed: bool = False
    measures: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Sweep:
    spec: str
    instance: str
    over: dict[str, list[Any]]
    rows: list[Row]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def table(self) -> tuple[list[str], list[list[Any]]]:
        """Headers, and a line of plain values for each row."""
        terms = list(dict.fromkeys(term for row in self.rows for term in row.costs))
        measures = list(dict.fromkeys(name for row in self.rows for name in row.measures))
        headers = ["status", "objective", "bound", "change_percent", *terms]
        headers += [*(f"measure {name}" for name in measures), "routes", "seconds"]
        lines = [
            [
                *row.values.values(),
                *(row.status, row.objective, row.bound, row.change_percent),
                *map(row.costs.get, terms),
                *map(row.measures.get, measures),
                None if row.objective is None else len(row.routes),
                row.seconds,
                "; ".join(row.notes),
            ]
            for row in self.rows
        ]
        return [*self.over, *headers, "notes"], lines


@dataclass(frozen=True)
class _Point:
    spec: Spec
    instance: Instance
    options: Mapping[str, Any]


def sweep(
    spec: Spec,
    instance_at: Callable[[dict[str, Any]], Instance],
    axes: Mapping[str, Sequence[Any]],
    runner: Runner,
    **options: Any,
) -> Sweep:
    """`instance_at` reads the instance with a point's values; `options` are those of `solve`.

    A value that the spec refuses raises InputError before anything is solved.
    """
    points, tasks, faults = grid_points(axes), [], Faults()
    for point in points:
        with faults.catching(), blaming_over(point):
            tasks.append(_Point(spec, instance_at(point), {"threads": 1, **options}))
            prepare(spec, tasks[-1].instance)
    faults.raise_if_any()
    outcomes = runner.map(_solve, tasks)
    # No solve got as far as a solver, so the fault is in the command and not in some value.
    if all(isinstance(outcome.error, InputError) for outcome in outcomes) and outcomes[0].error:
        raise outcomes[0].error
    rows = [_row(point, outcome) for point, outcome in zip(points, outcomes, strict=True)]
    width = len(next(iter(axes.values())))
    rows = [row for at in range(0, len(rows), width) for row in _compared(rows[at : at + width])]
    return Sweep(spec.name, tasks[0].instance.name, {k: list(v) for k, v in axes.items()}, rows)


def _solve(point: _Point) -> dict[str, Any]:
    return planning.solve(point.spec, point.instance, **point.options).to_dict()


def _row(values: dict[str, Any], outcome: Outcome[_Point]) -> Row:
    if outcome.error is not None:
        return Row(values, FAILED, notes=[str(outcome.error)])
    kept = ["status", "objective", "bound", "costs", "measures"]
    kept += ["routes", "method", "seconds", "notes"]
    return Row(values, **{key: outcome.value[key] for key in kept}, resumed=outcome.resumed)


def _compared(rows: list[Row]) -> Iterator[Row]:
    base = next((row.objective for row in rows if row.objective is not None), None)
    for row in rows:
        if base and row.objective is not None:
            row = replace(row, change_percent=tidy(100 * (row.objective - base) / abs(base)))
        yield row
