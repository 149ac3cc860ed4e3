"""`hhc_compile.diff`."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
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
from hhc_compile.comparison.compare import compare_on_data
from hhc_compile.comparison.counterexamples import SearchOptions
from hhc_compile.comparison.definitions import compare_definitions
from hhc_compile.comparison.results import Comparison
from hhc_compile.comparison.setting import Solver
from hhc_compile.compiler.unread import unread_data
from hhc_compile.data import Instance
from hhc_compile.errors import Faults, InputError, Location
from hhc_compile.homecare.instances.load import leading_spec
from hhc_compile.homecare.instances.save import check_instance_path, save_instance
from hhc_compile.homecare.random_days.maker import RandomDays
from hhc_compile.language.spec import Spec
from hhc_compile.planning import require_method
from hhc_compile.shipped import (
    DEFAULT_INSTANCE,
    DEFAULT_TIME_LIMIT,
    SEARCH_COUNT,
    SEARCH_PATIENTS,
    SEARCH_SECONDS,
)
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.registry import DEFAULT_BACKEND, require_backend

_MOST_PATIENTS = 12


def diff(
    a: SpecSource,
    b: SpecSource,
    instances: InstanceSource | Iterable[InstanceSource] = (),
    *,
    implied: bool = False,
    search: bool = False,
    count: int | None = None,
    seconds: float | None = None,
    patients: int | None = None,
    output: str | Path | None = None,
    overlays: str | Path | Iterable[str | Path] = (),
    values: Mapping[str, Any] | None = None,
    customers: int | None = None,
    rounding: str | None = None,
    backend: str = DEFAULT_BACKEND,
    method: str = "auto",
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    cache: str | Path | None = None,
    fresh: bool = False,
    on_note: Notes = log_note,
    on_progress: Callable[[Comparison], None] | None = None,
) -> Comparison:
    """Compare two specs by meaning, and on `instances` if there are any.

    `implied` asks whether each changed rule cuts off a solution of the other spec. `search` makes
    up small instances until the specs differ, for at most `count` instances or `seconds`, and
    saves that one as `output`. `on_progress` gets the comparison by meaning before any solve.
    """
    sources: list[InstanceSource] = listed(instances)
    sources = sources or [DEFAULT_INSTANCE] * (implied and not search)
    layers: list[str | Path] = listed(overlays)
    faults, specs, loaded = Faults(), dict[str, Spec](), []
    search_only = {"output": output, "count": count, "seconds": seconds, "patients": patients}
    _refuse_idle(faults, {} if search else search_only, "--search")
    _refuse_idle(
        faults, {} if sources else {"customers": customers, "rounding": rounding}, "an instance"
    )
    _refuse_idle(
        faults, {} if sources or search else {"set": values or None}, "an instance or --search"
    )
    _check_ranges(faults, count, seconds, patients)
    for side, source in (("a", a), ("b", b)):
        with faults.catching():
            specs[side] = with_overlays(source, layers)
    for given in sources:
        with faults.catching():
            loaded.append(
                read_instance(
                    given, values, customers, rounding, on_note, leading_spec(specs.values())
                )
            )
    with faults.catching():
        require_backend(backend)
        require_method(method)
        solver = Solver(backend, SolveOptions(time_limit=time_limit, seed=seed), method)
    faults.raise_if_any()
    if output is not None:
        _check_output(Path(output), loaded, [a, b, *layers])
    for instance in loaded:
        _note_unread_data(specs, instance, on_note)

    comparison = compare_definitions(specs["a"], specs["b"])
    if on_progress:
        on_progress(comparison)
    if not (loaded or search):
        return comparison
    if count is None and seconds is None:
        count, seconds = SEARCH_COUNT, SEARCH_SECONDS
    wanted = SearchOptions(
        count, seconds or math.inf, patients or SEARCH_PATIENTS, seed, values or {}
    )
    with open_runner(jobs, scheduler, cache, fresh, on_note) as runner:
        comparison = compare_on_data(
            comparison,
            specs,
            loaded,
            solver,
            RandomDays(),
            runner,
            implied=implied,
            search_options=wanted if search else None,
        )
    if output is not None and comparison.counterexample:
        save_instance(comparison.counterexample, Path(output))
    return comparison


def _refuse_idle(faults: Faults, given: Mapping[str, Any], needed: str) -> None:
    for option, value in given.items():
        if value is not None:
            faults.add(Location(f"--{option}"), f"this option needs {needed}")


def _check_ranges(
    faults: Faults, count: int | None, seconds: float | None, patients: int | None
) -> None:
    if count is not None and count < 1:
        faults.add(Location("--count"), f"must be at least 1, not {count}")
    if seconds is not None and not seconds > 0:
        faults.add(Location("--seconds"), f"must be more than 0, not {seconds:g}")
    if patients is not None and not 1 <= patients <= _MOST_PATIENTS:
        faults.add(Location("--patients"), f"must be from 1 to {_MOST_PATIENTS}, not {patients}")


def _check_output(output: Path, instances: Sequence[Instance], specs: Sequence[SpecSource]) -> None:
    check_instance_path(output)
    for instance in instances:
        instance.refuse_to_overwrite(output)
    files = (Path(source) for source in specs if not isinstance(source, Spec))
    if output.exists() and any(file.is_file() and output.samefile(file) for file in files):
        message = "a spec is read from this file, which would be lost"
        raise InputError.at(Location(str(output)), message, "Give another name.")


def _note_unread_data(specs: Mapping[str, Spec], instance: Instance, on_note: Notes) -> None:
    """Only what neither spec reads."""
    first, second = (unread_data(spec, instance) for spec in specs.values())
    for warning in second:
        if any(warning.location == other.location for other in first):
            on_note(str(warning))
