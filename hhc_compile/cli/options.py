"""Arguments and options that several commands share. A command gives each its default."""

from pathlib import Path
from typing import Annotated

import typer

from hhc_compile import shipped


def spec_names() -> list[str]:
    return list(shipped.shipped_specs())


def _backend_names() -> list[str]:
    from hhc_compile.solving.registry import backend_names

    return backend_names()


def _method_names() -> list[str]:
    return list(shipped.METHODS)


InstanceArgument = Annotated[
    str,
    typer.Argument(
        metavar="INSTANCE",
        help="A YAML, JSON, CSV, xlsx or benchmark file, or the name of a bundled instance.",
    ),
]
PlanArgument = Annotated[
    Path,
    typer.Argument(
        metavar="PLAN", help="A JSON, CSV or xlsx file of `solve`, or a route on each line."
    ),
]
SpecOption = Annotated[
    str,
    typer.Option(
        "--spec", metavar="NAME|FILE", autocompletion=spec_names, help="The model to use."
    ),
]
WithOption = Annotated[
    list[str] | None,
    typer.Option(
        "--with",
        metavar="OVERLAY",
        autocompletion=spec_names,
        help="Lay an overlay over the spec. Repeatable.",
    ),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Replace a top-level value of the instance, as in psi=0.4. Repeatable.",
    ),
]
CustomersOption = Annotated[
    int | None, typer.Option("--customers", metavar="N", help="Keep only the first N patients.")
]
RoundingOption = Annotated[
    str | None,
    typer.Option(
        "--rounding",
        metavar="none|nearest|trunc1",
        help="How distances are rounded. The default is the file format's own convention.",
    ),
]
BackendOption = Annotated[
    str,
    typer.Option(
        "--backend",
        metavar="scip|mip|cvxpy",
        autocompletion=_backend_names,
        help="The library that solves.",
    ),
]
MethodOption = Annotated[
    str,
    typer.Option(
        "--method",
        metavar="auto|milp|routes",
        autocompletion=_method_names,
        help="The full MILP, a search over routes, or whichever suits the instance.",
    ),
]
TimeLimitOption = Annotated[
    float | None,
    typer.Option("--time-limit", metavar="SECONDS", help="Stop each solve after this long."),
]
GapOption = Annotated[
    float,
    typer.Option("--gap", metavar="SHARE", help="Stop within this share of the optimum, as 0.01."),
]
SeedOption = Annotated[int, typer.Option("--seed", metavar="N", help="Seeds every random choice.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
ThreadsOption = Annotated[
    int | None,
    typer.Option(
        metavar="N", help="The default is one for a backend, and every core for route search."
    ),
]
OutputOption = Annotated[
    list[Path] | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write the plan as .json, .csv, .xlsx, .png, .svg or .html. Repeatable.",
    ),
]
