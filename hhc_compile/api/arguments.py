"""From the arguments of a public function to loaded objects."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hhc_compile.data import Instance
from hhc_compile.errors import InputError
from hhc_compile.homecare.instances.load import as_read_by, load_instance
from hhc_compile.language.load import load_spec
from hhc_compile.language.spec import Spec

if TYPE_CHECKING:
    from hhc_compile.batch import Runner

SpecSource = Spec | str | Path
InstanceSource = Instance | str | Path | Mapping[str, Any]
# Called with each warning and remark that a command would print on standard error.
Notes = Callable[[str], None]


def as_spec(source: SpecSource) -> Spec:
    return source if isinstance(source, Spec) else load_spec(source)


def as_instance(source: InstanceSource, spec: Spec | None = None) -> Instance:
    if not isinstance(source, Instance):
        return load_instance(source, spec=spec)
    return source if spec is None else as_read_by(source, spec)


def loaded(spec: SpecSource, instance: InstanceSource) -> tuple[Spec, Instance]:
    model = as_spec(spec)
    return model, as_instance(instance, model)


def listed(given: Any) -> list[Any]:
    """One value, or several. A text or a mapping is one."""
    is_many = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    return list(given) if is_many else [given]


def log_note(text: str) -> None:
    logging.getLogger("hhc_compile").warning("%s", text)


def open_runner(
    jobs: int | None, scheduler: str | None, cache: str | Path | None, fresh: bool, on_note: Notes
) -> Runner:
    """One job by default, since more would import the caller's script again in each process."""
    from hhc_compile.batch import Runner

    jobs = 1 if jobs is None and scheduler is None else jobs
    return Runner(jobs, scheduler, None if cache is None else Path(cache), fresh, on_note)


def with_overlays(source: SpecSource, overlays: Sequence[str | Path]) -> Spec:
    if not isinstance(source, Spec):
        return load_spec(source, overlays)
    if overlays:
        message = f"spec {source.name} is already loaded, so it can take no more overlays"
        raise InputError.at(None, message, "Give them to `load_spec`.")
    return source


def read_instance(
    source: InstanceSource,
    values: Mapping[str, Any] | None,
    customers: int | None,
    rounding: str | None,
    on_note: Notes,
    spec: Spec | None,
) -> Instance:
    """As `load_instance`, and the reader's warnings go to `on_note`."""
    if isinstance(source, Instance):
        if values or customers is not None or rounding:
            message = f"{source.name} is already loaded, so it can no longer be changed"
            raise InputError.at(None, message, "Give these options to `load_instance`.")
        return as_instance(source, spec)
    instance = load_instance(source, values, customers=customers, rounding=rounding, spec=spec)
    for warning in instance.warnings:
        on_note(str(warning))
    return instance
