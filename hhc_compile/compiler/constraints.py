"""One constraint as groups of rows: written out, made robust, made conditional."""

from __future__ import annotations

import numpy as np

from hhc_compile.compiler import conditional
from hhc_compile.compiler.columns import Columns
from hhc_compile.compiler.conditional import Conditional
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
    definition: ConstraintDefinition, columns: Columns, packing: Packing
) -> list[RowGroup | Conditional]:
    """The constraint's rows. Those under a `when` have no M yet."""
    environment, name = columns.environment, definition.name
    frame = environment.frame_of(definition)
    chain = environment.inlined(definition.expr)
    assert isinstance(chain, tree.Compare)
    if not frame.size:
        return []
    if definition.when is None and _is_range(chain, columns):
        return [_range(name, chain, frame, columns).needed()]
    groups: list[RowGroup | Conditional] = []
    switch = None
    if definition.when is not None:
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
            label = "_".join(filter(None, [link, part if operator == "==" else ""]))
            if switch is None:
                group = RowGroup.at_most_zero(name, frame, excess, label)
                groups.append(group if side == "<=" else group.flipped())
            else:
                kind = operator == "==" and guard is None, side == ">="
                groups.append(
                    Conditional(name, frame, label, definition.expr, excess, switch, *kind)
                )
    return [group.needed() if isinstance(group, RowGroup) else group for group in groups]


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
