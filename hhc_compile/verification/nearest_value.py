"""The least change to one top-level value of an instance that restores a plan.

The search takes it that a value helps the more the further it moves. What it returns is proven to
give a plan; that one step less gives none is proven or said not to be.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, partial

from hhc_compile.compiler.build import prepare
from hhc_compile.compiler.data_checks import plain_causes
from hhc_compile.data import Instance, Table
from hhc_compile.errors import InputError, SolverError
from hhc_compile.language.spec import Definition, Spec
from hhc_compile.verification.oracle import Oracle

_Test = Callable[[int], bool | None]
_MOST_GROWTH = 1000
_SPARE_MEMBERS = 4


@dataclass(frozen=True)
class ValueChange:
    key: str
    old: float
    new: float
    # The search tries multiples of this.
    step: float
    # Whether one step less is proven to have no plan.
    smallest: bool


def values_behind(spec: Spec, instance: Instance, definitions: Iterable[Definition]) -> list[str]:
    """The instance's top-level numbers on which these definitions depend."""
    named, seen = spec.named(), set[str]()
    pending = [name for definition in definitions for name in definition.mentions()]
    while pending:
        if (name := pending.pop()) in named and name not in seen:
            seen.add(name)
            pending += named[name].mentions()
            pending += spec.uncertainty[name].mentions() if name in spec.uncertainty else ()
    sections = (spec.parameters, spec.sets)
    keys = dict.fromkeys(own[name].source for own in sections for name in own if name in seen)
    return [key for key in keys if key and is_number(instance.values.get(key))]


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def nearest_value(
    spec: Spec, instance: Instance, core: Instance | None, key: str, oracle: Oracle
) -> ValueChange | None:
    """`core` is a part of the instance that has no plan, and that is quicker to try."""
    old = instance.values[key]
    counts = any(each.source == key for each in spec.sets.values())
    whole = counts or any(p.source == key and p.type == "integer" for p in spec.parameters.values())
    per_unit = 1 if whole else 1000 if 0 < abs(old) < 1 else 100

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
            return oracle.share(1 / 2).has_plan(changed)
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
        if (found := _first_passing(range(first, last + direction, direction), tests)) is not None:
            smallest = found == first or has_plan(instance, found - direction) is False
            return ValueChange(key, old, value_of(found), value_of(1), smallest)
    return None


def _first_passing(steps: range, tests: Sequence[_Test]) -> int | None:
    for test in tests:
        if not steps or (not test(steps[0]) and not test(steps[-1])):
            return None
        failed, passed = -1, 0
        while not test(steps[passed]):
            failed, passed = passed, min(8 * passed + 1, len(steps) - 1)
        while passed - failed > 1:
            middle = (failed + passed) // 2
            failed, passed = (failed, middle) if test(steps[middle]) else (middle, passed)
        steps = steps[passed:]
    return steps[0]
