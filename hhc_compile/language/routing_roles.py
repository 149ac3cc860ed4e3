"""Checking that each name in `routing` can play its role."""

from collections.abc import Mapping

from hhc_compile.errors import Faults, did_you_mean
from hhc_compile.language import tree
from hhc_compile.language.layers import Placed
from hhc_compile.language.rewrite.kinks import reaches_variables, written_kinks
from hhc_compile.language.spec import Definition, ElementDefinition, SetDefinition, Spec
from hhc_compile.language.unparse import unparse

_ENDS = ("start", "end")
_SETS = ("visits", "together")
# The indices that a role's name begins with. Those of the vehicle may follow.
_INDICES = {
    "arc": ("from", "to"),
    "load": ("from", "to"),
    "travel_time": ("from", "to"),
    "start_time": ("stop",),
    "service_time": ("stop",),
    "earliest": ("stop",),
    "latest": ("stop",),
    "early": ("stop",),
    "late": ("stop",),
    "break_after": ("stop",),
    "break_minutes": (),
    "break_start": (),
    "break_earliest": (),
    "via": ("from", "to", "stop"),
    "via_time": ("from", "to", "stop"),
    "via_load": ("from", "to", "stop"),
}


def check_roles(spec: Spec, routing: Mapping[str, Placed], faults: Faults) -> None:
    named = spec.named()
    for role, placed in routing.items():
        if not isinstance(name := placed.value, str):
            continue
        if name not in named:
            hint = did_you_mean(name, named) or f"Set `routing.{role}` to null."
            faults.add(placed.locate(), f"unknown name `{name}`", hint)
        elif fault := _fault(spec, role, named[name]):
            faults.add(placed.locate(), *fault)


def _fault(spec: Spec, role: str, definition: Definition) -> tuple[str, str] | None:
    is_element = isinstance(definition, ElementDefinition)
    if role in _ENDS and not is_element:
        return f"`routing.{role}` must name an element, not {definition.title}", ""
    if role in _SETS and not isinstance(definition, SetDefinition):
        return f"`routing.{role}` must name a set, not {definition.title}", ""
    if role not in _INDICES:
        return None
    if is_element or isinstance(definition, SetDefinition):
        hint = "Name a variable, a parameter or an expression."
        return f"`routing.{role}` needs numbers, not {definition.title}", hint
    if kink := next(written_kinks(spec, tree.Ref(definition.name)), None):
        hint = "Set a variable equal to it, and name that."
        return f"`routing.{role}` must be linear, but holds `{unparse(kink)}`", hint
    if role == "arc" and not reaches_variables(spec, tree.Ref(definition.name)):
        return f"`routing.arc` needs a variable, and {definition.title} holds none", ""
    own, count = _INDICES[role], _count(definition)
    arc = spec.named().get(spec.routing.get("arc", ""))
    # An arc with too few indices has its own error.
    vehicle = _count(arc) - 2 if arc and _count(arc) >= 2 else count
    # A role that needs no stop may still have one.
    if len(own) <= count <= max(len(own), 1) + vehicle:
        return None
    message = f"`{definition.name}` has {count} index(es), which do not fit `routing.{role}`"
    more = ", and then any of the vehicle's indices" if vehicle or role == "arc" else ""
    return message, f"The role takes [{', '.join(own or ['stop'])}]{more}."


def _count(definition: Definition) -> int:
    return len(tree.bound_names(definition.over))
