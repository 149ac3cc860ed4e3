"""One constraint as groups of rows: written out, made robust, made conditional."""

from __future__ import annotations

import numpy as np

from hhc_compile.compiler import conditional
from hhc_compile.compiler.columns import Columns
from hhc_compile.compiler.evaluate import NAN_HINT
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.linear import Affine, linearise
from hhc_compile.compiler.packing import Packing
from hhc_compile.compiler.robust import protection
from hhc_compile.compiler.rows import RowGroup
from hhc_compile.language import tree
from hhc_compile.language.expand import depends_on, has_variables
from hhc_compile.language.spec import ConstraintDefinition


def compile_constraint(
    definition: ConstraintDefinition, columns: Columns, packing: Packing | None
) -> tuple[list[RowGroup], float]:
    """The constraint's rows and its largest M. `packing` is needed if it has a `when`."""
    environment, name = columns.environment, definition.name
    frame = environment.frame_of(definition)
    chain = environment.inlined(definition.expr)
    assert isinstance(chain, tree.Compare)
    if not frame.size:
        return [], 0.0
    if definition.when is None and _is_range(chain, columns):
        return [_range(name, chain, frame, columns).needed()], 0.0
    groups: list[RowGroup] = []
    switch, largest_m = None, 0.0
    if definition.when is not None and packing is not None:
        switch = conditional.switch(name, definition.when, frame, columns, packing)
        groups += switch.definitions
    for number, (left, operator, right) in enumerate(chain.links(), 1):
        link = f"side{number}" if len(chain.operators) > 1 else ""
        value, deviations = linearise(columns, tree.difference(left, right), frame)
        if switch is None and deviations is None:
            groups.append(_plain(name, frame, value, operator, link))
            continue
        guard = None
        if deviations is not None:
            guard, definitions = protection(name, frame, deviations, columns)
            groups += definitions
            del deviations
        for side, part in (("<=", "upper"), (">=", "lower")):
            if operator not in (side, "=="):
                continue
            excess = value if side == "<=" else -value
            excess = excess if guard is None else excess + guard
            if switch is not None:
                excess, big_m = conditional.relax(excess, switch, definition.expr, columns)
                largest_m = max(largest_m, big_m)
            label = "_".join(filter(None, [link, part if operator == "==" else ""]))
            group = RowGroup.at_most_zero(name, frame, excess, label)
            groups.append(group if side == "<=" else group.flipped())
    return [group.needed() for group in groups], largest_m


def _plain(name: str, frame: Frame, value: Affine, operator: str, part: str) -> RowGroup:
    limit = -value.constant
    lower = np.broadcast_to(-np.inf, frame.size) if operator == "<=" else limit
    upper = np.broadcast_to(np.inf, frame.size) if operator == ">=" else limit
    return RowGroup(name, frame, value.matrix, lower, upper, part)


def _is_range(chain: tree.Compare, columns: Columns) -> bool:
    """Whether this is `low <= value <= high` with data at both ends, and nothing uncertain."""
    spec = columns.environment.spec
    return (
        chain.operators in (("<=", "<="), (">=", ">="))
        and not any(has_variables(spec, end) for end in chain.operands[::2])
        and not any(depends_on(operand, spec.uncertainty) for operand in chain.operands)
    )


def _range(name: str, chain: tree.Compare, frame: Frame, columns: Columns) -> RowGroup:
    operands = chain.operands if chain.operators[0] == "<=" else chain.operands[::-1]
    low, value, high = (linearise(columns, operand, frame)[0] for operand in operands)
    with np.errstate(invalid="ignore"):
        lower, upper = low.constant - value.constant, high.constant - value.constant
    undefined = (np.isnan(lower) | np.isnan(upper)).reshape(frame.shape)
    columns.environment.refuse(chain, frame, undefined, "the constant part is NaN", NAN_HINT)
    return RowGroup(name, frame, value.matrix, lower, upper)
