"""How the route search will treat each constraint, as the modeler wrote it."""

from __future__ import annotations

from dataclasses import dataclass, field

from hhc_compile.compiler.doubts import doubts
from hhc_compile.compiler.environment import Environment
from hhc_compile.plans.roles import has_routes
from hhc_compile.routing.declined import Declined
from hhc_compile.routing.recognise import recognise
from hhc_compile.routing.recognise.shapes import Treatment, written_name


@dataclass(frozen=True)
class ConstraintTreatment:
    name: str
    # bounded, searched, left over, or idle if no row of it can bind.
    status: str
    shapes: tuple[str, ...]
    # For one that is left over: why, and a wording that would be searched.
    why: str
    advice: str


@dataclass(frozen=True)
class Search:
    # Why the search cannot take the model at all, and why it will prove no bound.
    declined: str = ""
    doubt: str = ""
    vehicle_kinds: int | None = None
    constraints: list[ConstraintTreatment] = field(default_factory=list)


def search_of(environment: Environment) -> Search | None:
    """None for a spec with no routes."""
    if not has_routes(environment):
        return None
    try:
        found = recognise(environment)
    except Declined as declined:
        return Search(declined=declined.reason)
    spec = environment.spec
    parts: dict[str, list[Treatment]] = {name: [] for name in spec.written.constraints}
    for treatment in found.treatments:
        parts.setdefault(written_name(spec, treatment.name), []).append(treatment)
    return Search(
        doubt=found.doubt or next(iter(doubts(environment)), ""),
        vehicle_kinds=len(found.model.kinds),
        constraints=[
            _together(name, own)
            for name, own in parts.items()
            if name in spec.constraints or any(part.shapes or part.why for part in own)
        ],
    )


def _together(name: str, parts: list[Treatment]) -> ConstraintTreatment:
    """A constraint that was rewritten into several is treated as the hardest of them is."""
    shapes = tuple(dict.fromkeys(shape for part in parts for shape in part.shapes))
    why, advice = next(((part.why, part.advice) for part in parts if part.why), ("", ""))
    status = Treatment(name, shapes, why).status if shapes or why else "idle"
    return ConstraintTreatment(name, status, tuple(shape.value for shape in shapes), why, advice)
