"""One entry point for every instance format."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from hhc_compile.data import Instance
from hhc_compile.errors import Location
from hhc_compile.homecare.instances.formats import read_source
from hhc_compile.homecare.instances.rules import CONSUMED, read_home_care
from hhc_compile.inputs.entry import Entry
from hhc_compile.inputs.load import Source, finish, overrides_of, read_values
from hhc_compile.shipped import DEFAULT_INSTANCE

if TYPE_CHECKING:
    from hhc_compile.language.spec import Spec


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
    fault, or data of another field. An InputError holds every fault found.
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
        return finish(draft, *read_home_care(draft, customers), CONSUMED)
    for option, given in (("--customers", customers), ("--rounding", rounding)):
        if given is not None:
            message = "this option needs an instance with `patients` and a depot"
            draft.faults.add(Location(option), message)
    return finish(draft, *read_values(draft))
