"""`hhc-compile study`."""

from pathlib import Path
from typing import Annotated

import typer

from hhc_compile.cli import options, output
from hhc_compile.cli.commands._batch import Cache, Fresh, Jobs, Scheduler, open_runner
from hhc_compile.cli.commands.simulate import Draws, Penalty
from hhc_compile.shipped import DEFAULT_SPEC


def command(
    folder: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="DIR", help="The folder for the report, tables and figures."
        ),
    ],
    instances: Annotated[
        int, typer.Option(metavar="N", help="Generated instances for each experiment.")
    ] = 20,
    draws: Draws = 2000,
    seed: options.SeedOption = 0,
    penalty: Penalty = 15.0,
    backend: options.BackendOption = "scip",
    spec: options.SpecOption = DEFAULT_SPEC,
    overlays: options.WithOption = None,
    method: options.MethodOption = "auto",
    time_limit: options.TimeLimitOption = None,
    as_json: options.JsonOption = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    cache: Cache = None,
    fresh: Fresh = False,
) -> None:
    """Repeat the paper's Tables 3 to 6 and Figures 3 to 9, and test its claims."""
    from hhc_compile.homecare.study.design import PAPER
    from hhc_compile.homecare.study.experiments import Settings, run_study
    from hhc_compile.homecare.study.output import Report, claim_table, prepare_folder
    from hhc_compile.language.load import load_spec
    from hhc_compile.simulation.sweep import FAILED

    model = load_spec(spec, overlays or ())
    settings = Settings(instances, draws, seed, penalty, backend, method, time_limit)
    with open_runner(jobs, scheduler, cache, fresh) as runner:
        prepare_folder(folder)
        results = run_study(model, PAPER, settings, runner)
        report = Report(results)
        report.write(folder)
    if as_json:
        output.print_json(report.to_dict())
    else:
        output.print_table(*claim_table(report.claims), left=range(3))
        output.say(f"\n{report.summary()}\nTables and figures: {folder / 'report.md'}")
    if results.unproven:
        output.warn(f"{len(results.unproven)} solve(s) gave no proof; see {folder / 'runs.csv'}")
        failed = any(run.status == FAILED for run in results.unproven)
        raise typer.Exit(output.SOLVER_FAILED if failed else output.NO_ANSWER)
