"""`hhc-compile verify`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hhc_compile.cli import options, output
from hhc_compile.cli.commands._batch import Cache, Fresh, Jobs, Scheduler, open_runner
from hhc_compile.cli.commands.validate import IgnoreOption
from hhc_compile.errors import Faults, InputError, Location
from hhc_compile.shipped import DEFAULT_SPEC

if TYPE_CHECKING:
    from hhc_compile.language.spec import Spec
    from hhc_compile.verification.case import Case
    from hhc_compile.verification.verify import Report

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
    from functools import partial

    from hhc_compile.cli.loading import read_instance
    from hhc_compile.compiler.unread import unread_data
    from hhc_compile.documents.files import require_writable, write_text
    from hhc_compile.plans.verdict import require_rules
    from hhc_compile.solving.options import SolveOptions
    from hhc_compile.solving.registry import DEFAULT_BACKEND, backend_names
    from hhc_compile.verification.junit import junit_xml
    from hhc_compile.verification.subjects import load_subjects
    from hhc_compile.verification.verify import verify

    # The optima beside an instance are those of the file as it stands.
    altered = optima is None and bool(settings or customers is not None or rounding)
    if no_optima and (optima or record):
        raise InputError.at(Location("--no-optima"), "this rules out --optima and --record")
    if record and altered:
        message = "--set, --customers and --rounding make another instance than the file's"
        raise InputError.at(Location("--record"), message, "Record it apart, with --optima FILE.")
    require_rules(ignored or ())
    solve_options, faults = SolveOptions(time_limit=time_limit, seed=seed), Faults()
    with faults.catching():
        models = _load_specs(specs or [DEFAULT_SPEC], overlays or ())
    with faults.catching():
        read = partial(read_instance, settings=settings, customers=customers, rounding=rounding)
        use_optima = not (no_optima or altered)
        subjects = load_subjects(
            instances or (), read, optima, use_optima=use_optima, record=record
        )
    faults.raise_if_any()
    if junit:
        require_writable(junit)
        if junit.suffix.lower() in (".json", ".yaml", ".yml"):
            raise InputError.at(
                Location(str(junit)), "JUnit is XML", "Give a name such as out.xml."
            )
        for subject in subjects.values():
            subject.instance.refuse_to_overwrite(junit)
    pairs = [
        (model, subject.instance) for model in models.values() for subject in subjects.values()
    ]
    for warning in dict.fromkeys(each for pair in pairs for each in unread_data(*pair)):
        output.warn(warning)
    chosen = [*dict.fromkeys(name for each in backends or () for name in each.split(","))]
    with open_runner(jobs, scheduler, cache, fresh) as runner:
        report = verify(
            models,
            subjects,
            chosen or backend_names() or [DEFAULT_BACKEND],
            solve_options,
            runner,
            ignored_rules=ignored or (),
            record=record,
        )
    if as_json:
        output.print_json(report.to_dict())
    else:
        _print_report(report)
    if record:
        files = dict.fromkeys(str(s.optima.path) for s in subjects.values() if s.optima)
        output.note(f"Recorded {report.counts['passed']} result(s) in {', '.join(files)}.")
    elif not no_optima:
        _remark_on_records(report, altered)
    if any(finding.check == "validator" for case in report.cases for finding in case.findings):
        output.note("If the spec is meant to change a rule, use --ignore RULE.")
    if junit:
        write_text(junit, junit_xml(report))
    raise typer.Exit(_EXIT_CODES[report.outcome])


def _load_specs(sources: Sequence[str], overlays: Sequence[str]) -> dict[str, "Spec"]:
    """By name, or by source where an edited copy has kept the name of its original."""
    from hhc_compile.language.load import load_spec

    faults, loaded = Faults(), {}
    for source in sources:
        with faults.catching():
            loaded[source] = load_spec(source, overlays)
    faults.raise_if_any()
    names = [spec.name for spec in loaded.values()]
    return {s.name if names.count(s.name) == 1 else source: s for source, s in loaded.items()}


def _print_report(report: "Report") -> None:
    headers = ["spec", "instance", "backend", "status", "objective", "bound", "seconds"]
    rows = [row for case in report.cases for row in _rows(case)]
    output.print_table([*headers, "recorded", "result"], rows, left=(0, 1, 2, 3, 8))
    for case in report.cases:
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
    for run in case.runs:
        result = "ok" if run.is_proven else "undecided"
        figures = [number(run.objective), number(run.bound), f"{run.seconds:.2f}", recorded]
        shown = "FAILED" if run.backend in faulted else result
        rows.append([case.spec, case.instance, run.backend, run.status, *figures, shown])
    return rows


def _remark_on_records(report: "Report", altered: bool) -> None:
    missing = sum(case.recorded is None for case in report.cases)
    if altered:
        output.note("No recorded optimum was used, since the options change the instances.")
    elif missing:
        output.note(f"{missing} case(s) have no recorded optimum; --record saves those that pass.")
    if any(finding.check == "optimum" for case in report.cases for finding in case.findings):
        output.note("If the spec is meant to change the optimum, use --no-optima or --record.")
