"""The values that a sweep runs over, from `--over KEY=VALUES`."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from typing import Any

from hhc_compile.documents.scalars import parse_scalar
from hhc_compile.errors import Faults, InputError, Location, did_you_mean
from hhc_compile.language.spec import Spec

MOST_POINTS = 10_000
_OPTION = Location("--over")
_NUMBER = r"\s*(-?(?:\d{1,15}(?:\.\d{1,15})?|\.\d{1,15}))\s*"
_RANGE = re.compile(rf"{_NUMBER}\.\.{_NUMBER}(?::{_NUMBER})?", re.ASCII)
_FORMS = "Write a list, as psi=0,0.2,0.4, or FIRST..LAST:STEP, as psi=0..1:0.2."
# Values that the instance's reader uses itself, which no spec has to name.
_READER_KEYS = ("speed", "rounding", "day_start")


def parse_axes(options: Sequence[str], spec: Spec) -> dict[str, list[Any]]:
    """The values of each of the instance's keys. A parameter's name, such as Q, means its key."""
    faults, axes = Faults(), dict[str, list[Any]]()
    for option in options:
        name, _, text = (part.strip() for part in option.partition("="))
        items = [item.strip() for item in text.split(",")]
        with faults.catching():
            if not name or not all(items):
                raise InputError.at(_OPTION, f"`{option}` is not of the form KEY=VALUES", _FORMS)
            if (key := _key(name, spec)) in axes:
                raise InputError.at(_OPTION, f"`{key}` is given twice", _FORMS)
            axes[key] = [value for item in items for value in _values(item)]
    faults.raise_if_any()
    _require_few(math.prod(map(len, axes.values())))
    return axes


def grid_points(axes: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    """Every combination. The first key changes fastest, since a plot has it across."""
    combinations = itertools.product(*reversed(list(axes.values())))
    return [dict(zip(axes, reversed(values), strict=True)) for values in combinations]


@contextmanager
def blaming_over(keys: Iterable[str]) -> Iterator[None]:
    """A point's values enter an instance as --set does, but the user gave them with --over."""
    places: dict[Location | None, Location] = {
        Location(f"--set {key}"): Location(f"--over {key}") for key in keys
    }
    try:
        yield
    except InputError as error:
        moved = (replace(d, location=places.get(d.location, d.location)) for d in error.diagnostics)
        raise InputError(moved) from None


def _key(name: str, spec: Spec) -> str:
    sourced = {d.name: d.source for d in spec.sets.values()}
    sourced |= {d.name: d.source for d in spec.parameters.values()}
    keys = {*filter(None, sourced.values()), *_READER_KEYS}
    if (key := name if name in keys else sourced.get(name)) is None:
        message = f"spec {spec.name} does not read `{name}`, so every solve would be the same"
        raise InputError.at(_OPTION, message, did_you_mean(name, keys))
    return key


def _values(item: str) -> list[Any]:
    if ".." not in item:
        return [parse_scalar(item)]
    if not (match := _RANGE.fullmatch(item)):
        raise InputError.at(_OPTION, f"`{item}` is not a range of numbers", _FORMS)
    first, last, step = map(Decimal, match.groups("1"))
    if not step or (last - first) / step < 0:
        raise InputError.at(_OPTION, f"steps of {step} never lead from {first} to {last}", _FORMS)
    _require_few(count := int((last - first) / step) + 1)
    numbers = (first + n * step for n in range(count))
    return [int(number) if number == int(number) else float(number) for number in numbers]


def _require_few(count: int) -> None:
    if count > MOST_POINTS:
        raise InputError.at(_OPTION, f"{count:,} solves pass the limit of {MOST_POINTS:,}")
