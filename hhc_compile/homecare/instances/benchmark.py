"""What the benchmark formats share: numbered lines in, a depot and patients out."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hhc_compile.documents.scalars import parse_scalar
from hhc_compile.errors import Location
from hhc_compile.homecare.instances.stops import WINDOW
from hhc_compile.inputs.entry import Draft, Entry, Record
from hhc_compile.inputs.numerals import as_number, tidy


@dataclass(frozen=True)
class Line:
    path: Path
    number: int
    text: str

    def place(self, offset: int = 0) -> Location:
        return Location(str(self.path), self.number, offset + 1, self.text)

    def words(self) -> list[Entry]:
        return [
            Entry.at(self.place(word.start()), parse_scalar(word[0]))
            for word in re.finditer(r"\S+", self.text)
        ]


def filled_lines(text: str, path: Path) -> list[Line]:
    lines = (Line(path, number, line) for number, line in enumerate(text.split("\n"), 1))
    return [line for line in lines if line.text.strip() and line.text.lstrip()[0] != "#"]


def fill_draft(draft: Draft, depot: Record, patients: list[Record], **defaults: Any) -> None:
    """The depot's window becomes the day; its service time has no meaning in these formats."""
    depot = {column: cell for column, cell in depot.items() if column not in ("id", "service")}
    if opening := as_number(depot["earliest"].value) if "earliest" in depot else 0:
        for record in (depot, *patients):
            record |= _shifted(record, opening)
    draft.entries["sites"] = Entry.at(draft.origin, {"depot": Entry.at(draft.origin, depot)})
    draft.entries["patients"] = Entry.at(
        draft.origin, [Entry(record, record["id"].locate) for record in patients]
    )
    for key, value in {"max_tour_time": math.inf, **defaults}.items():
        draft.entries.setdefault(key, Entry.at(draft.origin, value))


def _shifted(record: Mapping[str, Entry], opening: float) -> Record:
    moments = {key: as_number(record[key].value) for key in WINDOW if key in record}
    return {
        key: Entry(tidy(moment - opening), record[key].locate)
        for key, moment in moments.items()
        if moment is not None
    }
