"""A bound within which some optimum lies, from the longest chain of difference rows.

Call some variables clocks. Take an optimum, hold all else fixed, and lower by a little every clock
above a level h. Only a tight row can stop that, and only in one of two ways:

    u[j] >= r           with u[j] above h: a release, so h < r
    u[j] >= u[i] + d    with u[j] above h and u[i] not: a lag, so u[i] <= h < u[i] + d

Here r and d are the most that the row's other terms can be. In the optimum with the lowest clocks
every h is stopped, so the lags cover all from the last release up to the highest clock:

    u <= max r + sum over i of (max d from i)

and the same with the sum over j. Clocks that no lag joins are bounded apart. A `when` plays no
part, since it is enough that a row may hold. The objective counts as a row that is always tight.
Lower bounds follow by negating every variable.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.compiler.inequalities import Inequalities
from hhc_compile.compiler.matrices import components
from hhc_compile.compiler.packing import Packing
from hhc_compile.compiler.propagation import implied_bounds

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Model:
    """Rows, the objective among them, and the columns' bounds so far."""

    rows: list[Inequalities]
    lower: Floats
    upper: Floats
    integer: Bools
    packing: Packing

    def mirrored(self) -> Model:
        """The same model in the negated continuous and general integer variables."""
        flip = np.where(self.packing.binary, 1.0, -1.0)
        rows = []
        for own in self.rows:
            matrix = own.matrix
            arrays = matrix.data * flip[matrix.indices], matrix.indices, matrix.indptr
            rows.append(replace(own, matrix=sparse.csr_array(arrays, matrix.shape)))
        lower = np.where(flip > 0, self.lower, -self.upper)
        upper = np.where(flip > 0, self.upper, -self.lower)
        return replace(self, rows=rows, lower=lower, upper=upper)


@dataclass(frozen=True)
class Obstacle:
    """A row that is neither a release nor a lag."""

    name: str
    # The column whose missing bound is the only reason, and whether that is its upper one.
    column: int | None = None
    lacks_upper: bool = True


@dataclass
class Chain:
    """The upper bounds of the marked clocks. They are only a guess if there are obstacles."""

    model: Model
    clocks: Bools
    # Variables that fall with the clocks, down to their lower bound. See `follows`.
    followers: Bools
    obstacles: list[Obstacle] = field(default_factory=list)

    def __post_init__(self) -> None:
        model = self.model
        self._own = np.flatnonzero(self.clocks)
        self._span = int(self._own.min(initial=len(self.clocks))), int(self._own.max(initial=-1))
        self._node = np.zeros(len(self.clocks), np.int32)
        self._node[self._own] = np.arange(len(self._own))
        self._release = model.lower[self._own]
        self._lags: list[tuple[Ints, Ints, Floats]] = []
        # What the other terms of a row can be.
        self._lower, self._upper = model.lower.copy(), model.upper.copy()
        self._upper[self.followers] = self._lower[self.followers]
        self._lower[self._own] = self._upper[self._own] = 0.0
        for rows in model.rows:
            self._read(rows)

    def _read(self, rows: Inequalities) -> None:
        # Most constraints have no clock, and two comparisons tell that sooner than a look-up.
        on_clock = (rows.matrix.indices >= self._span[0]) & (rows.matrix.indices <= self._span[1])
        if not on_clock.any():
            return
        if self._span[1] - self._span[0] >= len(self._own):
            on_clock = rows.entries_in(self.clocks)
        if on_clock.all() and self._read_plain_lags(rows):
            return
        if not (heads := on_clock & (rows.coefficients < 0)).any():
            return
        tails, columns = on_clock & ~heads, rows.matrix.indices
        most = rows.most_packed(self._lower, self._upper, self.model.packing)
        head_count, tail_count = rows.count(heads), rows.count(tails)
        matters = (head_count > 0) & (most > -np.inf)
        is_lag = matters & (most < np.inf) & (head_count == 1) & (tail_count == 1)
        if is_lag.any():
            in_lag = is_lag[rows.rows]
            head, tail = np.flatnonzero(heads & in_lag), np.flatnonzero(tails & in_lag)
            size = rows.coefficients[tail]
            if not (even := abs(size + rows.coefficients[head]) <= _ROUNDING * size).all():
                is_lag[is_lag], head, tail, size = even, head[even], tail[even], size[even]
            ends = self._node[columns[tail]], self._node[columns[head]]
            self._lags.append((*ends, most[is_lag] / size))
        is_release = matters & (most < np.inf) & (tail_count == 0)
        if is_release.any():
            self._read_releases(rows, np.flatnonzero(heads & is_release[rows.rows]), most)
        for row in np.flatnonzero(matters & ~is_lag & ~is_release).tolist():
            if not self._is_balanced(rows, row):
                self.obstacles.append(self._obstacle(rows, row, most[row]))
                break

    def _read_plain_lags(self, rows: Inequalities) -> bool:
        """The quick way for rows that are all `u[i] - u[j] + d <= 0`; False if they are not."""
        if (np.diff(rows.matrix.indptr) != 2).any() or (rows.constant == np.inf).any():
            return False
        first, second = rows.coefficients[::2], rows.coefficients[1::2]
        if ((abs(first) != 1) | (first != -second)).any():
            return False
        nodes, holds = self._node.take(rows.matrix.indices), rows.constant > -np.inf
        one, other = nodes[::2], nodes[1::2]
        tails = np.where(first > 0, one, other)
        self._lags.append((tails[holds], (one + other - tails)[holds], rows.constant[holds]))
        return True

    def _read_releases(self, rows: Inequalities, heads: Ints, most: Floats) -> None:
        """Each clock of a row may have to meet it alone, with the others at their lower bounds."""
        row, column = rows.rows[heads], rows.matrix.indices[heads]
        size = -rows.coefficients[heads]
        floor = size * self.model.lower[column]
        free = np.isinf(floor)
        floor[free] = 0.0
        others = np.bincount(row, floor)[row] - floor
        if (open_ended := np.bincount(row, free)[row] > free).any():
            culprit = column[free & (row == row[open_ended.argmax()])][0]
            self.obstacles.append(Obstacle(rows.name, int(culprit), lacks_upper=False))
        np.maximum.at(self._release, self._node[column], (most[row] - others) / size)

    def _is_balanced(self, rows: Inequalities, row: int) -> bool:
        """Whether each clock that the row holds up is capped, or tied to one that it holds down.

        In `u[end] - u[start]` with a row `u[start] <= u[end] + d`, lowering the start alone could
        do harm, but only at a level within d of the end. So that is a lag.
        """
        own = slice(rows.matrix.indptr[row], rows.matrix.indptr[row + 1])
        terms = zip(rows.matrix.indices[own].tolist(), rows.coefficients[own].tolist(), strict=True)
        weights = {column: weight for column, weight in terms if self.clocks[column]}
        lags, capped = [], []
        for head in [column for column, weight in weights.items() if weight < 0]:
            for tail, lag in self._ties[head]:
                if (shared := min(-weights[head], weights.get(tail, 0.0))) > 0:
                    weights[head] += shared
                    weights[tail] -= shared
                    lags.append((self._node[tail], self._node[head], lag))
            if weights[head] < -_ROUNDING:
                if self._caps[head] == np.inf:
                    return False
                capped.append(head)
        np.maximum.at(self._release, self._node[capped], self._caps[capped])
        if lags:
            tails, heads, sizes = map(np.array, zip(*lags, strict=True))
            self._lags.append((tails, heads, sizes))
        return True

    @cached_property
    def _caps(self) -> Floats:
        model = self.model
        return implied_bounds(model.rows, model.lower, model.upper, model.integer)[1]

    @cached_property
    def _ties(self) -> dict[int, list[tuple[int, float]]]:
        """For each clock, every (other, d) with `clock <= other + d` in all solutions."""
        ties = defaultdict(list)
        lower, upper = self.model.lower.copy(), self.model.upper.copy()
        lower[self._own] = upper[self._own] = 0.0
        for rows in (rows for rows in self.model.rows if rows.switch is None):
            on_clock = rows.entries_in(self.clocks)
            if not (pairs := rows.count(on_clock) == 2).any():
                continue
            least = -replace(rows, sign=-rows.sign, constant=-rows.constant).most(lower, upper)
            places = np.flatnonzero(on_clock & pairs[rows.rows]).reshape(-1, 2)
            for pair, room in zip(places, -least[pairs], strict=True):
                low, high = pair[np.argsort(rows.coefficients[pair])]
                size = rows.coefficients[high]
                if size == -rows.coefficients[low] and np.isfinite(room):
                    columns = rows.matrix.indices
                    ties[int(columns[high])].append((int(columns[low]), room / size))
        return ties

    def _obstacle(self, rows: Inequalities, row: int, most: float) -> Obstacle:
        own = slice(rows.matrix.indptr[row], rows.matrix.indptr[row + 1])
        columns, rising = rows.matrix.indices[own], rows.coefficients[own] > 0
        unbounded = np.isinf(np.where(rising, self._upper[columns], self._lower[columns]))
        if unbounded.any() and rows.name != "objective":
            first = unbounded.argmax()
            return Obstacle(rows.name, int(columns[first]), bool(rising[first]))
        if most < np.inf:
            # For the guess, as if it were a release.
            held = self._node[columns[self.clocks[columns]]]
            self._release[held] = np.maximum(self._release[held], most)
        return Obstacle(rows.name)

    def bounds(self) -> Floats:
        """One for each clock, in the order of their columns."""
        count = len(self._own)
        # Whole numbers fall by 1, which a row stops before it is tight.
        step = float(self.model.integer[self._own].any())
        leaving, entering, groups = np.zeros(count), np.zeros(count), np.arange(count)
        if self._lags:
            tails, heads, lags = map(np.concatenate, zip(*self._lags, strict=True))
            np.maximum.at(leaving, tails, lags + step)
            np.maximum.at(entering, heads, lags + step)
            groups = components(count, tails, heads)
        release = np.full(groups.max(initial=0) + 1, -np.inf)
        np.maximum.at(release, groups, self._release + step)
        release[release == -np.inf] = 0.0
        chain = np.minimum(np.bincount(groups, leaving), np.bincount(groups, entering))
        return np.asarray(np.ceil(release + chain)[groups] + 0.0)


def follows(model: Model, columns: Bools, clocks: Bools) -> bool:
    """Whether these may fall with the clocks, as `wait` does in `u[j] == u[i] + d + wait[j]`.

    Each must be in at most one equation that holds, with clocks. Every other row must gain by its
    fall, and hold no clock up.
    """
    if model.integer[columns].any() or np.isinf(model.lower[columns]).any():
        return False
    plain, owners, switches = np.zeros(len(columns), np.int64), [], []
    for rows in model.rows:
        if not (own := rows.entries_in(columns) & (rows.constant > -np.inf)[rows.rows]).any():
            continue
        holds_up = rows.count(rows.entries_in(clocks) & (rows.coefficients < 0))[rows.rows] > 0
        # A row with no limit, such as the objective, is read without its other terms.
        holds_up &= (rows.constant < np.inf)[rows.rows]
        in_equation, rising = rows.is_equation[rows.rows], rows.coefficients > 0
        if (own & ~in_equation & (holds_up | ~rising)).any():
            return False
        places = np.flatnonzero(own & in_equation & rising)
        if rows.switch is None:
            np.add.at(plain, rows.matrix.indices[places], 1)
        elif len(places):
            owners.append(rows.matrix.indices[places])
            switches.append(rows.switch[rows.rows[places]])
    if not owners:
        return bool(plain.max() <= 1)
    owner = np.concatenate(owners)
    counts = plain + np.bincount(owner, minlength=len(columns))
    for switch in switches:
        switch.resize(switch.shape[0], len(columns))
    tested = sparse.vstack(switches, format="csr")
    # A row under `x == 1` has the switch 1 - x, so at most one holds if their x sum to at most 1.
    unclear = np.asarray((tested > 0).sum(axis=1) + (np.diff(tested.indptr) == 0)) > 0
    plain[owner[unclear]] = 1
    gather = sparse.csr_array(
        (np.ones(len(owner)), (owner, np.arange(len(owner)))), (len(columns), len(owner))
    )
    exclusive = model.packing.at_most_one(sparse.csr_array(gather @ tested), sign=-1)
    return bool(((counts <= 1) | (exclusive & (plain == 0))).all())
