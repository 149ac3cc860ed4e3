"""The result of `explain`, for people."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from hhc_compile.cli.output import say
from hhc_compile.plans.formatting import counted, format_amount

if TYPE_CHECKING:
    from hhc_compile.verification.infeasibility.explanation import Explanation, Member

_MOST_LISTED = 30
_WIDTH = 100
_VERDICTS = {
    "feasible": "{} is feasible under spec {}: it has a plan, so nothing conflicts.",
    "infeasible": "{} is infeasible under spec {}: it has no plan.",
    "undecided": "{} is undecided: in the time limit, no plan was found or ruled out.",
}


class Narrator:
    """Prints each part as soon as it is known, since the next one may take a while."""

    def __init__(self) -> None:
        self._told: set[str] = set()

    def tell(self, so_far: Explanation) -> None:
        for part, print_part in _PARTS.items():
            if getattr(so_far, part) and part not in self._told:
                self._told.add(part)
                print_part(so_far)
        sys.stdout.flush()

    def finish(self, explanation: Explanation) -> None:
        if explanation.status != "infeasible":
            return
        if explanation.conflict is None:
            say("\nNo conflict smaller than the whole model was proven within the time limit.")
        elif explanation.relaxation is None and not explanation.conflict.summed:
            say("\nNo relaxation of the constraints was found that restores a plan.")


def _print_status(explanation: Explanation) -> None:
    say(_VERDICTS[explanation.status].format(explanation.instance, explanation.spec))


def _print_causes(explanation: Explanation) -> None:
    say("\nCauses in the data:")
    for cause in explanation.causes:
        say(f"  {cause}")


def _print_core(explanation: Explanation) -> None:
    say(f"\nEven without the others, there is no plan for {', '.join(explanation.core)}.")


def _print_drop(explanation: Explanation) -> None:
    drop = explanation.drop
    assert drop
    doubt = "No fewer will do." if drop.fewest else "Fewer may do."
    if not drop.fewest and drop.at_least > 1:
        doubt = f"At least {drop.at_least} must go."
    say(f"\nDropping {counted(len(drop.visits), 'visit')} restores a plan. {doubt}")
    _print_list(drop.visits)


def _print_vehicles(explanation: Explanation) -> None:
    more = explanation.add_vehicles
    assert more
    like = f" like {more.like}" if more.like else ""
    doubt = "No fewer will do." if more.fewest else "Fewer may do."
    say(f"\nAdding {counted(more.count, 'vehicle')}{like} restores a plan. {doubt}")


def _print_changes(explanation: Explanation) -> None:
    say("\nAny one of these changes to the instance restores a plan:")
    for change in explanation.changes:
        doubt = "" if change.smallest else "; less may do"
        by = f"{change.new - change.old:+.10g}"
        say(f"  --set {change.key}={change.new:.10g}  ({by} from {change.old:.10g}{doubt})")


def _print_blocking(explanation: Explanation) -> None:
    say("\nThere is a plan without any one of these rules:")
    for member in explanation.blocking:
        say(f"  {_heading(member)}")


def _print_conflict(explanation: Explanation) -> None:
    conflict = explanation.conflict
    assert conflict
    scope = _scope(explanation, conflict.of)
    size = f"{len(conflict.members)} constraint(s) and bound(s)"
    if conflict.summed:
        say("\nAdded up over all ids at each *, these constraints ask for more than there is:")
    elif conflict.minimal:
        say(f"\nA minimal conflict{scope}, of {size}. Without any one, the rest can hold:")
    else:
        say(f"\nA conflict{scope}, of {size}. It is not proven minimal; more time may help:")
    _print_members(conflict.members)


def _print_relaxation(explanation: Explanation) -> None:
    relaxation = explanation.relaxation
    assert relaxation
    scope, allowed = _scope(explanation, relaxation.of), ", ".join(relaxation.allowed)
    which = (
        "The smallest relaxation" if relaxation.smallest else "A relaxation, maybe not the least,"
    )
    say(f"\n{which} that restores a plan{scope}, letting {allowed} give:")
    _print_members(relaxation.members)


def _scope(explanation: Explanation, of: str) -> str:
    if of != "core":
        return ""
    fleet = explanation.conflict.vehicles if explanation.conflict else None
    vehicles = f" and {counted(fleet, 'vehicle')}" if fleet else ""
    return f" with only {', '.join(explanation.core)}{vehicles}"


def _print_members(members: Sequence[Member]) -> None:
    for heading in dict.fromkeys(map(_heading, members)):
        say(f"  {heading}")
        _print_list([_label(member) for member in members if _heading(member) == heading])


def _heading(member: Member) -> str:
    return f"{member.title}: {member.doc}".rstrip(": ")


def _label(member: Member) -> str:
    label = member.name + (f"[{', '.join(member.index)}]" if member.index else "")
    if member.bound is not None:
        label += f" {'>=' if member.kind == 'lower' else '<='} {_number(member.bound)}"
    return label if member.amount is None else f"{label} by {_number(member.amount)}"


def _number(amount: float) -> str:
    return format_amount(amount, 2 if abs(amount) >= 0.01 else 6)


def _print_list(labels: Sequence[str]) -> None:
    """As many on a line as fit, and none split over two."""
    hidden = len(labels) - _MOST_LISTED
    more = [f"and {hidden} more, which --json lists"] if hidden > 0 else []
    line = ""
    for label in [*labels[:_MOST_LISTED], *more]:
        if line and len(line) + len(label) > _WIDTH - 6:
            say(f"    {line}")
            line = ""
        line += f"  {label}" if line else label
    say(f"    {line}")


_PARTS = {
    "status": _print_status,
    "causes": _print_causes,
    "core": _print_core,
    "conflict": _print_conflict,
    "relaxation": _print_relaxation,
    "drop": _print_drop,
    "add_vehicles": _print_vehicles,
    "blocking": _print_blocking,
    "changes": _print_changes,
}
