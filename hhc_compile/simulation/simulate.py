"""What a fixed plan costs, and whom it keeps waiting, when travel times vary."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from hhc_compile.data import Instance
from hhc_compile.errors import Faults, Location
from hhc_compile.language.spec import Spec
from hhc_compile.plans.plan import Plan
from hhc_compile.plans.verdict import Proposal
from hhc_compile.simulation.carry_on import CarryOn, PatientRisk, VehicleRisk
from hhc_compile.simulation.draws import Corner, Draws, Uniform
from hhc_compile.simulation.realization import Realization
from hhc_compile.simulation.summaries import Distribution, Risk, breach, tidy

PENALTY = 15.0
MOST_DRAWS = 10_000_000
_LARGEST_PENALTY = 1e12


@dataclass(frozen=True)
class ConstraintRisk:
    name: str
    eq: tuple[str, ...]
    # Of all its rows together.
    violation: Risk


@dataclass(frozen=True)
class Simulation:
    # The level of the box that was drawn from, and the level that the plan states.
    psi: float
    plan_psi: float | None
    draws: int
    seed: int
    worst: bool
    penalty: float
    # The plan's objective at nominal travel times, with no penalty.
    planned_cost: float
    cost: Distribution
    violation: Distribution
    violation_chance: float
    constraints: list[ConstraintRisk]
    # When drivers carry on: the minutes late of all patients together, and then of each.
    lateness: Distribution
    patients: list[PatientRisk]
    vehicles: list[VehicleRisk]
    notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def check_sampling(draws: int, seed: int, penalty: float) -> None:
    faults = Faults()
    if not 1 <= draws <= MOST_DRAWS:
        faults.add(Location("--draws"), f"must be from 1 to {MOST_DRAWS:,}, not {draws}")
    if seed < 0:
        faults.add(Location("--seed"), f"must be at least 0, not {seed}")
    if not 0 <= penalty <= _LARGEST_PENALTY:
        faults.add(
            Location("--penalty"), f"must be from 0 to {_LARGEST_PENALTY:g}, not {penalty:g}"
        )
    faults.raise_if_any()


def simulate(
    spec: Spec,
    instance: Instance,
    plan: Plan | Proposal,
    *,
    draws: int = 10_000,
    seed: int = 0,
    penalty: float = PENALTY,
    worst: bool = False,
    place: Location | None = None,
) -> Simulation:
    """Draw from the box at the instance's `psi`, or take its `worst` corner.

    `place` is the plan's file, for errors.
    """
    check_sampling(draws, seed, penalty)
    proposal = Proposal.from_plan(plan) if isinstance(plan, Plan) else plan
    realization = Realization(spec, instance, proposal, place)
    objective, maximize = realization.objective, spec.objective.sense == "maximize"
    harms = [row for exposure in realization.exposures for row in exposure.excesses]
    harms.append(-objective if maximize else objective)
    sample: Draws = Corner.worst_for(harms) if worst else Uniform(draws, seed)
    violation, constraints = np.zeros(sample.count), []
    for exposure in realization.exposures:
        own = sum((breach(row.at(sample)) for row in exposure.excesses), np.zeros(sample.count))
        violation += own
        definition = exposure.definition
        constraints.append(ConstraintRisk(definition.name, definition.eq, Risk.of(own)))
    day = CarryOn(realization, Corner() if worst else sample)
    level = instance.values.get("psi", 0)
    return Simulation(
        psi=float(level) if isinstance(level, int | float) and math.isfinite(level) else 0.0,
        plan_psi=proposal.psi,
        draws=sample.count,
        seed=seed,
        worst=worst,
        penalty=penalty,
        planned_cost=tidy(objective.nominal),
        cost=Distribution.of(
            objective.at(sample) + (-penalty if maximize else penalty) * violation
        ),
        violation=Distribution.of(violation),
        violation_chance=Risk.of(violation).chance,
        constraints=constraints,
        lateness=Distribution.of(day.lateness),
        patients=day.patients,
        vehicles=day.vehicles,
        notes=_notes(spec, realization),
    )


def _notes(spec: Spec, realization: Realization) -> list[str]:
    radii = [realization.environment.radius(name) for name in spec.uncertainty]
    if not realization.exposures:
        return [f"spec {spec.name} has no uncertain constraint, so no draw can break one"]
    if not any(radius is not None and radius.any() for radius in radii):
        return ["every draw is the same, since `psi` or the deviation is 0; try --set psi=1"]
    return []
