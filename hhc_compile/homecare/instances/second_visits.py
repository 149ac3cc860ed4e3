"""The second row of a double visit, which a planner may leave out or leave without a place."""

from collections.abc import Mapping
from dataclasses import replace

from hhc_compile.documents.scalars import as_text, parse_scalar
from hhc_compile.homecare.instances.stops import DEMANDS, POSITION
from hhc_compile.inputs.entry import Draft, Record
from hhc_compile.inputs.numerals import as_number

# What the second nurse's row does not copy: these happen, or hold, once.
_FIRST_ROW_ONLY = (*DEMANDS, "nurse", "usual_nurse", "preferred_nurse", "regular_nurse")
_PLACE = (*POSITION, "address")


def add_second_visits(patients: Mapping[str, Record], draft: Draft) -> dict[str, Record]:
    """The patients, with a row `ID:2` after each that has `nurses_needed: 2`."""
    rows: dict[str, Record] = {}
    for id_, record in patients.items():
        rows[id_] = record
        if (count := record.get("nurses_needed")) is None:
            continue
        if as_number(count.value) == 1:
            del record["nurses_needed"]
            continue
        if as_number(count.value) != 2 or "first" in record or f"{id_}:2" in patients:
            message = f"`nurses_needed` of `{id_}` cannot be {count.shown}"
            hint = "Write 2 in a row that has no second row, or leave it blank."
            draft.faults_if_read["first"].add(count.place, message, hint)
            continue
        del record["nurses_needed"]
        rows[f"{id_}:2"] = {
            **{name: cell for name, cell in record.items() if name not in _FIRST_ROW_ONLY},
            "id": replace(record["id"], value=f"{id_}:2"),
            "first": replace(count, value=parse_scalar(id_) if id_.isdigit() else id_),
            **{gap: record.pop(gap, replace(count, value=0)) for gap in ("gap_min", "gap_max")},
        }
    return rows


def share_places(patients: Mapping[str, Record]) -> dict[str, str]:
    """Give a second visit with no position that of its `first`. Returns each one's first."""
    firsts = {}
    for id_, record in patients.items():
        first = as_text(record["first"].value) if "first" in record else id_
        if first not in patients or first == id_:
            continue
        shared = {name: cell for name, cell in patients[first].items() if name in _PLACE}
        own = [name for name in POSITION if name in record]
        if all(name in shared and record[name].value == shared[name].value for name in own):
            firsts[id_] = first
            record |= shared | record
    return firsts
