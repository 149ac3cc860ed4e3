"""`hhc-compile init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from hhc_compile.cli.options import JsonOption


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="[FOLDER]", help="Where to write; made if it is missing.")
    ] = Path(),
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Write a commented overlay and an instance to start from."""
    from hhc_compile.cli.new_project import write_project
    from hhc_compile.cli.output import print_json, say

    files = [str(path) for path in write_project(folder, force=force)]
    if as_json:
        print_json({"files": files})
        return
    for file in files:
        say(f"wrote {file}")
    overlay, instance = map(shlex.quote, files[:2])
    say(f"\nNext:\n  hhc-compile check {instance} --with {overlay}")
    say(f"  hhc-compile solve {instance} --with {overlay}")
