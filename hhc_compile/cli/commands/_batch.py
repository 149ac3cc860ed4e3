"""The options of every command that makes many solves."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from hhc_compile.batch import Runner

_PANEL = "Many solves"

Jobs = Annotated[
    int | None,
    typer.Option(
        "--jobs",
        "-j",
        metavar="N",
        help="Solves to run at once on this machine; by default, one for each core.",
        rich_help_panel=_PANEL,
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        "--scheduler",
        metavar="ADDRESS",
        help="Solve on the Dask cluster with this scheduler, such as tcp://HOST:8786.",
        rich_help_panel=_PANEL,
    ),
]
Cache = Annotated[
    Path | None,
    typer.Option(
        "--cache",
        metavar="DIR",
        help="Keep results here for later runs; by default they go once the run is complete.",
        rich_help_panel=_PANEL,
    ),
]
Fresh = Annotated[
    bool, typer.Option("--fresh", help="Reuse no saved result.", rich_help_panel=_PANEL)
]
TableFiles = Annotated[
    list[Path] | None,
    typer.Option(
        "--output",
        "--plot",
        "-o",
        metavar="FILE",
        help="Write the table as .csv or .json, or the plot as .png, .svg or .pdf. Repeatable.",
    ),
]


def open_runner(
    jobs: int | None, scheduler: str | None, cache: Path | None, fresh: bool
) -> "Runner":
    """A runner for a `with` block, which reports on standard error."""
    from hhc_compile.batch import Runner

    return Runner(jobs, scheduler, cache, fresh, notify=lambda text: typer.echo(text, err=True))


def all_cores(jobs: int | None, scheduler: str | None) -> int | None:
    """`jobs` for a public function, whose own default is one job."""
    from hhc_compile.limits import usable_cores

    return usable_cores() if jobs is None and scheduler is None else jobs
