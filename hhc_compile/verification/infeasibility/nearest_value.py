"""The least change to one top-level value of an instance that restores a plan.

The search takes it that a value helps the more the further it moves. What it returns is proven to
give a plan; that one step less gives none is proven or said not to be.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from hhc_compile.compiler.build import compile_problem, prepare
from hhc_compile.compiler.data_checks import plain_causes
from hhc_compile.compiler.environment import Environment
from hhc_compile.data import Instance, Table
from hhc_compile.errors import InputError, SolverError
from hhc_compile.language.spec import Spec
from hhc_compile.language.tree import Number
from hhc_compile.verification.infeasibility.explanation import ValueChange
from hhc_compile.verification.infeasibility.oracle import Oracle

_Test = Callable[[int], bool | None]
_MOST_GROWTH = 1000
_SPARE_MEMBERS = 4
_HARD_QUESTIONS = 5


def nearest_values(
    spec: Spec,
    instance: Instance,
    core: Instance | None,
    oracle: Oracle,
    *,
    sample: Instance | None = None,
    behind: Collection[str] | None = None,
    skipped: Collection[str] = (),
) -> list[ValueChange]:
    """`core` is a part of the instance that has no plan, and that is quicker to try.

    `sample` stands in for an instance that is too large to compile. With `behind`, only the values
    that those constraints read are tried. The keys in `skipped` are not.
    """
    values = _values_behind_rows(spec, instance, behind)
    dials = [
        _Dial(spec, instance, key, old, oracle) for key, old in values.items() if key not in skipped
    ]
    # The cheap tests come first, so that the time goes to the values that may help.
    ranges = [(dial, steps) for dial in dials for steps in dial.ranges(sample or instance)]
    if core is not None:
        ranges = [(dial, dial.narrowed(steps, core, oracle)) for dial, steps in ranges]
    ranges = [(dial, steps) for dial, steps in ranges if steps]
    changes = [
        dial.settle(steps, oracle.share(1 / 2 if place < len(ranges) else 1))
        for place, (dial, steps) in enumerate(ranges, 1)
    ]
    return [change for change in changes if change]


def _values_behind_rows(
    spec: Spec, instance: Instance, constraints: Collection[str] | None
) -> dict[str, float]:
    """The top-level numbers, given or by default, on which constraints and bounds depend."""
    named, seen = spec.named(), set[str]()
    definitions = (*spec.constraints.values(), *spec.variables.values())
    chosen = [spec.constraints[name] for name in constraints] if constraints else definitions
    pending = [name for definition in chosen for name in definition.mentions()]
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


class _Dial:
    """One value, counted in steps. A range of steps runs away from the old value."""

    def __init__(
        self, spec: Spec, instance: Instance, key: str, old: float, oracle: Oracle
    ) -> None:
        self._oracle = oracle
        self._spec, self._instance, self._key, self._old = spec, instance, key, old
        self._counts = any(each.source == key for each in spec.sets.values())
        types = {each.type for each in spec.parameters.values() if each.source == key}
        is_whole = self._counts or "integer" in types
        self._per_unit = 1 if is_whole else 1000 if 0 < abs(old) < 1 else 100
        self._old_steps = round(old * self._per_unit, 6)
        self._answers: dict[tuple[Instance, int], bool | None] = {}

    def ranges(self, sample: Instance) -> list[range]:
        """Upwards and downwards, from where the spec's checks pass."""
        if not self._oracle.seconds_left:
            return []
        old, values = self._old, self._instance.values.values()
        sizes = [len(value.ids) for value in values if isinstance(value, Table)]
        most = (
            old + max([_SPARE_MEMBERS, *sizes]) if self._counts else _MOST_GROWTH * max(abs(old), 1)
        )
        # Such as `deviation` at level 0. Trying it would only repeat the hard proof of no plan.
        if not self._counts and _has_no_effect(self._spec, sample, {self._key: most}):
            return []
        last = math.ceil(most * self._per_unit)
        up = range(math.floor(self._old_steps) + 1, last + 1)
        down = range(math.ceil(self._old_steps) - 1, -1 if old >= 0 else -last - 1, -1)
        return [self._from_first_passing(steps, self._passes_checks) for steps in (up, down)]

    def narrowed(self, steps: range, part: Instance, oracle: Oracle) -> range:
        """The steps from the first that gives `part` a plan."""
        patience = oracle.seconds_left / _HARD_QUESTIONS
        return self._from_first_passing(
            steps, lambda step: self._has_plan(part, step, oracle.within(patience))
        )

    def settle(self, steps: range, oracle: Oracle) -> ValueChange | None:
        if not (steps := self.narrowed(steps, self._instance, oracle)):
            return None
        before = steps[0] - steps.step
        is_first = (before - self._old_steps) * steps.step <= 0
        smallest = is_first or self._has_plan(self._instance, before, oracle) is False
        # The far end, if time ran out before a nearer value was found, tells nobody anything.
        if not smallest and len(steps) == 1 and steps[0] != 0:
            return None
        return ValueChange(self._key, self._old, self._value(steps[0]), self._value(1), smallest)

    def _value(self, step: int) -> float:
        return step / self._per_unit if step % self._per_unit else step // self._per_unit

    def _changed(self, part: Instance, step: int) -> Environment:
        return prepare(self._spec, part.with_values({self._key: self._value(step)}))

    def _passes_checks(self, step: int) -> bool:
        try:
            is_late = not self._oracle.seconds_left
            return is_late or not plain_causes(self._changed(self._instance, step))
        except InputError:
            return False

    def _has_plan(self, part: Instance, step: int, oracle: Oracle) -> bool | None:
        if (part, step) not in self._answers and oracle.seconds_left:
            try:
                self._answers[part, step] = oracle.ask(self._changed(part, step)).has_plan
            except InputError:
                self._answers[part, step] = False
            except SolverError:
                self._answers[part, step] = None
        return self._answers.get((part, step))

    def _from_first_passing(self, steps: range, test: _Test) -> range:
        """The steps from the first that passes; none if the last fails."""
        # Many more members may break a rule that one more does not, such as "use them all".
        if steps and self._counts and steps.step > 0 and test(steps[0]):
            return steps
        if not steps or not test(steps[-1]):
            return range(0)
        failed, passed = -1, 0
        while not (answer := test(steps[passed])):
            # No answer has cost much time, so the next try goes far.
            stride = abs(steps[passed]) // (1 if answer is None else 4) + 1
            failed, passed = passed, min(2 * passed + stride, len(steps) - 1)
        # The answer is often a whole number, so those are tried first.
        while passed - failed > 1:
            middle, unit = (failed + passed) // 2, self._per_unit
            nearest_whole = (round(steps[middle] / unit) * unit - steps[0]) * steps.step
            if failed < nearest_whole < passed:
                middle = nearest_whole
            elif steps[passed] % unit == 0:
                middle = passed - 1
            failed, passed = (failed, middle) if test(steps[middle]) else (middle, passed)
        return steps[passed:]


def _has_no_effect(spec: Spec, instance: Instance, values: dict[str, float]) -> bool:
    try:
        one, other = (compile_problem(spec, i) for i in (instance, instance.with_values(values)))
    except InputError:
        return False
    return (
        one.matrix.shape == other.matrix.shape
        and (one.matrix != other.matrix).nnz == 0
        and all(
            np.array_equal(getattr(one, part), getattr(other, part))
            for part in ("row_lower", "row_upper", "lower", "upper")
        )
    )
