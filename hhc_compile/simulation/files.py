"""Tables and figures as files, each written whole or not at all."""

from __future__ import annotations

import csv
import io
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hhc_compile.data import Instance
from hhc_compile.documents.files import replacing, require_writable
from hhc_compile.errors import InputError, Location
from hhc_compile.plans.formatting import format_amount

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURES = (".png", ".svg", ".pdf")
_STYLE: Any = {
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.alpha": 0.3,
    "legend.frameon": False,
    "savefig.dpi": 130,
}


def require_format(path: Path, instance: Instance, what: str, formats: Sequence[str]) -> None:
    """Refuse a file that `what` cannot be written to, before any work is done."""
    if path.suffix.lower() not in formats:
        message = f"cannot write {what} as `{path.suffix or path.name}`"
        raise InputError.at(Location(str(path)), message, f"Use one of {', '.join(formats)}.")
    instance.refuse_to_overwrite(path)
    require_writable(path)


def csv_text(headers: Sequence[str], lines: Iterable[Sequence[object]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(_cell, row) for row in (headers, *lines))
    return buffer.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, float):
        return format_amount(value, 9)
    # A spreadsheet would run such text as a formula.
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value


@contextmanager
def figure_file(path: Path, width: float = 7.0, height: float = 4.2) -> Iterator[Figure]:
    """Yield a figure to draw on, and save it. No text is ever read as mathtext or LaTeX."""
    from matplotlib import style
    from matplotlib.figure import Figure

    with style.context(["default", "tableau-colorblind10", _STYLE]):
        figure = Figure((width, height), layout="constrained")
        yield figure
        # Warnings are about letters that the font lacks.
        with replacing(path) as draft, warnings.catch_warnings(action="ignore"):
            figure.savefig(draft, format=path.suffix[1:].lower())
