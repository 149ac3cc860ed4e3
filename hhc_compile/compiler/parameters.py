"""A parameter's entries on one instance: read, defaulted and held to their range."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from hhc_compile.compiler.arrays import Array, Bools, Ints
from hhc_compile.compiler.context import Context
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.indexing import Axes
from hhc_compile.compiler.sources import ParameterSource
from hhc_compile.errors import Faults
from hhc_compile.language import tree
from hhc_compile.language.spec import ParameterDefinition
from hhc_compile.language.unparse import format_number

_MOST_REPORTED = 20
# A formula with more entries, such as one for each arc and vehicle, is not listed whole.
_MOST_LISTED = 4_000_000


@dataclass(frozen=True)
class Parameter:
    """A parameter's entries, flat in the order of its axes."""

    axes: Axes
    values: Array
    missing: Bools
    source: ParameterSource


def evaluate_parameter(environment: Context, definition: ParameterDefinition) -> Parameter:
    axes, frame = environment.axes_of(definition)
    source = environment.source_of(definition)
    within = environment.within(definition.within)[0] if definition.within else None
    values, given = source.read(list(frame.indices.values()), frame.shape, within)
    known = given
    if definition.default is not None and not given.all():
        evaluate = environment.member if definition.type == "text" else environment.number
        defaults = evaluate(environment.inlined(definition.default), frame.only(~given))
        values, known = np.where(given, values, defaults), np.ones_like(given)
    faults = Faults()
    for broken, rule, limit in _range_tests(environment, definition, frame.only(known), values):
        for cell in map(tuple, np.argwhere(broken & known)[:_MOST_REPORTED]):
            codes = [int(frame.at(index, cell)) for index in frame.indices.values()]
            subject = f"`{definition.source or definition.name}`{environment.universe.of(codes)}"
            wanted = (
                rule if limit is None else f"{rule} {format_number(float(frame.at(limit, cell)))}"
            )
            message = f"{subject} must be {wanted}, not {format_number(values[cell])}"
            place = source.locate(codes) if given[cell] else definition.location
            faults.add(place, message, "Correct the value, or the parameter's range.")
    faults.raise_if_any()
    return Parameter(axes, values.ravel(), ~known.ravel(), source)


def is_computed_on_use(environment: Context, definition: ParameterDefinition) -> bool:
    """Whether a parameter is a large formula, with no data to read and no range to check."""
    return (
        definition.default is not None
        and definition.type == "number"
        and definition.minimum is None
        and definition.maximum is None
        and definition.name not in environment.spec.uncertainty
        and len(tree.bound_names(definition.over)) > 2
        and environment.declared_axes(definition).size > _MOST_LISTED
        and not environment.source_of(definition).is_given
    )


def computed(
    environment: Context, definition: ParameterDefinition, parts: list[Ints], frame: Frame
) -> Array:
    """The parameter's formula at these members only, one for each cell of the frame."""
    assert definition.default is not None
    names = tree.bound_names(definition.over)
    own = replace(frame, indices=dict(zip(names, map(frame.aligned, parts), strict=True)))
    return environment.number(environment.inlined(definition.default), own.narrowed(names))


def _range_tests(
    environment: Context, definition: ParameterDefinition, frame: Frame, values: Array
) -> list[tuple[Bools, str, Array | None]]:
    """Where each rule is broken, its words, and its limit."""
    tests: list[tuple[Bools, str, Array | None]] = []
    if definition.minimum is not None:
        least = environment.number(environment.inlined(definition.minimum), frame)
        tests.append((values < least, "at least", least))
    if definition.maximum is not None:
        most = environment.number(environment.inlined(definition.maximum), frame)
        tests.append((values > most, "at most", most))
    if definition.type == "integer":
        tests.append((values != np.floor(values), "a whole number", None))
    return tests
