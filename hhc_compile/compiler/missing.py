"""Errors for values that a spec needs and the instance lacks."""

from hhc_compile.data import Instance, Table
from hhc_compile.errors import Diagnostic, InputError, Location, did_you_mean
from hhc_compile.language.spec import ParameterDefinition, SetDefinition, Spec


def missing_value(
    spec: Spec,
    instance: Instance,
    definition: SetDefinition | ParameterDefinition,
    place: Location | None = None,
    of: str = "",
) -> InputError:
    key = definition.source or ""
    tables = [value for value in instance.values.values() if isinstance(value, Table)]
    given = set(instance.values).union(*(table.columns for table in tables))
    read = {other.source for other in spec.parameters.values()}
    read |= {other.source for other in spec.sets.values()}
    read |= {element.table for element in spec.elements.values()}
    fix = "Add it to the instance" + ("." if definition.over else f", or pass --set {key}=VALUE.")
    parts = [f"in {definition.title}.", definition.doc, did_you_mean(key, given - read), fix]
    message = f"no value for `{key}`{of}"
    place = place or instance.locate()
    if not place.line and definition.location:
        # What is absent has no line of its own, so show the one that asks for it.
        message, place = f"{message} in {place.file}", definition.location
    return InputError.at(place, message, " ".join(filter(None, parts)))


def missing_scalars(spec: Spec, instance: Instance) -> list[Diagnostic]:
    """The single values that rows name directly, for when other faults stop the build early."""
    users = (*spec.variables.values(), *spec.constraints.values(), spec.objective)
    named = set().union(*(definition.mentions() for definition in users))
    return [
        fault
        for name, parameter in spec.parameters.items()
        if name in named and not parameter.over and parameter.default is None
        if instance.values.get(parameter.source or "") is None
        for fault in missing_value(spec, instance, parameter).diagnostics
    ]
