"""The JSON files of the hhcrsp benchmark, with a row for each service that a patient needs."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hhc_compile.data import Matrix
from hhc_compile.documents.scalars import as_text
from hhc_compile.errors import InputError, Location, did_you_mean
from hhc_compile.inputs.distances import Array
from hhc_compile.inputs.entry import Draft, Entry, Record
from hhc_compile.inputs.matrices import LabelledCells, complete_matrix
from hhc_compile.inputs.numerals import LARGEST, read_number
from hhc_compile.inputs.records import filled, read_records

_REQUIRED = ("patients", "services", "caregivers", "central_offices", "distances")
_PATIENT_KEYS = ("id", "location", "time_window", "required_caregivers", "synchronization")


def is_hhcrsp(entries: Mapping[str, Entry]) -> bool:
    patients = entries["patients"].value if "patients" in entries else None
    first = patients[0] if isinstance(patients, list) and patients else None
    has_its_keys = "central_offices" in entries or (
        isinstance(first, Mapping) and "required_caregivers" in first
    )
    return has_its_keys and patients is not None and "sites" not in entries


def read_hhcrsp(draft: Draft) -> None:
    """Replace the draft's entries, which are the file's own, by those of our format."""
    top = Entry.at(draft.origin, draft.entries)
    file = _fields(top, "the file", _REQUIRED, ("name", "area"), draft)
    # Only the files that state an `area` are known to give longitude and latitude.
    axes = ("lon", "lat") if "area" in file else ("x", "y")
    services = _table(file["services"], "service", ("id",), ("default_duration",), draft)
    carers = _table(file["caregivers"], "caregiver", ("id", "abilities"), (), draft)
    offices = _table(file["central_offices"], "office", ("id",), ("location",), draft)
    patients = _table(file["patients"], "patient", ("required_caregivers",), _PATIENT_KEYS, draft)
    if len(offices) != 1:
        message = f"the model has one central office, but the file has {len(offices)}"
        draft.faults.add(file["central_offices"].place, message)
    draft.faults.raise_if_any()

    visits: list[Record] = []
    places = [0]
    for place, patient in enumerate(patients.values(), 1):
        with draft.faults.catching():
            own = _visits(patient, services, axes, draft)
            visits += own
            places += [place] * len(own)
    for carer in carers.values():
        with draft.faults.catching():
            for ability in _list(carer["abilities"], "`abilities`"):
                _service_id(ability, services)
    draft.faults.raise_if_any()

    (office,) = offices.values()
    ids = ("depot", *(visit["id"].value for visit in visits))
    minutes = _distances(file["distances"], ["depot", *patients])[np.ix_(places, places)]
    fleet = [{"id": id_, "trained": carer["abilities"].value} for id_, carer in carers.items()]
    draft.entries = {
        "skills": replace(file["services"], value=list(services)),
        "vehicles": replace(file["caregivers"], value=fleet),
        "sites": Entry.at(draft.origin, {"depot": _pair(office, "location", axes)}),
        "patients": replace(file["patients"], value=[replace(v["id"], value=v) for v in visits]),
        "travel_time": replace(file["distances"], value=Matrix(ids, minutes)),
    }
    if "name" in file:
        draft.entries["name"] = file["name"]


def _visits(
    patient: Record, services: Mapping[str, Record], axes: tuple[str, str], draft: Draft
) -> list[Record]:
    id_ = as_text(patient["id"].value)
    needs = _list(patient["required_caregivers"], "`required_caregivers`")
    if len(needs) not in (1, 2):
        message = f"`{id_}` needs {len(needs)} caregivers, but the model takes one or two"
        raise InputError.at(patient["required_caregivers"].place, message)
    shared = _pair(patient, "location", axes)
    shared |= _pair(patient, "time_window", ("earliest", "latest"))
    visits = []
    for need in needs:
        fields = _fields(need, "a required caregiver", ("service",), ("duration",), draft)
        service = _service_id(fields["service"], services)
        duration = fields.get("duration") or services[service].get("default_duration")
        if duration is None:
            message = f"`{service}` of `{id_}` has no `duration`, and no `default_duration`"
            raise InputError.at(need.place, message)
        visits.append(
            {
                "id": replace(need, value=f"{id_}:{service}"),
                "patient": replace(patient["id"], value=id_),
                "needs": replace(fields["service"], value=[service]),
                "service": duration,
                **shared,
            }
        )
    timing = patient.get("synchronization")
    if len(visits) == 2:
        if timing is None:
            message = f"`{id_}` needs two caregivers, but has no `synchronization`"
            raise InputError.at(patient["id"].place, message)
        visits[1] |= {"first": visits[0]["id"], **_gaps(timing, draft)}
    elif timing is not None:
        draft.warn(timing.place, f"`synchronization` is not read, since `{id_}` has one visit")
    return visits


def _gaps(timing: Entry, draft: Draft) -> Record:
    fields = _fields(timing, "`synchronization`", ("type",), ("distance",), draft)
    kind = fields["type"]
    if kind.value == "simultaneous":
        if "distance" in fields:
            draft.warn(fields["distance"].place, "`distance` is not read for simultaneous visits")
        return dict.fromkeys(("gap_min", "gap_max"), replace(kind, value=0))
    if kind.value != "sequential":
        message = f"`type` must be simultaneous or sequential, not {kind.shown}"
        raise InputError.at(kind.place, message)
    if "distance" not in fields:
        raise InputError.at(kind.place, "sequential visits need a `distance`, such as [30, 45]")
    gaps = _pair(fields, "distance", ("gap_min", "gap_max"))
    least, most = (read_number(gap, "`distance`", least=-LARGEST) for gap in gaps.values())
    if least > most:
        message = f"`distance` runs from {least} down to {most}"
        raise InputError.at(fields["distance"].place, message, "Give the smaller number first.")
    return gaps


def _distances(entry: Entry, labels: list[str]) -> Array:
    rows = _list(entry, "`distances`")
    for part in (entry, *rows):
        if not isinstance(part.value, list | tuple) or len(part.value) != len(labels):
            message = f"`distances` needs {len(labels)} rows of {len(labels)} numbers"
            raise InputError.at(part.place, message, "They follow the office, then the patients.")

    def locate(row: int | None, column: int | None) -> Location:
        return entry.locate((*entry.path, *(at for at in (row, column) if at is not None)))

    return complete_matrix(LabelledCells(labels, labels, entry.value, locate), "distances", labels)


def _service_id(entry: Entry, services: Mapping[str, Record]) -> str:
    if (id_ := as_text(entry.value)) not in services:
        message = f"{entry.shown} is not among the `services`"
        raise InputError.at(entry.place, message, did_you_mean(id_, services))
    return id_


def _table(
    entry: Entry, kind: str, required: tuple[str, ...], optional: tuple[str, ...], draft: Draft
) -> dict[str, Record]:
    for member in _list(entry, f"the table of {kind}s"):
        with draft.faults.catching():
            _fields(member, f"a {kind}", required, optional, draft)
    return read_records(entry, kind, draft.faults)


def _fields(
    entry: Entry, subject: str, required: tuple[str, ...], optional: tuple[str, ...], draft: Draft
) -> Record:
    """Later versions of the format add rules, such as shifts, which must not pass in silence."""
    if not isinstance(entry.value, Mapping):
        raise InputError.at(entry.place, f"{subject} must be a mapping, not {entry.shown}")
    fields = filled(entry)
    for key in required:
        if key not in fields:
            raise InputError.at(entry.place, f"{subject} needs `{key}` in the hhcrsp format")
    for key in [key for key in fields if key not in (*required, *optional)]:
        message = f"`{key}` of {subject} is not read, and a plan may not respect it"
        if all(warning.message != message for warning in draft.warnings):
            draft.warn(fields[key].place, message, did_you_mean(key, (*required, *optional)))
    return fields


def _list(entry: Entry, subject: str) -> list[Entry]:
    if not isinstance(entry.value, list | tuple):
        raise InputError.at(entry.place, f"{subject} must be a list, not {entry.shown}")
    return entry.members()


def _pair(record: Record, key: str, names: tuple[str, str]) -> Record:
    if key not in record:
        return {}
    if len(parts := _list(record[key], f"`{key}`")) != 2:
        raise InputError.at(record[key].place, f"`{key}` must hold two numbers, not {len(parts)}")
    return dict(zip(names, parts, strict=True))
