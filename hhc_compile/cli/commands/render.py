"""`hhc-compile render`."""

from typing import Annotated

import typer

from hhc_compile.cli.commands import _authoring
from hhc_compile.cli.options import SpecOption, WithOption
from hhc_compile.shipped import DEFAULT_SPEC

_FORMATS = {".md": "markdown", ".tex": "latex", ".yaml": "yaml", ".yml": "yaml"}


def command(
    file: Annotated[
        str | None, typer.Argument(metavar="[SPEC]", help="A spec or overlay, as for --spec.")
    ] = None,
    spec: SpecOption = DEFAULT_SPEC,
    overlays: WithOption = None,
    format_name: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="markdown|latex|yaml",
            autocompletion=lambda: ["markdown", "latex", "yaml"],
            help="By default, what the output's extension names, or else markdown.",
        ),
    ] = None,
    output: _authoring.OutputOption = None,
) -> None:
    """Typeset a spec as Markdown or LaTeX, or flatten it to YAML."""
    from hhc_compile.cli.output import note
    from hhc_compile.export.flatten import to_yaml
    from hhc_compile.language.load import load_spec
    from hhc_compile.lint.lints import unusable_symbols
    from hhc_compile.typeset.latex import to_latex
    from hhc_compile.typeset.markdown import to_markdown
    from hhc_compile.typeset.outline import outline

    chosen = _authoring.choose_format(format_name, output, _FORMATS)
    layers = _authoring.with_argument(file, spec, overlays)
    _authoring.require_output(output, layers)
    model = load_spec(layers[0], layers[1:])
    if chosen == "yaml":
        text = to_yaml(model)
    else:
        for warning in unusable_symbols(model):
            note(warning)
        text = (to_latex if chosen == "latex" else to_markdown)(outline(model))
    _authoring.write_output(output, [text])
