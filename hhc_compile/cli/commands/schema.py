"""`hhc-compile schema`."""

import json
from typing import Annotated

import typer

from hhc_compile.cli.commands import _authoring


def _names() -> list[str]:
    from hhc_compile.cli.catalogue import schema_names

    return schema_names()


def command(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[spec|instance|plan]",
            autocompletion=_names,
            help="Which schema. By default all, in one object by name.",
        ),
    ] = None,
    output: _authoring.OutputOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="The output is JSON anyway.")] = False,
) -> None:
    """Print the JSON Schemas of specs, instances and plans."""
    from hhc_compile.documents.schema import load_schema

    if name is not None:
        _authoring.require_one_of(name, _names(), "schema")
    document = load_schema(name) if name else {each: load_schema(each) for each in _names()}
    _authoring.write_output(output, [json.dumps(document, indent=2), "\n"])
