"""From command-line arguments to a spec and an instance."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from hhc_compile.cli.output import note, warn
from hhc_compile.documents.scalars import parse_scalar
from hhc_compile.errors import Faults, Location
from hhc_compile.shipped import DEFAULT_SPEC

if TYPE_CHECKING:
    from hhc_compile.data import Instance
    from hhc_compile.language.spec import Spec


def parse_settings(settings: Sequence[str] | None, option: str = "--set") -> dict[str, Any]:
    """Each `KEY=VALUE`, with the value read as YAML reads a plain one."""
    faults, values = Faults(), {}
    for setting in settings or ():
        key, _, text = (part.strip() for part in setting.partition("="))
        if key and text:
            values[key] = parse_scalar(text)
        else:
            faults.add(Location(option), f"`{setting}` is not of the form KEY=VALUE")
    faults.raise_if_any()
    return values


def read_instance(
    source: str,
    settings: Sequence[str] | None = None,
    *,
    customers: int | None = None,
    rounding: str | None = None,
    spec: Spec | None = None,
) -> Instance:
    """Load an instance, and print its reader's warnings."""
    from hhc_compile.homecare.instances.load import load_instance

    values = parse_settings(settings)
    instance = load_instance(source, values, customers=customers, rounding=rounding, spec=spec)
    for warning in instance.warnings:
        warn(warning)
    return instance


def read_spec_and_instance(
    spec: str,
    overlays: Sequence[str] | None,
    source: str,
    settings: Sequence[str] | None = None,
    *,
    customers: int | None = None,
    rounding: str | None = None,
) -> tuple[Spec, Instance]:
    """Load both, with the faults of both at once, and warn of data that the spec does not read."""
    from hhc_compile.compiler.unread import unread_data
    from hhc_compile.homecare.instances.rules import spec_for_nurses
    from hhc_compile.language.load import load_spec

    faults, model = Faults(), None
    with faults.catching():
        model = load_spec(spec, overlays or ())
    with faults.catching():
        instance = read_instance(
            source, settings, customers=customers, rounding=rounding, spec=model
        )
    faults.raise_if_any()
    assert model is not None
    for warning in unread_data(model, instance):
        warn(warning)
    if model.name == DEFAULT_SPEC and (fitting := spec_for_nurses(instance)):
        note(f"spec {model.name} knows no nurses' hours, homes or skills; try --spec {fitting}")
    return model, instance
