"""`hhc-compile front`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hhc_compile.cli import options, output
from hhc_compile.cli.commands._batch import Cache, Fresh, Jobs, Scheduler, TableFiles, all_cores
from hhc_compile.cli.stopping import held_back, seconds_running
from hhc_compile.errors import Faults, InputError, Interrupted, Location
from hhc_compile.limits import FRONT_SECONDS
from hhc_compile.shipped import DEFAULT_SPEC

if TYPE_CHECKING:
    from hhc_compile.tradeoff import Front

_SECONDS_TO_PLOT = 1.5


def command(
    instance: options.InstanceArgument,
    against: Annotated[
        str, typer.Option(metavar="TERM", help="The term to trade against the other terms.")
    ],
    backend: options.BackendOption = "scip",
    spec: options.SpecOption = DEFAULT_SPEC,
    overlays: options.WithOption = None,
    settings: options.SetOption = None,
    method: options.MethodOption = "auto",
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="For the whole front; `inf` for none.")
    ] = FRONT_SECONDS,
    seed: options.SeedOption = 0,
    customers: options.CustomersOption = None,
    rounding: options.RoundingOption = None,
    outputs: TableFiles = None,
    plans: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write each point's plan there, as point-1.json and on."),
    ] = None,
    as_json: options.JsonOption = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    cache: Cache = None,
    fresh: Fresh = False,
) -> None:
    """Trace the trade-off between one term of the objective and the rest."""
    from hhc_compile.api import trading
    from hhc_compile.cli.loading import read_spec_and_instance
    from hhc_compile.reports import write_plan
    from hhc_compile.simulation.files import PICTURES
    from hhc_compile.solving.options import limit_after
    from hhc_compile.tradeoff import Front
    from hhc_compile.tradeoff.output import check_output, write_front

    model, data = read_spec_and_instance(
        spec, overlays, instance, settings, customers=customers, rounding=rounding
    )
    for path in outputs or ():
        check_output(path, data)
    if plans is not None:
        _make_folder(plans)
    plots = sum(path.suffix.lower() in PICTURES for path in outputs or ())
    seconds = limit_after(time_limit, seconds_running() + plots * _SECONDS_TO_PLOT)
    try:
        front = trading.front(
            model,
            data,
            against=against,
            backend=backend,
            method=method,
            time_limit=seconds,
            seed=seed,
            jobs=all_cores(jobs, scheduler),
            scheduler=scheduler,
            cache=cache,
            fresh=fresh,
            on_note=output.note,
        )
    except Interrupted as interrupt:
        if not isinstance(interrupt.best, Front):
            raise
        front = interrupt.best
    faults = Faults()
    with held_back():
        for path in outputs or ():
            with faults.catching():
                write_front(front, path)
        if plans is not None:
            with faults.catching():
                for number, point in enumerate(front.points, 1):
                    write_plan(point.plan, data, plans / f"point-{number}.json")
        if as_json:
            output.print_json(front.to_dict())
        else:
            _print_front(front)
        for remark in front.notes:
            output.note(remark)
    faults.raise_if_any()
    raise typer.Exit(output.exit_code_of(front.status))


def _make_folder(path: Path) -> None:
    try:
        path.mkdir(exist_ok=True)
    except OSError as error:
        message = f"cannot make this folder: {error.strerror}"
        raise InputError.at(Location(str(path)), message) from None


def _print_front(front: "Front") -> None:
    from hhc_compile.plans.formatting import counted
    from hhc_compile.tradeoff.result import as_text

    summary = front.status.replace("_", " ")
    if front.points:
        headers, lines = front.table()
        output.print_table(headers, map(as_text, lines), left=(1, len(headers) - 1))
        output.say()
        proven = sum(point.status == "optimal" for point in front.points)
        summary = f"{counted(len(front.points), 'point')}, {proven} proven"
        summary += "; no point is missing" if front.status == "optimal" else ""
    output.say(summary)
    how = f"{counted(front.solves, 'solve')}, {front.seconds:.1f} s"
    output.say(f"  {front.instance}, spec {front.spec}, {how}")
