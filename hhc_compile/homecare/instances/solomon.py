"""Solomon's format, which Gehring and Homberger's instances also use.

vrplib reads it too, but as integers: it cuts the decimals off `40.5` and turns a typing error
into -1, with no word of either.
"""

import re
from pathlib import Path

from hhc_compile.errors import InputError
from hhc_compile.homecare.instances.benchmark import Line, fill_draft, filled_lines
from hhc_compile.inputs.entry import Draft, Entry

_HEADER = re.compile(r"^\s*CUST\s+NO\b", re.IGNORECASE | re.MULTILINE)
_FLEET = re.compile(r"\s*NUMBER\s+CAPACITY\s*", re.IGNORECASE)
_COLUMNS = ("id", "x", "y", "d1", "earliest", "latest", "service")


def is_solomon(text: str) -> bool:
    return _HEADER.search(text[:5000]) is not None


def read_solomon(text: str, path: Path, draft: Draft) -> None:
    lines = filled_lines(text, path)
    top = next(at for at, line in enumerate(lines) if _HEADER.match(line.text))
    fleet = next((at for at, line in enumerate(lines[:top]) if _FLEET.fullmatch(line.text)), None)
    if fleet is None:
        raise InputError.at(lines[top].place(), "expected a line `NUMBER CAPACITY` above this one")
    if fleet >= 2:
        draft.name = lines[fleet - 2].text.strip()
    draft.entries |= _named(lines[fleet + 1], ("vehicles", "capacity"))
    records = []
    for line in lines[top + 1 :]:
        with draft.faults.catching():
            records.append(_named(line, _COLUMNS))
    if not records:
        raise InputError.at(lines[top].place(), "expected the depot's row below this one")
    fill_draft(draft, records[0], records[1:], rounding="trunc1")


def _named(line: Line, names: tuple[str, ...]) -> dict[str, Entry]:
    words = line.words()
    if len(words) != len(names):
        message = f"expected {len(names)} numbers ({', '.join(names)}), found {len(words)}"
        raise InputError.at(line.place(), message)
    return dict(zip(names, words, strict=True))
