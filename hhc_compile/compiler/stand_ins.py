"""Bounds for a variable that stands for a `max`, `min` or `abs`, where its pieces declare none.

Its true value is that of one piece, and each piece has a row `h <= piece` or `h >= piece` under the
variable's name. So h may be kept within the range that the other rows leave to the pieces.
"""

from __future__ import annotations

import numpy as np

from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.catalog import Block
from hhc_compile.compiler.chains import Model
from hhc_compile.compiler.columns import Columns
from hhc_compile.compiler.inequalities import Inequalities
from hhc_compile.compiler.problem import highest_activity, lowest_activity
from hhc_compile.compiler.propagation import implied_bounds


def stand_ins(columns: Columns) -> list[Block]:
    spec = columns.environment.spec
    added = {name for name, own in spec.variables.items() if own.origin and own.type != "binary"}
    return [block for block in columns.blocks if block.name in added and not block.part]


def narrow_to_pieces(model: Model, variables: list[Block]) -> None:
    """Fill in the infinite bounds of these variables, in place."""
    lower, upper = implied_bounds(model.rows, model.lower, model.upper, model.integer)
    if (lower > upper).any():
        return
    # An inner kink is declared after the outer one, unless an earlier rule shares it.
    for variable in (*variables[::-1], *variables):
        span = variable.positions
        least, most = _range_of_pieces(model.rows, variable, lower, upper)
        has_pieces = least <= most
        # A constant piece has no row: it is the variable's own bound on the other side.
        least, most = np.minimum(least, model.upper[span]), np.maximum(most, model.lower[span])
        for declared, known, found in ((model.lower, lower, least), (model.upper, upper, most)):
            lacking = has_pieces & np.isinf(declared[span]) & np.isfinite(found)
            declared[span][lacking] = known[span][lacking] = found[lacking]


def _range_of_pieces(
    model: list[Inequalities], variable: Block, lower: Floats, upper: Floats
) -> tuple[Floats, Floats]:
    is_own = np.zeros(len(lower), bool)
    is_own[variable.positions] = True
    others = np.where(is_own, 0.0, lower), np.where(is_own, 0.0, upper)
    least, most = np.full(variable.count, np.inf), np.full(variable.count, -np.inf)
    for rows in model:
        if not f"{rows.name}:".startswith(f"{variable.name}:"):
            continue
        entries = rows.entries_in(is_own) & np.isfinite(rows.constant)[rows.rows]
        row, cell = rows.rows[entries], rows.matrix.indices[entries] - variable.start
        for reach in (lowest_activity, highest_activity):
            rest = rows.sign * reach(rows.matrix, *others)[row] + rows.constant[row]
            piece = -rest / rows.coefficients[entries]
            np.minimum.at(least, cell, piece)
            np.maximum.at(most, cell, piece)
    return least, most
