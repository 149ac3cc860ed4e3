"""The independent validator as `verify` uses it: which specs it speaks for, and by which rules.

The validator knows the rules of `hhc`, and an edit to their rows is held to them, whether it comes
as a spec or as an overlay. A rule is not held against a plan only if its rows now rest on data or a
cost that the validator has never heard of.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

from hhc_compile.data import Instance
from hhc_compile.homecare.instances.day import is_home_care
from hhc_compile.homecare.validator.judge import Validator
from hhc_compile.language.load import load_spec
from hhc_compile.language.spec import Definition, Spec
from hhc_compile.language.tree import bound_names, names_in
from hhc_compile.plans import Plan
from hhc_compile.plans.verdict import Violation
from hhc_compile.shipped import DEFAULT_SPEC, shipped_specs

_LOADS = (
    *("pickup_flow", "pickup_past_centre", "delivery_flow", "delivery_past_sites"),
    *("load_at_start", "unload_at_lab"),
)
_TERMS = ("travel", "earliness", "lateness")
# The constraints, sets and cost terms in which `hhc` states each rule.
_STATED_IN = {
    "fleet": ("leave_depot", "return_to_depot"),
    "depot": ("leave_depot", "return_to_depot"),
    "visit_once": ("visit_once",),
    "site_once": ("site_once",),
    "centre_first": ("centre_on_route", "centre_before_visit", "D2"),
    "lab_after": ("lab_on_route", "lab_after_sample", "P2"),
    "road": ("A",),
    "capacity": ("capacity", *_LOADS),
    "tour_time": ("tour_time",),
    "closing_time": ("closing_time",),
    "timing": ("timing", "lab_after_sample", "centre_before_visit"),
    "stated_load": _LOADS,
    "stated_cost": _TERMS,
}


@dataclass(frozen=True)
class HomeCareReferee:
    """The `Referee` of the home-care model."""

    def judges(self, spec: Spec, instance: Instance) -> bool:
        if not (spec.routing.get("arc") and is_home_care(instance)) or _is_another_model(spec):
            return False
        Validator(instance)
        return True

    def violations(self, instance: Instance, plan: Plan) -> Sequence[Violation]:
        return Validator(instance).check_plan(plan).violations

    def changed_rules(self, spec: Spec) -> dict[str, str]:
        reasons = {rule: _why_changed(spec.written, names) for rule, names in _STATED_IN.items()}
        return {rule: reason for rule, reason in reasons.items() if reason}


@cache
def _shipped() -> Spec:
    return load_spec(shipped_specs()[DEFAULT_SPEC])


def _sources(spec: Spec) -> dict[str, str]:
    """The instance's key that each set and parameter is read from."""
    sets = {name: each.source for name, each in spec.sets.items() if each.source}
    return sets | {name: each.source for name, each in spec.parameters.items() if each.source}


def _is_another_model(spec: Spec) -> bool:
    """A spec written from scratch is taken for the same problem only if it reads the same data."""
    shipped = _shipped()
    if len(bound_names(spec.named()[spec.routing["arc"]].over)) > 3:
        return True
    names = {*spec.parameters, *spec.constraints}
    known = {*shipped.parameters, *shipped.constraints}
    is_edited_copy = 2 * len(names & known) > len(known)
    return not (is_edited_copy or {*_sources(spec).values()} <= {*_sources(shipped).values()})


def _why_changed(spec: Spec, names: Iterable[str]) -> str:
    shipped, used = _shipped(), _used_by(spec, names)
    known = {*_sources(shipped).values()}
    for name, key in _sources(spec).items():
        if name in used and key not in known:
            return f"the spec makes it depend on `{key}`"
    for term, node in spec.objective.terms.items():
        priced = names_in(node) & used & spec.variables.keys() - shipped.variables.keys()
        if priced and term not in shipped.objective.terms:
            return f"the spec lets it give at the cost `{term}`"
    return ""


def _used_by(spec: Spec, names: Iterable[str]) -> set[str]:
    """All that these mention, through parameters and expressions but not sets or variables."""
    stating: dict[str, Definition] = {**spec.sets, **spec.constraints}
    used = {word for name in names if name in stating for word in stating[name].mentions()}
    terms = spec.objective.terms
    used |= {word for name in names if name in terms for word in names_in(terms[name])}
    passed = [*spec.parameters.values(), *spec.expressions.values(), *spec.uncertainty.values()]
    while more := {word for each in passed if each.name in used for word in each.mentions()} - used:
        used |= more
    return used
