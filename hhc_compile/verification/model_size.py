"""How large a routing spec's full MILP is on an instance, told without compiling it."""

from __future__ import annotations

import math
from dataclasses import dataclass

from hhc_compile.compiler.build import build
from hhc_compile.compiler.environment import Environment
from hhc_compile.plans.roles import Roles, has_routes

# The full MILP of this many arcs takes some hundred megabytes.
_MOST_ARCS_COMPILED = 300_000
# On a slow core, with room to hand the result to a solver.
_ARCS_COMPILED_A_SECOND = 40_000
_SECONDS_TO_TRY_COMPILING = 0.5
# In a short time the search reads only a part of a large day.
_PAIRS_READ_A_SECOND, _LONGEST_READING = 60_000, 2.5
_SLOTS_CONFIRMED_A_SECOND = 80_000


@dataclass(frozen=True)
class ModelSize:
    """All 0 for a spec with no routes, which has only its full MILP."""

    visits: int = 0
    # Pairs of stops, and that times the vehicles and days.
    pairs: int = 0
    arcs: int = 0

    @classmethod
    def of(cls, environment: Environment) -> ModelSize:
        if not has_routes(environment):
            return cls()
        roles = Roles(environment)
        counts = [len(values) for values in roles.index_values("arc")]
        return cls(len(roles.visits), math.prod(counts[:2]), math.prod(counts))

    @property
    def seconds_to_read(self) -> float:
        """About the least that the route search needs before it can begin."""
        return min(self.pairs / _PAIRS_READ_A_SECOND, _LONGEST_READING)

    @property
    def seconds_to_confirm(self) -> float:
        """About what a backend needs for a plan, which has rows for each visit and vehicle."""
        return self.visits * self.arcs / max(self.pairs, 1) / _SLOTS_CONFIRMED_A_SECOND

    def compiles_within(self, seconds: float, most: int = _MOST_ARCS_COMPILED) -> bool:
        return self.arcs <= min(most, seconds * _ARCS_COMPILED_A_SECOND)


def require_compiling(environment: Environment) -> None:
    """Find a fault in the data before any solve, where compiling is quick."""
    if ModelSize.of(environment).compiles_within(_SECONDS_TO_TRY_COMPILING):
        build(environment, relax_large=True)
