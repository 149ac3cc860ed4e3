"""The report of `check` as text for a terminal."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from hhc_compile.cli.output import print_table, say

if TYPE_CHECKING:
    from hhc_compile.lint.expanded_rows import ExpandedRow
    from hhc_compile.lint.report import Report
    from hhc_compile.lint.statistics import Range, Statistics
    from hhc_compile.lint.treatments import Search


def print_report(report: Report, shown: Sequence[tuple[str, Iterable[ExpandedRow]]]) -> None:
    """Rows that were asked for take the place of the tables."""
    for name, rows in shown:
        count = 0
        for row in rows:
            say(row)
            count += 1
        say(f"{name}: {_counted(count, 'row')} shown")
    if shown:
        return
    spec, compiled = report.spec.written, report.compiled
    if compiled is not None:
        _print_tables(compiled.statistics)
    if report.search is not None:
        _print_search(report.search)
    for note in report.notes:
        say(note)
    if compiled is None:
        subject = f"{spec.name} {spec.version}"
        sizes = {"variable": len(spec.variables), "constraint": len(spec.constraints)}
    else:
        subject = f"{spec.name} on {compiled.compilation.environment.instance.name}"
        whole = compiled.statistics
        sizes = {"row": whole.rows, "column": whole.columns, "nonzero": whole.nonzeros}
    counts = ", ".join(_counted(count, noun) for noun, count in sizes.items())
    took = f", compiled in {compiled.seconds:.2f} s" if compiled else ""
    verdict = _counted(len(report.warnings), "warning") if report.warnings else "ok"
    say(f"{subject}: {counts}{took}: {verdict}")


def _print_tables(statistics: Statistics) -> None:
    headers = ["constraint", "eq", "rows", "columns", "nonzeros", "coefficients", "right side", "M"]
    rows = [
        [
            own.name,
            ", ".join(own.eq),
            *(
                "" if count is None else f"{count:,}"
                for count in (own.rows, own.columns, own.nonzeros)
            ),
            _span(own.coefficients),
            _span(own.right_sides),
            "" if own.big_m is None else f"{own.big_m:.4g}",
        ]
        for own in statistics.constraints
    ]
    objective = ["(objective)", "", "", "", "", _span(statistics.objective_coefficients), "", ""]
    print_table(headers, [*rows, objective], left=(0, 1, 5, 6))
    say()
    variables = [[own.name, own.type, f"{own.columns:,}"] for own in statistics.variables]
    print_table(["variable", "type", "columns"], variables, left=(0, 1))
    say()


def _print_search(search: Search) -> None:
    if search.declined:
        say(f"The route search declines this model: {search.declined}\n")
        return
    shown = [own for own in search.constraints if own.status != "idle"]
    rows = [[own.name, own.status, "; ".join(own.shapes)] for own in shown]
    print_table(["constraint", "route search", "read as"], rows, left=(0, 1, 2))
    say()
    for own in (own for own in shown if own.why):
        say(f"{own.name} is left over: {own.why}" + (f"\n  {own.advice}" if own.advice else ""))
    if search.doubt:
        say(f"The route search will give no bound: {search.doubt}")
    say(f"The route search sees {_counted(search.vehicle_kinds or 0, 'kind')} of vehicle.\n")


def _span(sizes: Range) -> str:
    return " to ".join(dict.fromkeys(f"{size:.4g}" for size in sizes or ()))


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
