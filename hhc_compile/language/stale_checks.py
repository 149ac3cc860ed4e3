"""Dropping the checks whose grounds a later overlay has changed."""

from dataclasses import replace

from hhc_compile.errors import Faults, did_you_mean
from hhc_compile.language.layers import Stack
from hhc_compile.language.spec import CheckDefinition, Spec


def without_stale_checks(spec: Spec, stack: Stack, faults: Faults) -> Spec:
    entries, kept = stack.sections["checks"], {}
    for name, check in spec.checks.items():
        written = stack.named_in["checks", name]
        if any(stack.changed_in.get(ground, 0) > written for ground in _grounds(spec, check)):
            del entries[name]
            continue
        kept[name] = check
        for place, constraint in enumerate(check.rests_on):
            if constraint not in spec.constraints:
                location = entries[name].fields["rests_on"].listed()[place].locate()
                hint = did_you_mean(constraint, spec.constraints)
                faults.add(location, f"unknown constraint `{constraint}`", hint)
    return replace(spec, checks=kept, flattened=stack.flattened())


def _grounds(spec: Spec, check: CheckDefinition) -> set[tuple[str, str]]:
    """The section and name of all that the check's constraints are made of.

    Parameters are not among them: the check reads the same values as the constraints do.
    """
    grounds = {("constraints", name) for name in check.rests_on}
    pending = [*grounds]
    while pending:
        section, name = pending.pop()
        if definition := getattr(spec, section).get(name):
            sections = ("sets", "variables", "expressions", "uncertainty")
            found = {(kind, used) for used in definition.mentions() for kind in sections}
            pending += found - grounds
            grounds |= found
    return grounds
