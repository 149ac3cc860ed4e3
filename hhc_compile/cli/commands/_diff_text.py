"""The result of `diff`, for people."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from hhc_compile.cli.output import print_table, say

if TYPE_CHECKING:
    from hhc_compile.comparison.results import (
        Breach,
        Change,
        Comparison,
        Implication,
        Search,
        Shown,
        Side,
        SideBySide,
    )

_Names = Mapping[str, str]
_MOST_LISTED = 12
_OTHER = {"a": "b", "b": "a"}
_OPTIMA = {
    "same": "the same result",
    "different": "the results differ",
    "undecided": "undecided within the time limit",
}


def spec_names(comparison: Comparison, source_a: str, source_b: str) -> dict[str, str]:
    """What to call each spec: its name, or else whatever tells the two apart."""
    choices = [(comparison.a["name"], comparison.b["name"]), (source_a, source_b), ("A", "B")]
    return dict(zip("ab", next(pair for pair in choices if pair[0] != pair[1]), strict=True))


def print_changes(names: _Names, comparison: Comparison, *, is_all: bool) -> None:
    """Unless this `is_all` that is asked for, a long list gives only names."""
    changes, harmless = comparison.changes, comparison.harmless
    heading = f"From {names['a']} to {names['b']}"
    say(f"{heading}:" if changes else f"{heading}: no change in meaning.")
    in_full = is_all or len(changes) <= _MOST_LISTED
    _print_names([] if in_full else changes)
    for change in changes if in_full else ():
        say(f"  {change.change} {_title(change)}")
        for key in {**change.a, **change.b} if change.change != "removed" else ():
            for mark, fields in (("-", change.a), ("+", change.b)):
                if key in fields:
                    say(f"    {mark} {key}: {_one_line(fields[key])}")
        if change.change == "changed" and not (change.a or change.b):
            say("    through an expression or set that it uses")
        if change.change == "changed" and change.affects and change.kind != "objective":
            say(f"    used by {_listed(change.affects)}")
    if harmless:
        say("With no effect on the model:")
    _print_names(harmless)


def _print_names(changes: Sequence[Change]) -> None:
    groups: dict[str, list[str]] = {}
    for change in changes:
        old = f"{change.a['name']} to " if change.change == "renamed" else ""
        label = old + (change.name or ", ".join({**change.a, **change.b}))
        label = "" if change.kind == "objective" else label
        groups.setdefault(f"{change.change} {change.kind}", []).append(label)
    for group, labels in groups.items():
        say(f"  {group} {_listed(labels)}".rstrip())


def print_evidence(names: _Names, evidence: Comparison) -> None:
    results, searched = evidence.instances, evidence.search
    findings = evidence.implied or []
    for place, result in enumerate(results, 1):
        if searched and searched.counterexample and place == len(results):
            _print_search(searched)
        _print_side_by_side(names, result)
        for finding in findings:
            if finding.instance == result.instance:
                _print_finding(names, finding)
    if evidence.implied == [] and results:
        say("\nNo constraint or bound differs, so there is nothing to prove.")
    if searched and not searched.counterexample:
        _print_search(searched)


def _print_search(searched: Search) -> None:
    from hhc_compile.homecare.instances.save import instance_text

    seed = f"seed {searched.seed}"
    if found := searched.counterexample:
        say(f"\nThe specs differ on generated instance {searched.tried} ({seed}). Shrunk:\n")
        say("\n".join(f"  {line}" for line in instance_text(found).splitlines()))
        return
    count = searched.same
    say(
        f"\nFound no difference in {count} instance{'s' * (count != 1)} ({seed}). That is no proof."
    )
    if searched.undecided:
        say(f"{searched.undecided} more were undecided.")
    if searched.refused:
        say(f"{searched.refused} more did not suit one of the specs.")


def _print_side_by_side(names: _Names, result: SideBySide) -> None:
    sides = {"a": result.a, "b": result.b}
    say(f"\nOn {result.instance}: {_OPTIMA[result.verdict]}.")
    rows = [
        [
            f"  {names[key]}",
            _number(side.rows),
            _number(side.columns),
            _number(side.integers),
            _number(side.nonzeros),
            _number(side.lp_bound),
            side.status,
            _number(side.objective),
            _number(side.bound),
            f"{side.seconds:.2f}",
        ]
        for key, side in sides.items()
    ]
    headers = "  spec|rows|columns|integers|nonzeros|LP bound|status|objective|bound|seconds"
    print_table(headers.split("|"), rows, left=(0, 6))
    if searched := [names[key] for key, side in sides.items() if side.method == "routes"]:
        say(f"  Solved by the route search: {', '.join(searched)}.")
    if result.separated and not result.a.status == result.b.status == "optimal":
        say("  Not both are proven, but one's bound rules out what the other reaches.")
    elif result.verdict == "undecided" and result.a.solution and result.b.solution:
        say("  The bounds do not separate the two optima, so they may be equal.")
    for key, side in sides.items():
        if side.solution is not None:
            say(f"  The solution of {names[key]}:")
            _print_solution(side.solution)
            _print_in_other(side, names[_OTHER[key]])


def _print_in_other(side: Side, other: str) -> None:
    if side.breaks:
        say(f"    breaks these rules of {other}:")
        _print_breaches(side.breaks)
    elif side.objective_in_other is not None:
        say(f"    obeys {other}, where its objective is {_number(side.objective_in_other)}")
    if (best := _number(side.routes_in_other)) not in ("-", _number(side.objective_in_other)):
        say(f"    at its own best times, {other} gives these routes an objective of {best}")


def _print_finding(names: _Names, finding: Implication) -> None:
    subject = f"  {_title(finding)} of {names[finding.spec]}"
    other, solution = names[_OTHER[finding.spec]], finding.solution
    if solution is None:
        outcome = f"implied by {other}" if finding.verdict == "implied" else "undecided"
        say(f"{subject} is {outcome}: {finding.reason}.")
        return
    say(f"{subject} cuts off this solution of {other}, at {_number(solution.objective)}:")
    _print_solution(solution)
    _print_breaches(finding.breaks)
    if (objective := finding.objective_with_same_integers) is not None:
        say(f"    {names[finding.spec]} allows the same integer values, at {_number(objective)}")


def _print_solution(solution: Shown) -> None:
    lines = [" -> ".join(route) for route in solution.routes] + solution.notes
    values = [f"{name} = {_number(value)}" for name, value in solution.variables.items()]
    for line in lines or [_listed(values) or "every variable is 0"]:
        say(f"    {line}")


def _print_breaches(breaches: Sequence[Breach]) -> None:
    """The largest of each rule come first, so that a long list still names every rule."""
    by_name: dict[str, list[Breach]] = {}
    for breach in sorted(breaches, key=lambda breach: -round(breach.amount, 6)):
        by_name.setdefault(breach.name, []).append(breach)
    most = max(2, _MOST_LISTED // len(by_name))
    for name, own in by_name.items():
        for breach in own[:most]:
            entry = name + (f"[{', '.join(breach.index)}]" if breach.index else "")
            amount = _number(breach.amount)
            text = {
                "constraint": f"{entry}{_numbers(breach.eq)} is broken by {amount}",
                "bound": f"{entry} passes its bound by {amount}",
                "integrality": f"{entry} is {amount} from a whole number",
                "plan": f"{entry} does not fit the stops and vehicles of this spec",
                "left out": f"{entry} is {amount} from 0, but is left out",
            }
            say(f"      {text[breach.rule]}")
        if own[most:]:
            say(f"      and {len(own) - most} more of {name}")


def _title(subject: Change | Implication) -> str:
    name = "" if subject.kind == "objective" else f" {subject.name}"
    return f"{subject.kind}{name}{_numbers(subject.eq)}"


def _numbers(eq: Sequence[str]) -> str:
    return f" ({', '.join(eq)})" if eq else ""


def _number(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.4g}" if 1e-9 < abs(value) < 1 else f"{round(value, 4) + 0.0:.12g}"


def _one_line(value: Any) -> str:
    text = f"[{', '.join(map(str, value))}]" if isinstance(value, list) else str(value)
    return " ".join(text.split())


def _listed(items: Sequence[str]) -> str:
    more = len(items) - _MOST_LISTED
    return ", ".join(items[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")
