"""What `diff` returns. The two specs are called "a" and "b"."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field
from typing import Any


@dataclass(frozen=True)
class Change:
    """`change` is "added" (in B alone), "removed", "changed" or "renamed"."""

    change: str
    kind: str
    name: str
    eq: list[str]
    # The fields that are written differently, as each spec has them.
    a: dict[str, Any]
    b: dict[str, Any]
    # The constraints, and perhaps the objective, that use it.
    affects: list[str]


@dataclass(frozen=True)
class Breach:
    """`rule` is "constraint", "bound", "integrality" or "left out" (by a variable's `where`).

    It is "plan" for routes that name a stop or a vehicle which the spec does not have.
    """

    rule: str
    name: str
    eq: list[str]
    index: list[str]
    amount: float


@dataclass(frozen=True)
class Shown:
    """A solution for people: as routes if the spec has them, and as its nonzero variables."""

    objective: float
    routes: list[list[str]]
    variables: dict[str, float]
    notes: list[str]


@dataclass(frozen=True)
class Side:
    """One spec's result on one instance."""

    method: str
    status: str
    objective: float | None
    bound: float | None
    seconds: float
    # Of the full MILP, unless it is too large to compile or to relax in time.
    rows: int | None = None
    columns: int | None = None
    integers: int | None = None
    nonzeros: int | None = None
    lp_bound: float | None = None
    # The rest is filled in unless the optima are the same.
    solution: Shown | None = None
    # What the other spec objects to in the solution; if nothing, its objective there.
    breaks: list[Breach] = field(default_factory=list)
    objective_in_other: float | None = None
    # The other spec's best objective for the same routes, at times of its own choosing.
    routes_in_other: float | None = None


@dataclass(frozen=True)
class SideBySide:
    """`verdict` is "same", "different" or "undecided"."""

    instance: str
    verdict: str
    a: Side
    b: Side
    # Whether one spec's bound rules out a value that the other is known to reach.
    separated: bool = False


@dataclass(frozen=True)
class Implication:
    """Whether the other spec implies a rule of `spec`: "implied", "cuts off" or "undecided"."""

    instance: str
    spec: str
    kind: str
    name: str
    eq: list[str]
    verdict: str
    reason: str
    # A solution of the other spec that the rule cuts off, and where.
    solution: Shown | None = None
    breaks: list[Breach] = field(default_factory=list)
    # This spec's best with the same values of the shared integer variables, if it allows them.
    objective_with_same_integers: float | None = None


@dataclass(frozen=True)
class Search:
    """Of the `tried` instances, `same` showed no difference and `refused` did not suit a spec."""

    seed: int
    tried: int
    same: int
    undecided: int
    refused: int
    # The shrunk instance, in the instance format.
    counterexample: dict[str, Any] | None


@dataclass(frozen=True)
class Comparison:
    """`verdict` is that of the deepest check asked for: "same", "different" or "undecided"."""

    verdict: str
    # The name, version and hash of each spec.
    a: dict[str, str]
    b: dict[str, str]
    changes: list[Change]
    harmless: list[Change]
    # A counterexample is the last of them.
    instances: list[SideBySide] = field(default_factory=list)
    implied: list[Implication] | None = None
    search: Search | None = None

    @property
    def same(self) -> bool:
        return self.verdict == "same"

    @property
    def counterexample(self) -> dict[str, Any] | None:
        """An instance on which the specs differ, which `load_instance` and `solve` take."""
        return self.search.counterexample if self.search else None

    def to_dict(self) -> dict[str, Any]:
        """The comparison as JSON values."""
        return dict(json.loads(json.dumps(asdict(self), default=str)))
