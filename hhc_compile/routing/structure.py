"""Whether a spec still says what the search takes for granted.

A definition is known by a hash of its meaning. After a change to the shipped spec or to the
canonical form, `python -m hhc_compile.routing.structure` writes the hashes again.
"""

from __future__ import annotations

import hashlib
import json
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from hhc_compile.errors import InputError
from hhc_compile.language.canonical import canonical
from hhc_compile.language.load import load_spec
from hhc_compile.language.spec import Definition, Spec, VariableDefinition
from hhc_compile.language.tree import names_in

KNOWN_FILE = Path(__file__).with_name("known.json")

# What the search assumes, and the definitions that justify it.
JUSTIFICATIONS = {
    "a route is a path from the depot to the depot": (
        *("start", "end", "dc", "lab", "V", "x"),
        *("leave_depot", "return_to_depot", "flow", "site_once"),
    ),
    "every patient is on one route": ("visit_once",),
    "stops follow each other in time": ("B", "E", "L", "timing", "Z", "order", "order_on_arcs"),
    "the centre comes before the patients who need it": (
        *("D2", "centre_on_route", "centre_before_visit", "order_of_centre"),
    ),
    "the lab comes after the patients with samples": (
        *("P2", "lab_on_route", "lab_after_sample", "order_of_lab"),
    ),
    "the load follows from the order of the stops": (
        *("D1", "y", "w", "pickup_flow", "pickup_past_centre", "delivery_flow"),
        *("delivery_past_sites", "load_at_start", "unload_at_lab"),
    ),
}
# The search uses these if they are known, and takes them for added rows if not.
WINDOW_CONSTRAINTS = ("earliness", "lateness")
# Their bounds, and the arcs that exist, are read from the compiled model.
_FREELY_BOUNDED = ("x", "B", "E", "L")
_CERTAIN = ("d1", "p1", "p2", "a", "b")


class Declined(InputError):
    """The route search cannot vouch for its answer on this spec."""

    @classmethod
    def because(cls, reason: str, definition: Definition | None = None) -> InputError:
        place = definition.location if definition else None
        return cls.at(place, f"method routes declines: {reason}", "Use --method milp.")

    @property
    def reason(self) -> str:
        return self.diagnostics[0].message.partition(": ")[2]


def _definitions(spec: Spec) -> dict[str, Definition]:
    named = {**spec.elements, **spec.sets, **spec.variables}
    return {
        f"{type(d).__name__}:{d.name}": d
        for d in (*named.values(), *spec.constraints.values(), spec.objective)
    }


def fingerprints(spec: Spec) -> dict[str, str]:
    """A hash for each element, set, variable and constraint, and for the objective."""
    found = {}
    for key, definition in _definitions(spec).items():
        if isinstance(definition, VariableDefinition) and definition.name in _FREELY_BOUNDED:
            where = None if definition.name == "x" else definition.where
            definition = replace(definition, lower=None, upper=None, where=where)
        found[key] = hashlib.sha256(canonical(spec, definition).encode()).hexdigest()[:16]
    return found


@lru_cache(maxsize=8)
def _compared(spec: Spec) -> tuple[dict[str, Definition], frozenset[str]]:
    """The added and changed definitions, and the names of the known ones."""
    known, own = json.loads(KNOWN_FILE.read_text("utf-8")), fingerprints(spec)
    others = {key: d for key, d in _definitions(spec).items() if known.get(key) != own[key]}
    return others, frozenset(key.partition(":")[2] for key in own if key not in others)


def searched_constraints(spec: Spec) -> set[str]:
    """The constraints that the search's own rules stand for. Declines if one is missing."""
    others, known = _compared(spec)
    for assumption, names in JUSTIFICATIONS.items():
        for name in names:
            if name not in known:
                changed = next((d for d in others.values() if d.name == name), None)
                what = f"changes {changed.title}" if changed else f"has no `{name}`"
                reason = f"the search assumes that {assumption}, and spec {spec.name} {what}"
                raise Declined.because(reason, changed)
    for name in _CERTAIN:
        if name in spec.uncertainty:
            reason = f"the search takes only times to be uncertain, not `{name}`"
            raise Declined.because(reason, spec.uncertainty[name])
    relied_on = {name for names in JUSTIFICATIONS.values() for name in names}
    return (relied_on | (known & set(WINDOW_CONSTRAINTS))) & spec.constraints.keys()


def obstacle_to_route_by_route(spec: Spec) -> Definition | None:
    """A definition that might mean something else on one vehicle and one route's patients."""
    for definition in _compared(spec)[0].values():
        return definition
    for name in _FREELY_BOUNDED:
        variable = spec.variables[name]
        parts = filter(None, (variable.lower, variable.upper, variable.where))
        used = {word for part in parts for word in names_in(part)}
        vehicle = getattr(variable.over[-1], "names", ())
        if used & {*spec.sets.keys() - {"A"}, *spec.expressions, *vehicle}:
            return variable
    return None


if __name__ == "__main__":
    KNOWN_FILE.write_text(json.dumps(fingerprints(load_spec()), indent=1) + "\n", "utf-8")
