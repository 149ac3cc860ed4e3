"""`hhc_compile.verify`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from hhc_compile.api.arguments import (
    InstanceSource,
    Notes,
    SpecSource,
    listed,
    log_note,
    open_runner,
    read_instance,
    with_overlays,
)
from hhc_compile.compiler.unread import unread_data
from hhc_compile.documents.files import require_writable, write_text
from hhc_compile.errors import Faults, InputError, Location
from hhc_compile.homecare.instances.load import leading_spec
from hhc_compile.homecare.referee import HomeCareReferee
from hhc_compile.language.spec import Spec
from hhc_compile.plans.verdict import require_rules
from hhc_compile.shipped import DEFAULT_SPEC
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.registry import DEFAULT_BACKEND, backend_names
from hhc_compile.verification import verify as verification
from hhc_compile.verification.junit import junit_xml
from hhc_compile.verification.report import Verification
from hhc_compile.verification.subjects import Subject, load_subjects


def verify(
    spec: SpecSource | Iterable[SpecSource] = DEFAULT_SPEC,
    instances: InstanceSource | Iterable[InstanceSource] = (),
    *,
    overlays: str | Path | Iterable[str | Path] = (),
    values: Mapping[str, Any] | None = None,
    customers: int | None = None,
    rounding: str | None = None,
    backends: str | Iterable[str] = (),
    method: str = "auto",
    time_limit: float | None = 120.0,
    seed: int = 0,
    ignore: str | Iterable[str] = (),
    optima: bool | str | Path = True,
    record: bool = False,
    junit: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    cache: str | Path | None = None,
    fresh: bool = False,
    on_note: Notes = log_note,
) -> Verification:
    """Check that the backends agree, meet the recorded optima and give valid plans.

    With no `instances` it takes the bundled set, and with no `backends` all of them. `optima` is a
    file of recorded optima, True for the optima.json beside each instance's file, or False.
    """
    optima_file = None if isinstance(optima, bool) else Path(optima)
    # The optima beside an instance are those of the file as it stands.
    is_altered = optima_file is None and bool(values or customers is not None or rounding)
    if record and is_altered:
        message = "--set, --customers and --rounding make another instance than the file's"
        raise InputError.at(Location("--record"), message, "Record it apart, with --optima FILE.")
    ignored: list[str] = listed(ignore)
    require_rules(ignored)
    specs: dict[str, Spec] = {}
    options, faults = SolveOptions(time_limit=time_limit, seed=seed), Faults()
    with faults.catching():
        specs = _by_label(listed(spec), listed(overlays))
    with faults.catching():
        read = partial(
            read_instance,
            values=values,
            customers=customers,
            rounding=rounding,
            on_note=on_note,
            spec=leading_spec(specs.values()),
        )
        given: list[InstanceSource] = listed(instances)
        sources = [str(each) if isinstance(each, str | Path) else read(each) for each in given]
        use_optima = optima is not False and not is_altered
        subjects = load_subjects(sources, read, optima_file, use_optima=use_optima, record=record)
    faults.raise_if_any()
    if junit is not None:
        _require_junit_path(Path(junit), subjects.values())
    pairs = [(model, subject.instance) for model in specs.values() for subject in subjects.values()]
    for warning in dict.fromkeys(each for pair in pairs for each in unread_data(*pair)):
        on_note(str(warning))
    chosen: list[str] = [*dict.fromkeys(listed(backends))] or backend_names() or [DEFAULT_BACKEND]
    panel = verification.Panel(chosen, method, options, HomeCareReferee(), ignored)
    with open_runner(jobs, scheduler, cache, fresh, on_note) as runner:
        report = verification.verify(specs, subjects, panel, runner, record=record)
    if record:
        files = dict.fromkeys(str(s.optima.path) for s in subjects.values() if s.optima)
        on_note(f"Recorded {report.counts['passed']} result(s) in {', '.join(files)}.")
    if junit is not None:
        write_text(Path(junit), junit_xml(report))
    return report


def _by_label(sources: Sequence[SpecSource], overlays: Sequence[str | Path]) -> dict[str, Spec]:
    """By name, or by source where an edited copy has kept the name of its original."""
    faults, loaded = Faults(), {}
    if not sources:
        faults.add(None, "there is no spec to verify")
    for place, source in enumerate(sources, 1):
        with faults.catching():
            label = f"{source.name} ({place})" if isinstance(source, Spec) else str(source)
            loaded[label] = with_overlays(source, overlays)
    faults.raise_if_any()
    names = [spec.name for spec in loaded.values()]
    return {s.name if names.count(s.name) == 1 else label: s for label, s in loaded.items()}


def _require_junit_path(path: Path, subjects: Iterable[Subject]) -> None:
    require_writable(path)
    if path.suffix.lower() in (".json", ".yaml", ".yml"):
        raise InputError.at(Location(str(path)), "JUnit is XML", "Give a name such as out.xml.")
    for subject in subjects:
        subject.instance.refuse_to_overwrite(path)
