"""Giving a variable the bound that an M needs, where the spec declares none."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats
from hhc_compile.compiler.catalog import Block
from hhc_compile.compiler.chains import Chain, Model, Obstacle, follows
from hhc_compile.compiler.propagation import implied_bounds

# A guess leaves this many times the room that the rows which are understood ask for.
_GUESS_FACTOR = 4.0


@dataclass(frozen=True)
class Guess:
    """A bound that may cut off the optimum, and the constraint that stood in the way of a proof."""

    variable: str
    is_upper: bool
    value: float
    obstacle: str


@dataclass
class Deriver:
    """Narrows `model.lower` and `model.upper` in place, always keeping some optimum."""

    model: Model
    variables: list[Block]
    # Columns that a `when` tests. To move one could switch a row on.
    tested: Bools
    # Added to each derived bound.
    headroom: float = 0.0
    # The columns that may count as clocks; None for all.
    movable: Bools | None = None
    guesses: list[Guess] = field(default_factory=list)

    def require(self, variable: Block, *, is_upper: bool, estimate: Floats | None = None) -> None:
        """Give the variable a finite bound on that side, by a guess if need be."""
        bounds = (self.model.upper if is_upper else self.model.lower)[variable.positions]
        if (
            np.isfinite(bounds).all()
            or (failure := self.derive(variable, is_upper=is_upper)) is None
        ):
            return
        model, sign = self.model, 1.0 if is_upper else -1.0
        if estimate is None:
            implied = implied_bounds(model.rows, model.lower, model.upper, model.integer)[is_upper]
            bounds[np.isinf(bounds)] = implied[variable.positions][np.isinf(bounds)]
        if (lacking := np.isinf(bounds)).any():
            obstacle, guess = failure
            # More room would only be used up, if the objective is what pushes.
            guess = guess * (1.0 if obstacle.name == "objective" else _GUESS_FACTOR)
            guess = np.maximum(guess, 1.0 if estimate is None else sign * estimate + self.headroom)
            bounds[lacking] = sign * guess[lacking]
            value = sign * float(guess[lacking].max())
            self.guesses.append(Guess(variable.name, is_upper, value, obstacle.name))

    def derive(
        self, variable: Block, *, is_upper: bool, waiting: tuple[Block, ...] = ()
    ) -> tuple[Obstacle, Floats] | None:
        """Narrow that side if a proof is found. If not, say why, with the size of a guess.

        The bounds of the `waiting` variables wait for this one, so they cannot help.
        """
        moving, followers = [variable], list[Block]()
        while True:
            model = self.model if is_upper else self.model.mirrored()
            clocks = self.mask(moving)
            unfit = [own for own in followers if not follows(model, self.mask([own]), clocks)]
            if unfit:
                moving, followers = moving + unfit, [own for own in followers if own not in unfit]
                continue
            chain = Chain(model, clocks, self.mask(followers))
            bounds = np.zeros(len(clocks))
            bounds[clocks] = chain.bounds() + self.headroom
            if (clocks & self.tested).any():
                return Obstacle("when"), bounds[variable.positions]
            if not chain.obstacles:
                self._narrow(clocks, bounds[clocks], is_upper=is_upper)
                return None
            obstacle = min(chain.obstacles, key=lambda each: each.column is not None)
            helper = self._variable_of(obstacle.column)
            if helper is None or helper in moving + followers:
                return obstacle, bounds[variable.positions]
            side, busy = obstacle.lacks_upper == is_upper, (*waiting, *moving)
            if helper not in busy and not self.derive(helper, is_upper=side, waiting=busy):
                continue
            if not obstacle.lacks_upper:
                return obstacle, bounds[variable.positions]
            followers.append(helper)

    def _narrow(self, columns: Bools, bounds: Floats, *, is_upper: bool) -> None:
        model = self.model
        if is_upper:
            model.upper[columns] = np.minimum(model.upper[columns], bounds)
        else:
            model.lower[columns] = np.maximum(model.lower[columns], 0.0 - bounds)

    def mask(self, variables: list[Block]) -> Bools:
        mask = np.zeros(len(self.model.lower), bool)
        for variable in variables:
            mask[variable.positions] = True
        return mask if self.movable is None else mask & self.movable

    def _variable_of(self, column: int | None) -> Block | None:
        if column is None:
            return None
        return next(own for own in self.variables if column < own.positions.stop)
