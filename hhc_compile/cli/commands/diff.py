"""`hhc-compile diff`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hhc_compile.cli import options
from hhc_compile.cli.commands._batch import Cache, Fresh, Jobs, Scheduler, all_cores
from hhc_compile.cli.loading import parse_settings
from hhc_compile.cli.output import CHECK_FAILED, DONE, NO_ANSWER, note, print_json
from hhc_compile.shipped import DEFAULT_TIME_LIMIT, SEARCH_COUNT, SEARCH_PATIENTS, SEARCH_SECONDS

if TYPE_CHECKING:
    from hhc_compile.comparison.results import Comparison

_EXIT_CODES = {"same": DONE, "different": CHECK_FAILED, "undecided": NO_ANSWER}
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
            help="Give up after N instances. With neither this nor --seconds: after "
            f"{SEARCH_COUNT}, or {SEARCH_SECONDS:g} s.",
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
            help=f"The most patients in an instance; {SEARCH_PATIENTS} by default.",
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
    method: options.MethodOption = "auto",
    time_limit: options.TimeLimitOption = DEFAULT_TIME_LIMIT,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    cache: Cache = None,
    fresh: Fresh = False,
    as_json: options.JsonOption = False,
) -> None:
    """Compare two specs: by meaning, on instances, or by a search for a counterexample.

    Exits with 1 if the deepest check asked for finds a difference, and 4 if it cannot tell.
    """
    from hhc_compile.api.comparing import diff
    from hhc_compile.cli.commands._diff_text import print_changes, print_evidence, spec_names

    def print_meaning(so_far: "Comparison") -> None:
        is_all = not (sources or implied or search)
        print_changes(spec_names(so_far, spec_a, spec_b), so_far, is_all=is_all)

    comparison = diff(
        spec_a,
        spec_b,
        sources or (),
        implied=implied,
        search=search,
        count=count,
        seconds=seconds,
        patients=patients,
        output=output,
        overlays=overlays or (),
        values=parse_settings(settings),
        customers=customers,
        rounding=rounding,
        backend=backend,
        method=method,
        time_limit=time_limit,
        seed=seed,
        jobs=all_cores(jobs, scheduler),
        scheduler=scheduler,
        cache=cache,
        fresh=fresh,
        on_note=note,
        on_progress=None if as_json else print_meaning,
    )
    if as_json:
        print_json(comparison.to_dict())
    else:
        print_evidence(spec_names(comparison, spec_a, spec_b), comparison)
    if output is not None and comparison.counterexample:
        note(f"Saved the counterexample as {output}")
    elif output is not None:
        note(f"There is no counterexample, so {output} was not written")
    raise typer.Exit(_EXIT_CODES[comparison.verdict])
