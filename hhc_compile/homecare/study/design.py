"""The paper's experiments: sizes, limits and levels, as its Tables 2 to 6 give them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from hhc_compile.homecare.instances.generate import generate_instance

# A level of psi, or DETERMINISTIC for the spec with no uncertainty at all.
Level = float | None
DETERMINISTIC = None
# Days are drawn from the whole box, whatever level a plan was made at.
DRAWN_PSI = 1.0
_VEHICLES = 2
# The paper states a deviation only in Table 6; this is the one it has for 7 patients.
_DEVIATION = 0.2


@dataclass(frozen=True)
class Experiment:
    name: str
    patients: int
    capacity: int
    max_tour_time: int
    deviation: float
    # From the least cautious to the most.
    levels: tuple[Level, ...]
    simulated: bool = True

    def instance(self, seed: int) -> dict[str, Any]:
        limits: dict[str, Any] = {"capacity": self.capacity, "max_tour_time": self.max_tour_time}
        drawn = generate_instance(
            self.patients, seed, vehicles=_VEHICLES, deviation=self.deviation, **limits
        )
        return drawn | {"name": f"{self.name}-seed{seed}"}


@dataclass(frozen=True)
class Design:
    price: Experiment
    spread: Experiment
    violation: Experiment
    comparisons: tuple[Experiment, ...]

    @property
    def experiments(self) -> tuple[Experiment, ...]:
        return self.price, self.spread, self.violation, *self.comparisons


PAPER = Design(
    price=Experiment(
        "table3", 7, 100, 180, _DEVIATION, (DETERMINISTIC, 0, 0.2, 0.4, 0.6, 0.8, 0.9), False
    ),
    spread=Experiment("table4", 7, 80, 180, _DEVIATION, (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85)),
    violation=Experiment("table5", 7, 80, 200, _DEVIATION, tuple(n / 10 for n in range(1, 11))),
    comparisons=(
        Experiment("table6-n7", 7, 80, 180, 0.2, (DETERMINISTIC, 0.4)),
        Experiment("table6-n8", 8, 100, 200, 0.1, (DETERMINISTIC, 0.25)),
        Experiment("table6-n9", 9, 100, 200, 0.1, (DETERMINISTIC, 0.25)),
        Experiment("table6-n10", 10, 100, 220, 0.1, (DETERMINISTIC, 0.25)),
    ),
)
