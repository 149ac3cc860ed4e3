"""`hhc-compile verify`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hhc_compile.cli import options, output
from hhc_compile.cli.commands._batch import Cache, Fresh, Jobs, Scheduler, all_cores
from hhc_compile.cli.commands.validate import IgnoreOption
from hhc_compile.errors import InputError, Location
from hhc_compile.shipped import DEFAULT_SPEC

if TYPE_CHECKING:
    from hhc_compile.verification.case import Case
    from hhc_compile.verification.report import Verification

_EXIT_CODES = {"passed": output.DONE, "failed": output.CHECK_FAILED, "undecided": output.NO_ANSWER}
_OPTIMA = "Recorded optima"
_MOST_FINDINGS = 8


def command(
    instances: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[INSTANCES]...",
            help="Files, folders or bundled names. The default is the bundled set.",
        ),
    ] = None,
    specs: Annotated[
        list[str] | None,
        typer.Option("--spec", metavar="NAME|FILE", help="A model to verify. Repeatable."),
    ] = None,
    overlays: options.WithOption = None,
    backends: Annotated[
        list[str] | None,
        typer.Option("--backend", metavar="NAME", help="Repeatable. The default is all of them."),
    ] = None,
    settings: options.SetOption = None,
    method: options.MethodOption = "auto",
    time_limit: options.TimeLimitOption = 120.0,
    seed: options.SeedOption = 0,
    ignored: IgnoreOption = None,
    customers: options.CustomersOption = None,
    rounding: options.RoundingOption = None,
    as_json: options.JsonOption = False,
    junit: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the report as JUnit XML.")
    ] = None,
    optima: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="The default is the optima.json beside each instance.",
            rich_help_panel=_OPTIMA,
        ),
    ] = None,
    record: Annotated[
        bool,
        typer.Option("--record", help="Record each optimum that passes.", rich_help_panel=_OPTIMA),
    ] = False,
    no_optima: Annotated[
        bool, typer.Option("--no-optima", help="Compare with no record.", rich_help_panel=_OPTIMA)
    ] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    cache: Cache = None,
    fresh: Fresh = False,
) -> None:
    """Check that all backends agree, meet the recorded optima and give valid plans."""
    from hhc_compile.api.verifying import verify
    from hhc_compile.cli.loading import parse_settings

    if no_optima and (optima or record):
        raise InputError.at(Location("--no-optima"), "this rules out --optima and --record")
    report = verify(
        specs or DEFAULT_SPEC,
        instances or (),
        overlays=overlays or (),
        values=parse_settings(settings),
        customers=customers,
        rounding=rounding,
        backends=[name for each in backends or () for name in each.split(",")],
        method=method,
        time_limit=time_limit,
        seed=seed,
        ignore=ignored or (),
        optima=not no_optima if optima is None else optima,
        record=record,
        junit=junit,
        jobs=all_cores(jobs, scheduler),
        scheduler=scheduler,
        cache=cache,
        fresh=fresh,
        on_note=output.note,
    )
    if as_json:
        output.print_json(report.to_dict())
    else:
        _print_report(report)
    if not (record or no_optima):
        _remark_on_records(
            report, optima is None and bool(settings or customers is not None or rounding)
        )
    if any(finding.check == "validator" for finding in report.findings):
        output.note("If the spec is meant to change a rule, use --ignore RULE.")
    raise typer.Exit(_EXIT_CODES[report.outcome])


def _print_report(report: "Verification") -> None:
    headers = ["spec", "instance", "backend", "status", "objective", "bound", "seconds"]
    rows = [row for case in report.cases for row in _rows(case)]
    output.print_table([*headers, "recorded", "result"], rows, left=(0, 1, 2, 3, 8))
    for case in report.cases:
        if case.search or not case.is_validated:
            output.say(
                f"\n{case.spec} on {case.instance}, by method {case.method}: {case.independence}"
            )
        if case.not_judged:
            output.say(f"\n{case.spec} on {case.instance} departs from the validator's rules:")
            output.say("\n".join(f"  {line}" for line in case.not_judged))
        if case.outcome == "undecided":
            output.say(f"\n{case.spec} on {case.instance} is undecided: {case.why_undecided()}")
        elif case.findings:
            output.say(f"\n{case.spec} on {case.instance} failed:")
            for finding in case.findings[:_MOST_FINDINGS]:
                output.say(f"  {finding.check}: {finding.message}")
            if (more := len(case.findings) - _MOST_FINDINGS) > 0:
                output.say(f"  and {more} more, which --json lists")
    counts = report.counts
    output.say("\n" + ", ".join(f"{counts[outcome]} {outcome}" for outcome in _EXIT_CODES))


def _rows(case: "Case") -> list[list[str]]:
    def number(value: float | None) -> str:
        return "-" if value is None else f"{value:.6f}"

    recorded = "-"
    if case.recorded:
        is_optimal = case.recorded.status == "optimal"
        recorded = number(case.recorded.objective) if is_optimal else case.recorded.status
    faulted = {backend for finding in case.findings for backend in finding.backends}
    rows = []
    for run in filter(None, (case.search, *case.runs)):
        result = "ok" if run.is_proven else "undecided"
        figures = [number(run.objective), number(run.bound), f"{run.seconds:.2f}", recorded]
        shown = "FAILED" if run.backend in faulted else result
        name = "(search)" if run is case.search else run.backend
        rows.append([case.spec, case.instance, name, run.status, *figures, shown])
    return rows


def _remark_on_records(report: "Verification", altered: bool) -> None:
    missing = sum(case.recorded is None for case in report.cases)
    if altered:
        output.note("No recorded optimum was used, since the options change the instances.")
    elif missing:
        output.note(f"{missing} case(s) have no recorded optimum; --record saves those that pass.")
    if any(finding.check == "optimum" for finding in report.findings):
        output.note("If the spec is meant to change the optimum, use --no-optima or --record.")
