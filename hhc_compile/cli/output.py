"""Results go to standard output; progress, notes and warnings go to standard error."""

import json
import math
import sys
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from hhc_compile.errors import Diagnostic

DONE = 0
CHECK_FAILED = 1
BAD_INPUT = 2
NO_PLAN_EXISTS = 3
NO_ANSWER = 4
SOLVER_FAILED = 5
INTERNAL_ERROR = 70


def exit_code_of(status: str) -> int:
    if status in ("infeasible", "unbounded"):
        return NO_PLAN_EXISTS
    return DONE if status in ("optimal", "feasible") else NO_ANSWER


def printable(text: str, keep: str = "\n") -> str:
    """Users' text, with nothing in it that a terminal would obey."""
    return "".join(
        repr(c)[1:-1] if unicodedata.category(c) == "Cc" and c not in keep else c for c in text
    )


def say(text: object = "") -> None:
    print(printable(str(text)))


def note(text: object) -> None:
    sys.stdout.flush()
    print(printable(str(text)), file=sys.stderr)


def warn(warning: Diagnostic | str) -> None:
    note(warning if isinstance(warning, Diagnostic) else f"warning: {warning}")


def print_json(document: object) -> None:
    """Strict JSON: a number that is not finite becomes null."""
    print(json.dumps(_finite(document), indent=2, allow_nan=False))


def _finite(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[object]], *, left: Collection[int] = (0,)
) -> None:
    """Columns are aligned right, but for those in `left`. No cell is ever cut or wrapped."""
    cells = [["" if c is None else printable(str(c), "") for c in row] for row in (headers, *rows)]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = []
        for column, (cell, width) in enumerate(zip(row, widths, strict=True)):
            room = " " * (width - _width(cell))
            padded.append(cell + room if column in left else room + cell)
        print("  ".join(padded).rstrip())


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)
