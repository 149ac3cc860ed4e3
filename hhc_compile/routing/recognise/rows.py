"""A spec's rows with `when` still an indicator, and which of them are claimed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Bools, Floats, Ints, Sparse
from hhc_compile.compiler.columns import Columns
from hhc_compile.compiler.conditional import margins
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.linear import Affine, linearise, widened
from hhc_compile.compiler.pacing import keep_pace
from hhc_compile.compiler.problem import lowest_activity
from hhc_compile.compiler.robust import protection
from hhc_compile.compiler.rows import RowGroup
from hhc_compile.errors import Faults
from hhc_compile.language import tree
from hhc_compile.language.spec import ConstraintDefinition
from hhc_compile.routing.recognise.sparse import count, only_entries, sizes

OBJECTIVE = "objective"


@dataclass(eq=False)
class Rows:
    """`body @ x + constant <= 0`, or `== 0`, in each row whose `tests` are all at least 0."""

    body: Sparse
    constant: Floats
    tests: list[Affine]
    is_equality: bool
    # The constraint of each row, as a place in the list of names.
    source: Ints
    # Whether no recogniser has claimed the row yet.
    is_open: Bools

    def __len__(self) -> int:
        return len(self.constant)

    def take(self, kept: Bools | Ints) -> Rows:
        rows: Ints = np.flatnonzero(kept) if kept.dtype == bool else np.asarray(kept, np.int64)
        if kept.dtype == bool and len(rows) == len(self):
            return replace(self, is_open=self.is_open.copy())
        tests = [test.take(rows) for test in self.tests]
        body, constant = self.body[rows], self.constant[rows]
        return Rows(body, constant, tests, self.is_equality, self.source[rows], self.is_open[rows])

    def matrices(self) -> list[Sparse]:
        return [self.body, *(test.matrix for test in self.tests)]

    def count(self, columns: Bools) -> Ints:
        """How many entries each row has in these columns, in its body and its tests."""
        keep_pace(self.body.nnz)
        return np.asarray(sum(count(part, columns[part.indices]) for part in self.matrices()))

    def pattern(self) -> Sparse:
        """An entry wherever the body or a test has one."""
        return sum((abs(test.matrix) for test in self.tests), abs(self.body))

    @property
    def is_plain(self) -> Bools:
        """Whether each row holds under no condition."""
        plain = np.ones(len(self), bool)
        for test in self.tests:
            plain &= (sizes(test.matrix) == 0) & (test.constant >= 0)
        return plain

    def sides(self) -> list[Rows]:
        """The same rows as inequalities."""
        if not self.is_equality:
            return [self]
        below = replace(self, is_equality=False, is_open=self.is_open.copy())
        above = replace(below, body=-self.body, constant=-self.constant)
        return [below, replace(above, is_open=self.is_open.copy())]

    def widen(self, width: int) -> None:
        self.body = widened(self.body, width)
        self.tests = [Affine(widened(test.matrix, width), test.constant) for test in self.tests]

    def drop_true_tests(self, lower: Floats, upper: Floats) -> None:
        """Leave out tests that the bounds decide, such as the `<= 1` half of `x == 1`."""
        tests = []
        for test in self.tests:
            is_true = lowest_activity(test.matrix, lower, upper) + test.constant >= 0
            if not is_true.all():
                matrix = only_entries(test.matrix, np.repeat(~is_true, sizes(test.matrix)))
                tests.append(Affine(matrix, np.where(is_true, 0.0, test.constant)))
        self.tests = tests


def plain_rows(body: Sparse, constant: Floats, source: int | Ints, *, equal: bool = False) -> Rows:
    sources = np.broadcast_to(np.asarray(source, np.int32), len(constant))
    return Rows(body, constant, [], equal, sources, np.ones(len(constant), bool))


def stacked(blocks: list[Rows], width: int) -> Rows:
    """Blocks of rows as one table of inequalities."""
    parts = [side for block in blocks for side in block.sides() if len(side)]
    parts = parts or [plain_rows(sparse.csr_array((0, width)), np.empty(0), 0)]

    def test(rows: Rows, number: int) -> Affine:
        if number < len(rows.tests):
            return rows.tests[number]
        return Affine(sparse.csr_array((len(rows), width)), np.zeros(len(rows)))

    def joined(pieces: list[Affine]) -> Affine:
        matrix = sparse.vstack([piece.matrix for piece in pieces], format="csr")
        return Affine(matrix, np.concatenate([piece.constant for piece in pieces]))

    whole = joined([Affine(part.body, part.constant) for part in parts])
    most = max(len(part.tests) for part in parts)
    tests = [joined([test(part, number) for part in parts]) for number in range(most)]
    source = np.concatenate([part.source for part in parts])
    is_open = np.concatenate([part.is_open for part in parts])
    return Rows(whole.matrix, whole.constant, tests, False, source, is_open)


def read_rows(columns: Columns, names: list[str]) -> tuple[list[Rows], Affine]:
    """Every constraint's rows, and the objective to minimise. Uncertain ones are at their worst."""
    spec, faults = columns.environment.spec, Faults()
    blocks: list[Rows] = []
    for name, definition in spec.constraints.items():
        with faults.catching(f"in {definition.title}"):
            blocks += _constraint(definition, columns, names.index(name))
    with faults.catching("in the objective"):
        whole = tree.Add((tree.Number(0), *spec.objective.terms.values()))
        frame = Frame().numbered()
        terms = tuple(map(columns.environment.inlined, whole.terms))
        cost, deviations = linearise(columns, tree.Add(terms), frame)
        cost = -cost if spec.objective.sense == "maximize" else cost
        if deviations is not None:
            guard, definitions = protection(OBJECTIVE, frame, deviations, columns)
            cost += guard
            blocks += [_defining(group, names.index(OBJECTIVE)) for group in definitions]
    faults.raise_if_any()
    return [_without_infinities(block) for block in blocks], cost


def _constraint(definition: ConstraintDefinition, columns: Columns, source: int) -> Iterator[Rows]:
    environment = columns.environment
    frame, chain = environment.frame_of(definition), environment.inlined(definition.expr)
    assert isinstance(chain, tree.Compare)
    if not frame.size:
        return
    tests = list(margins(definition.when, frame, columns)) if definition.when else []

    def rows(value: Affine, *, equal: bool = False) -> Rows:
        return replace(plain_rows(value.matrix, value.constant, source, equal=equal), tests=tests)

    for left, operator, right in chain.links():
        value, deviations = linearise(columns, tree.difference(left, right), frame)
        if deviations is None:
            yield rows(-value if operator == ">=" else value, equal=operator == "==")
            continue
        guard, definitions = protection(definition.name, frame, deviations, columns)
        yield from (_defining(group, source) for group in definitions)
        if operator != ">=":
            yield rows(value + guard)
        if operator != "<=":
            yield rows(-value + guard)


def _defining(group: RowGroup, source: int) -> Rows:
    return plain_rows(group.matrix, -group.upper, source)


def _without_infinities(rows: Rows) -> Rows:
    """A row with no limit goes, and one with a limit that nothing meets becomes `1 <= 0`."""
    if np.isfinite(rows.constant).all():
        return rows
    rows = rows if rows.is_equality else rows.take(rows.constant > -np.inf)
    is_finite = np.isfinite(rows.constant)
    body = only_entries(rows.body, np.repeat(is_finite, sizes(rows.body)))
    return replace(rows, body=body, constant=np.where(is_finite, rows.constant, 1.0))
