"""What can be said of an instance against a spec without building a row."""

import numpy as np

from hhc_compile.compiler.arrays import Ints
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.members import Members
from hhc_compile.errors import Faults, InputError
from hhc_compile.language.spec import CheckDefinition
from hhc_compile.language.tree import Node
from hhc_compile.language.unparse import format_number, unparse

_MOST_PER_CHECK = 20
_MOST_WARNINGS_PER_CHECK = 3


def require_valid_data(environment: Environment) -> None:
    """Raise if a given value is out of range, or a check with `failure: invalid` fails."""
    faults = Faults()
    for parameter in environment.spec.parameters.values():
        with faults.catching():
            if environment.source_of(parameter).is_given:
                environment.parameter(parameter.name)
    faults.raise_if_any()
    for check in environment.spec.checks.values():
        with faults.catching(f"in {check.title}"):
            for message in failures(environment, check) if check.failure == "invalid" else []:
                faults.add(environment.instance.locate(), message, f"in {check.title}. {check.doc}")
    faults.raise_if_any()


def plain_causes(environment: Environment) -> list[str]:
    """The messages of failed `failure: infeasible` checks. They explain; they prove nothing."""
    return [cause for _, causes in failed_checks(environment, "infeasible") for cause in causes]


def check_warnings(environment: Environment) -> list[str]:
    """The first few messages of each failed `failure: warning` check."""
    failed = failed_checks(environment, "warning")
    return [message for _, messages in failed for message in messages[:_MOST_WARNINGS_PER_CHECK]]


def failed_checks(
    environment: Environment, failure: str
) -> list[tuple[CheckDefinition, list[str]]]:
    """The checks with this kind of `failure` that fail, with their messages."""
    failed = []
    for check in environment.spec.checks.values():
        # A check may read a value that no constraint needs any more, and so is not given.
        with Faults().catching():
            if check.failure == failure and (messages := failures(environment, check)):
                failed.append((check, messages))
    return failed


def failures(environment: Environment, check: CheckDefinition) -> list[str]:
    failed = _failed(environment, check, environment.frame_of(check))
    cells = failed.codes(np.arange(min(failed.size, _MOST_PER_CHECK)))
    return [_message(environment, check, failed, codes) for codes in cells]


def failures_at(environment: Environment, check: CheckDefinition, ids: Members) -> dict[int, str]:
    """The check's message for each of `ids` at which, as its first index, it fails."""
    frame = environment.frame_of(check)
    if not frame.indices:
        message = f"{check.title} gives a reason for a visit, so it needs that visit as an index"
        raise InputError.at(check.location, message, "Add `forall`, as in `forall: i in N`.")
    asked = frame.filter(ids.positions([next(iter(frame.indices.values()))]) >= 0)
    failed = _failed(environment, check, asked)
    cells = failed.codes()
    first = np.unique(cells[:, 0], return_index=True)[1]
    return {int(codes[0]): _message(environment, check, failed, codes) for codes in cells[first]}


def _failed(environment: Environment, check: CheckDefinition, frame: Frame) -> Frame:
    return frame.filter(~environment.truth(environment.inlined(check.require), frame))


def _message(environment: Environment, check: CheckDefinition, frame: Frame, codes: Ints) -> str:
    cell = Frame(
        indices={n: np.array([c], np.int32) for n, c in zip(frame.indices, codes, strict=True)}
    )
    parts = [p if isinstance(p, str) else _shown(environment, p, cell) for p in check.message]
    return "".join(parts) or f"`{unparse(check.require)}` fails{environment.describe(cell, (0,))}"


def _shown(environment: Environment, node: Node, cell: Frame) -> str:
    value = environment.value(environment.inlined(node), cell).reshape(-1)[0]
    if isinstance(value, np.int32):
        return environment.universe.data_ids[value]
    return format_number(round(float(value), 2))
