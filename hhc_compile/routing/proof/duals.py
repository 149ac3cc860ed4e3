"""Prices of the master's rows, the reduced costs that follow, and the bound that they give."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hhc_compile.compiler.arrays import Floats
from hhc_compile.routing.model import END, START
from hhc_compile.routing.proof.cuts import Cut, Cuts
from hhc_compile.routing.proof.routes import Routes
from hhc_compile.routing.proof.rows import Rows

# The LP's own tolerance, for the reduced cost of a column that has no bound on that side.
_FLAT = 1e-9


@dataclass(frozen=True, eq=False)
class Duals:
    rows: Rows
    cuts: Cuts
    # Of the rows, then of the cuts. None is positive, but for equations.
    prices: Floats

    @property
    def of_rows(self) -> Floats:
        return self.prices[: len(self.rows)]

    @property
    def of_cuts(self) -> Floats:
        return self.prices[len(self.rows) :]

    @cached_property
    def arc_charges(self) -> Floats:
        """[kind, tail, head]: what is added to an arc's cost. The loop at END has none."""
        visits = -(self.of_rows @ self.rows.visits).reshape(self.rows.task.shape)
        charges: Floats = np.repeat(visits[:, None, :], visits.shape[1], axis=1)
        charges[:, START] += visits[:, START, None]
        charges[:, END] = 0.0
        self.cuts.charge_arcs(charges, self.of_cuts)
        return charges

    @cached_property
    def total_charges(self) -> Floats:
        """[kind, total]: what is added for each unit."""
        shape = len(self.rows.fleet), self.rows.most_totals
        if not self.rows.totals.nnz:
            return np.zeros(shape)
        return np.asarray(-(self.of_rows @ self.rows.totals).reshape(shape))

    def reduced_costs(self, routes: Routes) -> Floats:
        charges = routes.along(self.arc_charges).sum(axis=1) + self.cuts.fines(routes, self.of_cuts)
        if self.rows.totals.nnz:
            charges += (routes.totals * self.total_charges[routes.kind]).sum(axis=1)
        return np.asarray(routes.cost + charges)

    def bound(
        self, least: Floats, lower: Floats, upper: Floats, *, is_costless: bool = False
    ) -> float:
        """No plan with extras in this range costs less, the offset aside.

        `least` is, for each kind, at most the reduced cost of any of its routes.
        """
        rows = self.rows
        reduced = (0.0 if is_costless else rows.cost) - self.of_rows @ rows.extras
        end = np.where(reduced > 0, lower, upper)
        end[np.isinf(end) & (abs(reduced) <= _FLAT * (1 + abs(rows.cost)))] = 0.0
        driving = rows.fleet - lower[rows.idle]
        worth = self.of_rows @ rows.side + self.of_cuts @ self.cuts.side + reduced @ end
        return float(worth + driving @ np.minimum(least, 0.0))

    @property
    def priced_cuts(self) -> list[Cut]:
        return [self.cuts.all[cut] for cut in np.flatnonzero(self.of_cuts)]

    def with_cuts(self, cuts: Cuts) -> Duals:
        """A cut that is new has no price."""
        known = dict(zip(self.cuts.all, self.of_cuts.tolist(), strict=True))
        return Duals(
            self.rows, cuts, np.append(self.of_rows, [known.get(cut, 0.0) for cut in cuts.all])
        )

    def toward(self, other: Duals, share: float) -> Duals:
        """The other may have had other cuts."""
        prices = other.with_cuts(self.cuts).prices
        return Duals(self.rows, self.cuts, (1 - share) * self.prices + share * prices)


@dataclass(frozen=True, eq=False)
class Certificate:
    duals: Duals
    # [kind]: no route has a lower reduced cost.
    least: Floats
    bound: float

    def margins(self, goal: float) -> Floats:
        """[kind]: a route of a plan that costs less than the goal has a reduced cost below this."""
        rounding = 1e-10 * (abs(self.bound) + abs(self.duals.prices).max(initial=0.0))
        return goal - self.bound + np.minimum(self.least, 0.0) + rounding
