"""One entry point for every instance format."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from hhc_compile.data import Instance, Table
from hhc_compile.documents.scalars import loose_spelling
from hhc_compile.errors import Diagnostic, InputError, Location, did_you_mean
from hhc_compile.homecare.instances.formats import read_source
from hhc_compile.homecare.instances.rules import CONSUMED, read_home_care
from hhc_compile.homecare.instances.short_forms import SHORT_FORMS, ShortForm, keys_read
from hhc_compile.inputs.entry import Draft, Entry
from hhc_compile.inputs.load import Source, finish, overrides_of, read_values
from hhc_compile.shipped import DEFAULT_INSTANCE

if TYPE_CHECKING:
    from hhc_compile.language.spec import Spec

_MADE_LISTS = {"days", "patterns", "skills"}


def load_instance(
    source: Source = DEFAULT_INSTANCE,
    values: Mapping[str, Any] | None = None,
    *,
    customers: int | None = None,
    rounding: str | None = None,
    spec: Spec | None = None,
) -> Instance:
    """Read a file, a bundled instance by name, or a mapping in the instance format.

    `values` replace top-level values, `customers` keeps only the first so many patients, and
    `rounding` is the distance convention. `spec` settles whether patients with no depot are a
    fault, or data of another field, and whether `windows` and `nurses_needed` are written out. An
    InputError holds every fault found.
    """
    overrides = overrides_of(values)
    if rounding is not None:
        overrides["rounding"] = Entry.at(Location("--rounding"), rounding)
    needs_depot = (
        None
        if spec is None
        else any(each.source == "sites.depot" for each in spec.elements.values())
    )
    draft, is_home_care = read_source(source, overrides, needs_depot)
    if is_home_care:
        day = finish(draft, *read_home_care(draft, customers), CONSUMED)
        for form in SHORT_FORMS.values():
            if form.stands_in(day) and (spec is None or form.is_for(spec)):
                # Reading uses a draft up.
                draft, _ = read_source(source, overrides, needs_depot)
                day = _written_out(form, day, draft, customers)
        return day if spec is None else as_read_by(day, spec)
    for option, given in (("--customers", customers), ("--rounding", rounding)):
        if given is not None:
            message = "this option needs an instance with `patients` and a depot"
            draft.faults.add(Location(option), message)
    return finish(draft, *read_values(draft))


def _written_out(form: ShortForm, day: Instance, draft: Draft, customers: int | None) -> Instance:
    """The day with one more short form written out. A fault in that stops only its readers."""
    forms = {form.name, *(each.short_form for each in day.readings())}
    try:
        longer = finish(draft, *read_home_care(draft, customers, forms), CONSUMED)
    except InputError as error:
        faults = dict.fromkeys(form.readers, tuple(error.diagnostics))
        longer = replace(day, faults_if_read={**day.faults_if_read, **faults})
    return replace(longer, short_form=form.name, as_written=day)


def as_read_by(instance: Instance, spec: Spec) -> Instance:
    """An instance that was loaded with no spec, as loading it with this one would give it."""
    while instance.as_written and not SHORT_FORMS[instance.short_form].is_for(spec):
        instance = instance.as_written
    if {"nurse", "absent"} <= keys_read(spec):
        instance = _without_nurses_who_are_off(instance)
    # A list that the reader made must not hide the column or the default that a spec means.
    meant = {each.source for each in spec.parameters.values()}
    meant |= {each.source for each in spec.sets.values() if len(each.within) > 1}
    hiding = {d.key for d in instance.derived if not d.table and d.key in meant & _MADE_LISTS}
    if not hiding:
        return instance
    return replace(
        instance,
        values={key: value for key, value in instance.values.items() if key not in hiding},
        derived=tuple(d for d in instance.derived if d.table or d.key not in hiding),
        faults_if_read={k: f for k, f in instance.faults_if_read.items() if k not in hiding},
    )


def _without_nurses_who_are_off(instance: Instance) -> Instance:
    """A planner deletes the row of a nurse who is off, and keeps her as the usual nurse."""
    patients, fleet = instance.values.get("patients"), instance.values.get("vehicles")
    if not (isinstance(patients, Table) and isinstance(fleet, Table)):
        return instance
    at_work = set(map(loose_spelling, fleet.ids))
    usual = list(patients.columns.get("nurse", ()))
    warnings: dict[str | int, Diagnostic] = {}
    for row, name in enumerate(usual):
        if isinstance(name, str | int) and loose_spelling(name) not in at_work:
            usual[row] = None
            message = f"the usual nurse `{name}` has no row, so any nurse may make her visits"
            place = instance.locate("patients", patients.ids[row], "nurse")
            hint = did_you_mean(str(name), fleet.ids)
            warnings.setdefault(name, Diagnostic(message, place, hint, "warning"))
    if not warnings:
        return instance
    patients = Table(patients.ids, {**patients.columns, "nurse": usual})
    return replace(
        instance,
        values={**instance.values, "patients": patients},
        warnings=(*instance.warnings, *warnings.values()),
    )


def leading_spec(specs: Collection[Spec]) -> Spec | None:
    """The one to load an instance with, if several are to be compared on the same visits."""
    return max(specs, key=lambda s: sum(f.is_for(s) for f in SHORT_FORMS.values()), default=None)
