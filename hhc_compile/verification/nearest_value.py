"""The least change to one top-level value of an instance that restores a plan.

The search takes it that a value helps the more the further it moves. What it returns is proven to
give a plan; that one step less gives none is proven or said not to be.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from hhc_compile.compiler.build import build, compile_problem, prepare
from hhc_compile.compiler.data_checks import plain_causes
from hhc_compile.compiler.problem import Problem
from hhc_compile.data import Instance, Table
from hhc_compile.errors import InputError, SolverError
from hhc_compile.language.spec import Spec
from hhc_compile.language.tree import Number
from hhc_compile.verification.oracle import Oracle

_Test = Callable[[int], bool | None]
_MOST_GROWTH = 1000
_SPARE_MEMBERS = 4
_HARD_QUESTIONS = 3


@dataclass(frozen=True)
class ValueChange:
    key: str
    old: float
    new: float
    # The search tries multiples of this.
    step: float
    # Whether one step less is proven to have no plan.
    smallest: bool


def nearest_values(
    spec: Spec, instance: Instance, core: Instance | None, oracle: Oracle
) -> list[ValueChange]:
    """`core` is a part of the instance that has no plan, and that is quicker to try."""
    values, changes = _values_behind_rows(spec, instance), []
    for left, (key, old) in zip(range(len(values), 0, -1), values.items(), strict=True):
        share = oracle.share(1 / 2 if left > 1 else 1)
        changes.append(_nearest_value(spec, instance, core, key, old, share))
    return [change for change in changes if change]


def _values_behind_rows(spec: Spec, instance: Instance) -> dict[str, float]:
    """The top-level numbers, given or by default, on which constraints and bounds depend."""
    named, seen = spec.named(), set[str]()
    definitions = (*spec.constraints.values(), *spec.variables.values())
    pending = [name for definition in definitions for name in definition.mentions()]
    while pending:
        if (name := pending.pop()) in named and name not in seen:
            seen.add(name)
            pending += named[name].mentions()
            pending += spec.uncertainty[name].mentions() if name in spec.uncertainty else ()
    values: dict[str, Any] = {}
    for section in (spec.parameters, spec.sets):
        for own in [section[name] for name in section if name in seen]:
            default = (
                own.default.value if isinstance(own.default, Number) and not own.over else None
            )
            if own.source:
                values[own.source] = instance.values.get(own.source, default)
    return {key: value for key, value in values.items() if is_number(value)}


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def _nearest_value(
    spec: Spec, instance: Instance, core: Instance | None, key: str, old: float, oracle: Oracle
) -> ValueChange | None:
    counts = any(each.source == key for each in spec.sets.values())
    whole = counts or any(p.source == key and p.type == "integer" for p in spec.parameters.values())
    per_unit = 1 if whole else 1000 if 0 < abs(old) < 1 else 100
    patience = oracle.seconds_left / _HARD_QUESTIONS

    def value_of(steps: int) -> float:
        return steps // per_unit if steps % per_unit == 0 else steps / per_unit

    def passes_checks(steps: int) -> bool:
        try:
            return not plain_causes(prepare(spec, instance.with_values({key: value_of(steps)})))
        except InputError:
            return False

    @cache
    def has_plan(part: Instance, steps: int) -> bool | None:
        if not oracle.seconds_left:
            return None
        try:
            changed = prepare(spec, part.with_values({key: value_of(steps)}))
            if _same_rows(build(changed).problem, compile_problem(spec, part)):
                return False
            return oracle.within(patience).has_plan(changed)
        except InputError:
            return False
        except SolverError:
            return None

    tables = [len(value.ids) for value in instance.values.values() if isinstance(value, Table)]
    most = old + max(_SPARE_MEMBERS, *tables, 0) if counts else _MOST_GROWTH * max(abs(old), 1)
    # From cheap to dear. Each starts where the one before it ended.
    tests: list[_Test] = [passes_checks]
    tests += [partial(has_plan, part) for part in (core, instance) if part]
    scaled = round(old * per_unit, 6)
    for direction, first, last in (
        (1, math.floor(scaled) + 1, math.ceil(most * per_unit)),
        (-1, math.ceil(scaled) - 1, 0 if old >= 0 else -math.ceil(most * per_unit)),
    ):
        steps = range(first, last + direction, direction)
        for test in tests:
            # Many more members may break a rule that one more does not, such as "use them all".
            if steps and counts and direction > 0 and test(steps[0]):
                continue
            steps = _from_first_passing(steps, test, per_unit)
        if not steps:
            continue
        smallest = steps[0] == first or has_plan(instance, steps[0] - direction) is False
        # The far end, if time ran out before any nearer value was tried, tells nobody anything.
        if smallest or steps[0] != last or last == 0:
            return ValueChange(key, old, value_of(steps[0]), value_of(1), smallest)
    return None


def _from_first_passing(steps: range, test: _Test, per_unit: int) -> range:
    """The steps from the first that passes; none if the last fails."""
    if not steps or not test(steps[-1]):
        return range(0)
    failed, passed = -1, 0
    while not test(steps[passed]):
        failed, passed = passed, min(2 * passed + abs(steps[0]) // 8 + 1, len(steps) - 1)
    # The answer is often a whole number, so those are tried first.
    while passed - failed > 1:
        middle = (failed + passed) // 2
        nearest_whole = (round(steps[middle] / per_unit) * per_unit - steps[0]) * steps.step
        if failed < nearest_whole < passed:
            middle = nearest_whole
        elif steps[passed] % per_unit == 0:
            middle = passed - 1
        failed, passed = (failed, middle) if test(steps[middle]) else (middle, passed)
    return steps[passed:]


def _same_rows(one: Problem, other: Problem) -> bool:
    return (
        one.matrix.shape == other.matrix.shape
        and (one.matrix != other.matrix).nnz == 0
        and all(
            np.array_equal(getattr(one, part), getattr(other, part))
            for part in ("row_lower", "row_upper", "lower", "upper")
        )
    )
