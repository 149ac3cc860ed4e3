"""`hhc-compile list`."""

import shutil
import textwrap
from typing import Annotated

import typer

from hhc_compile.cli.commands import _authoring
from hhc_compile.cli.options import JsonOption

_TAKEN_BY = {
    "specs": "--spec",
    "overlays": "--with",
    "instances": "INSTANCE",
    "backends": "--backend",
}


def command(
    kind: Annotated[
        str | None,
        typer.Argument(
            metavar=f"[{'|'.join(_TAKEN_BY)}]",
            autocompletion=lambda: [*_TAKEN_BY],
            help="What to list. By default, all four.",
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """List the shipped specs, overlays, instances and backends."""
    from hhc_compile.cli.catalogue import KINDS
    from hhc_compile.cli.output import print_json, say

    if kind is not None:
        _authoring.require_one_of(kind, KINDS, "list of")
    found = {name: items() for name, items in KINDS.items() if kind in (None, name)}
    if as_json:
        print_json(found)
        return
    width = min(shutil.get_terminal_size((100, 24)).columns, 120)
    for place, (name, items) in enumerate(found.items()):
        say(("\n" if place else "") + f"{name} (for {_TAKEN_BY[name]})")
        longest = max((len(str(item["name"])) for item in items), default=0)
        for item in items:
            lead = f"  {item['name']:{longest}}  "
            lines = textwrap.wrap(item["doc"] or "", max(width - len(lead), 30))
            say((lead + f"\n{' ' * len(lead)}".join(lines)).rstrip())
