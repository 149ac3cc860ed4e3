"""A constraint's rows written out with the instance's ids."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from hhc_compile.compiler.arrays import Ints
from hhc_compile.compiler.build import Compilation
from hhc_compile.compiler.members import Universe
from hhc_compile.errors import InputError, Location, did_you_mean
from hhc_compile.language import tree
from hhc_compile.language.spec import Spec

_ANY = ("*", "", ":")


@dataclass(frozen=True)
class Selection:
    """Rows of one constraint. Each filter is an index's place (None for any) and an id."""

    name: str
    # The indices that the filters' places refer to.
    indices: tuple[str, ...]
    filters: tuple[tuple[int | None, str], ...]


@dataclass(frozen=True)
class ExpandedRow:
    name: str
    index: tuple[str, ...]
    terms: list[tuple[str, float]]
    lower: float | None
    upper: float | None

    def __str__(self) -> str:
        total = " ".join(_signed(column, value) for column, value in self.terms)
        total = total.removeprefix("+ ") or "0"
        if self.lower is None or self.upper is None or self.lower == self.upper:
            operator = "<=" if self.lower is None else ">=" if self.upper is None else "=="
            limit = self.upper if self.lower is None else self.lower
            return f"{self.name}: {total} {operator} {_number(limit or 0.0)}"
        return f"{self.name}: {_number(self.lower)} <= {total} <= {_number(self.upper)}"


def _number(value: float) -> str:
    return f"{value + 0.0:.8g}"


def _signed(column: str, value: float) -> str:
    size = "" if abs(value) == 1 else f"{_number(abs(value))} "
    return f"{'-' if value < 0 else '+'} {size}{column}"


def select(spec: Spec, wanted: str, indices: Sequence[str] = ()) -> list[Selection]:
    """Read `timing`, `timing[p1, *, 2]` or an equation number, and filters such as `i=p1`."""
    name, pattern = wanted.strip(), None
    if name not in spec.constraints and (match := re.fullmatch(r"(.+?)\s*\[(.*)\]", name)):
        name, pattern = match[1], [part.strip() for part in match[2].split(",")]
    numbered = [c.name for c in spec.written.constraints.values() if name.strip("()") in c.eq]
    if not (names := [name] if name in spec.constraints else numbered):
        hint = did_you_mean(name, spec.written.constraints)
        hint = hint or f"The constraints are {', '.join(spec.written.constraints) or 'none'}."
        raise InputError.at(Location("--show"), f"there is no constraint `{name}`", hint)
    return [_selection(spec, name, pattern, indices) for name in names]


def _selection(spec: Spec, name: str, pattern: list[str] | None, given: Sequence[str]) -> Selection:
    indices = tree.bound_names(spec.constraints[name].written.over)
    shape = f"Its rows are {name}[{', '.join(indices)}]." if indices else "It has no indices."
    if pattern is not None and len(pattern) != len(indices):
        message = f"`{name}` takes {len(indices)} index(es), not {len(pattern)}"
        raise InputError.at(Location("--show"), message, f"{shape} `*` matches any id.")
    filters: list[tuple[int | None, str]] = [
        (place, id_) for place, id_ in enumerate(pattern or []) if id_ not in _ANY
    ]
    # A comma parts two filters only before `name=`, since an id may hold one.
    for text in (part for whole in given for part in re.split(r",\s*(?=\w+=)", whole)):
        index, is_named, id_ = text.partition("=")
        if is_named and index.strip() not in indices:
            message = f"`{name}` has no index `{index.strip()}`"
            raise InputError.at(Location("--index"), message, shape)
        filters.append((indices.index(index.strip()), id_.strip()) if is_named else (None, text))
    return Selection(name, indices, tuple(filters))


def expand(compilation: Compilation, selection: Selection) -> Iterator[ExpandedRow]:
    """Raises InputError at once, not at the first row, if a filter names an unknown id."""
    problem, universe = compilation.problem, compilation.environment.universe
    filters = [(place, _codes(universe, id_)) for place, id_ in selection.filters]
    column_name = cache(problem.column_name)

    def written_out(row: int) -> ExpandedRow:
        entry, (first, last) = problem.rows[row], problem.matrix.indptr[row : row + 2]
        columns = problem.matrix.indices[first:last].tolist()
        values = problem.matrix.data[first:last].tolist()
        pairs = sorted(zip(columns, values, strict=True), key=lambda pair: (pair[1] < 0, pair[0]))
        terms = [(column_name(column), value) for column, value in pairs]
        lower, upper = float(problem.row_lower[row]), float(problem.row_upper[row])
        limits = None if lower == -math.inf else lower, None if upper == math.inf else upper
        return ExpandedRow(str(entry), entry.index, terms, *limits)

    rows: list[int] = []
    constraints = compilation.environment.spec.constraints.values()
    parts = {own.name for own in constraints if selection.name in (own.name, own.written.name)}
    for block in problem.rows.blocks:
        if block.name in parts:
            codes, kept = block.codes(), np.ones(block.count, bool)
            indices = np.array(list(block.frame.indices), str)
            for place, wanted in filters:
                # A row that a rewrite added may lack an index, and then serves all its values.
                own = slice(None) if place is None else indices == selection.indices[place]
                if place is None or codes[:, own].size:
                    kept &= np.isin(codes[:, own], wanted).any(axis=1)
            rows += (block.start + np.flatnonzero(kept)).tolist()
    return map(written_out, rows)


def _codes(universe: Universe, id_: str) -> Ints:
    """The members that go by this id, or whose data does: `depot` is `start` and `end`."""
    names = zip(universe.labels, universe.data_ids, strict=True)
    if codes := [code for code, both in enumerate(names) if id_ in both]:
        return np.array(codes)
    hint = did_you_mean(id_, universe.labels)
    raise InputError.at(Location("--show"), f"the instance has no id `{id_}`", hint)
