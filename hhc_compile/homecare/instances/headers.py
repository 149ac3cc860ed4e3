"""Which column a header means."""

import re
from collections.abc import Sequence
from typing import Any

from hhc_compile.homecare.instances.stops import COLUMNS, DESCRIPTIONS
from hhc_compile.inputs.grid import key_of

_KNOWN = (*COLUMNS, *DESCRIPTIONS, "capacity", "max_tour_time")
_OTHER_NAMES = {
    "patient": "id",
    "patientid": "id",
    "vehicle": "id",
    "latitude": "lat",
    "longitude": "lon",
    "long": "lon",
    "lng": "lon",
    "servicetime": "service",
    "earliesttime": "earliest",
    "earlieststart": "earliest",
    "latesttime": "latest",
    "lateststart": "latest",
    "note": "notes",
}
# Only units that change nothing: `service (hours)` must not pass for minutes.
_UNIT = re.compile(r"_?[(\[](min|mins|minutes|kg|l|km|units|hh?:mm)[)\]]$|_(min|minutes)$")


def column_names(header: Sequence[Any]) -> list[str | None]:
    """The key for each header cell, whatever its letter case and spacing; None if blank."""
    keys = [None if cell is None else key_of(cell) for cell in header]
    squashed = [key and _UNIT.sub("", key).replace("_", "") for key in keys]
    meanings = {name.replace("_", ""): name for name in _KNOWN}
    taken = {meanings[text] for text in squashed if text in meanings}
    for other, name in _OTHER_NAMES.items():
        if other in squashed and name not in taken:
            meanings[other] = name
            taken.add(name)
    return [meanings.get(text or "", key) for key, text in zip(keys, squashed, strict=True)]


def count_known(header: Sequence[Any]) -> int:
    return sum(name in _KNOWN for name in column_names(header))
