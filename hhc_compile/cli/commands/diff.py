"""`hhc-compile diff`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hhc_compile.cli import options
from hhc_compile.cli.commands._batch import Cache, Fresh, Jobs, Scheduler, open_runner
from hhc_compile.cli.loading import parse_settings, read_instance
from hhc_compile.cli.output import CHECK_FAILED, DONE, NO_ANSWER, note, print_json, warn
from hhc_compile.errors import Faults, InputError, Location
from hhc_compile.shipped import DEFAULT_INSTANCE

if TYPE_CHECKING:
    from hhc_compile.comparison.counterexamples import SearchOptions
    from hhc_compile.data import Instance
    from hhc_compile.language.spec import Spec

_EXIT_CODES = {"same": DONE, "different": CHECK_FAILED, "undecided": NO_ANSWER}
_TIME_LIMIT = 60.0
_COUNT = 200
_SECONDS = 45.0
_PATIENTS = 4
_MOST_PATIENTS = 12
_SEARCH = "Search"


def command(
    spec_a: Annotated[str, typer.Argument(metavar="SPEC_A", help="A shipped name or a file.")],
    spec_b: Annotated[str, typer.Argument(metavar="SPEC_B", help="The spec to compare it with.")],
    sources: Annotated[
        list[str] | None,
        typer.Argument(metavar="[INSTANCES]...", help="Solve both specs on these."),
    ] = None,
    implied: Annotated[
        bool,
        typer.Option(
            "--implied",
            help="Prove that the other spec implies each added or changed constraint, "
            "or show a solution that it cuts off.",
        ),
    ] = False,
    search: Annotated[
        bool,
        typer.Option(
            "--search",
            help="Generate small instances until the specs differ, and shrink that one.",
            rich_help_panel=_SEARCH,
        ),
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Save the counterexample as .yaml or .json.",
            rich_help_panel=_SEARCH,
        ),
    ] = None,
    count: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help=f"Give up after N instances. With neither this nor --seconds: after {_COUNT}, "
            f"or {_SECONDS:g} s.",
            rich_help_panel=_SEARCH,
        ),
    ] = None,
    seconds: Annotated[
        float | None,
        typer.Option(metavar="S", help="Give up after this long.", rich_help_panel=_SEARCH),
    ] = None,
    patients: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help=f"The most patients in an instance; {_PATIENTS} by default.",
            rich_help_panel=_SEARCH,
        ),
    ] = None,
    seed: options.SeedOption = 0,
    overlays: Annotated[
        list[str] | None,
        typer.Option("--with", metavar="OVERLAY", help="Lay an overlay over both. Repeatable."),
    ] = None,
    settings: options.SetOption = None,
    customers: options.CustomersOption = None,
    rounding: options.RoundingOption = None,
    backend: options.BackendOption = "scip",
    time_limit: options.TimeLimitOption = _TIME_LIMIT,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    cache: Cache = None,
    fresh: Fresh = False,
    as_json: options.JsonOption = False,
) -> None:
    """Compare two specs: by meaning, on instances, or by a search for a counterexample.

    Exits with 1 if the deepest check asked for finds a difference, and 4 if it cannot tell.
    """
    from hhc_compile.cli.commands._diff_text import print_changes, print_evidence
    from hhc_compile.comparison.definitions import compare_definitions
    from hhc_compile.language.load import load_spec
    from hhc_compile.solving.registry import require_backend

    sources = sources or ([DEFAULT_INSTANCE] if implied and not search else [])
    faults, specs, instances = Faults(), {}, []
    search_only = {"output": output, "count": count, "seconds": seconds, "patients": patients}
    _refuse_idle(faults, {} if search else search_only, "--search")
    _refuse_idle(
        faults, {} if sources else {"customers": customers, "rounding": rounding}, "an instance"
    )
    _refuse_idle(
        faults, {} if sources or search else {"set": settings or None}, "an instance or --search"
    )
    _check_ranges(faults, count, seconds, patients)
    for side, name in (("a", spec_a), ("b", spec_b)):
        with faults.catching():
            specs[side] = load_spec(name, overlays or ())
    for source in sources:
        with faults.catching():
            instances.append(
                read_instance(source, settings, customers=customers, rounding=rounding)
            )
    with faults.catching():
        require_backend(backend)
    faults.raise_if_any()
    if output is not None:
        _check_output(output, instances, [spec_a, spec_b, *(overlays or ())])
    if instances:
        _warn_of_unread_data(specs, instances)

    changes, harmless = compare_definitions(specs["a"], specs["b"])
    report: dict[str, Any] = {
        "verdict": "different" if changes else "same",
        **{
            side: {"name": s.name, "version": s.version, "hash": s.digest()}
            for side, s in specs.items()
        },
        "changes": changes,
        "harmless": harmless,
        "instances": [],
        "implied": None,
        "search": None,
    }
    names = _names(specs, spec_a, spec_b)
    if not as_json:
        print_changes(names, changes, harmless, is_all=not (instances or search))
    if instances or search:
        from hhc_compile.comparison.compare import compare_on_data
        from hhc_compile.comparison.setting import Solver
        from hhc_compile.homecare.instances.save import save_instance
        from hhc_compile.homecare.random_days.maker import RandomDays
        from hhc_compile.solving.options import SolveOptions

        solver = Solver(backend, SolveOptions(time_limit=time_limit, seed=seed))
        wanted = _search_options(count, seconds, patients, seed, parse_settings(settings))
        with open_runner(jobs, scheduler, cache, fresh) as runner:
            evidence = compare_on_data(
                specs,
                instances,
                solver,
                RandomDays(),
                runner,
                implied=implied,
                search_options=wanted if search else None,
            )
        report |= evidence
        found = evidence["search"] and evidence["search"]["counterexample"]
        if not as_json:
            print_evidence(names, evidence)
        if output is not None and found:
            save_instance(found, output)
            note(f"Saved the counterexample as {output}")
        elif output is not None:
            note(f"There is no counterexample, so {output} was not written")
    if as_json:
        print_json(report)
    raise typer.Exit(_EXIT_CODES[report["verdict"]])


def _refuse_idle(faults: Faults, given: dict[str, Any], needed: str) -> None:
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


def _search_options(
    count: int | None,
    seconds: float | None,
    patients: int | None,
    seed: int,
    values: dict[str, Any],
) -> "SearchOptions":
    from hhc_compile.comparison.counterexamples import SearchOptions

    if count is None and seconds is None:
        count, seconds = _COUNT, _SECONDS
    return SearchOptions(count, seconds or math.inf, patients or _PATIENTS, seed, values)


def _check_output(output: Path, instances: list["Instance"], spec_files: list[str]) -> None:
    from hhc_compile.homecare.instances.save import check_instance_path

    check_instance_path(output)
    for instance in instances:
        instance.refuse_to_overwrite(output)
    if output.exists() and any(Path(f).is_file() and output.samefile(f) for f in spec_files):
        message = "a spec is read from this file, which would be lost"
        raise InputError.at(Location(str(output)), message, "Give another name.")


def _warn_of_unread_data(specs: dict[str, "Spec"], instances: list["Instance"]) -> None:
    """Only of what neither spec reads."""
    from hhc_compile.compiler.unread import unread_data

    for instance in instances:
        first, second = (unread_data(spec, instance) for spec in specs.values())
        for warning in second:
            if any(warning.location == other.location for other in first):
                warn(warning)


def _names(specs: dict[str, "Spec"], spec_a: str, spec_b: str) -> dict[str, str]:
    """What to call each spec: its name, or else whatever tells the two apart."""
    choices = [(specs["a"].name, specs["b"].name), (spec_a, spec_b), ("A", "B")]
    return dict(zip("ab", next(pair for pair in choices if pair[0] != pair[1]), strict=True))
