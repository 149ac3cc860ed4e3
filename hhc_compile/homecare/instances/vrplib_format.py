"""VRPLIB files, and LKH's extension of them to pickup and delivery.

vrplib parses the specifications and explicit matrices. It drops the node numbers and line
numbers of the other sections, so those are read here.
"""

import re
from pathlib import Path
from typing import Any

import numpy as np

from hhc_compile.data import Matrix
from hhc_compile.errors import InputError
from hhc_compile.homecare.instances.benchmark import Line, fill_draft, filled_lines
from hhc_compile.homecare.instances.stops import MOST_PATIENTS
from hhc_compile.inputs.distances import Array, coordinates, euclidean
from hhc_compile.inputs.entry import Draft, Entry, Record
from hhc_compile.inputs.numerals import as_number, read_number

_SECTION = re.compile(r"^[ \t]*(\w+)_SECTION[ \t:]*$", re.IGNORECASE | re.MULTILINE)
_TYPES = ("CVRP", "ACVRP", "DCVRP", "VRPTW", "CVRPTW", "VRPSPD", "VRPSPDTW", "VRPMPD", "VRPMPDTW")
# The columns after the node number; None is one that LKH does not use.
_NODE_SECTIONS: dict[str, tuple[str | None, ...]] = {
    "node_coord": ("x", "y"),
    "display_data": ("x", "y"),
    "demand": ("d1",),
    "linehaul": ("d1",),
    "backhaul": ("p1",),
    "service_time": ("service",),
    "time_window": ("earliest", "latest"),
    "pickup_and_delivery": (None, "earliest", "latest", "service", "p1", "d1"),
}
_SETTINGS = {"vehicles": "vehicles", "capacity": "capacity", "distance": "max_tour_time"}
_OTHER_SPECIFICATIONS = {
    *("name", "comment", "type", "dimension", "scale", "service_time"),
    *("edge_weight_type", "edge_weight_format", "node_coord_type", "display_data_type"),
}
# Each triangular layout as the NumPy function and diagonal offset that enumerate it.
_TRIANGLES: dict[str, tuple[Any, int]] = {
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
}

Sections = dict[str, list[Line]]


def is_vrplib(text: str) -> bool:
    return _SECTION.search(text[:20_000]) is not None


def read_vrplib(text: str, path: Path, draft: Draft, *, own_rounding: bool) -> None:
    """`own_rounding` is whether to apply the file's distance convention."""
    specifications, sections = _split(filled_lines(text, path), draft)
    kind = _word(specifications, "type", _TYPES, draft, default="CVRP")
    size = _dimension(specifications, draft)
    nodes = _read_nodes(sections, size, draft)
    depot = _depot(sections, size)
    draft.faults.raise_if_any()
    for node in nodes:
        if "service_time" in specifications:
            node.setdefault("service", specifications["service_time"])
        if kind in ("VRPSPD", "VRPMPD"):  # their windows are filler
            node.pop("earliest", None)
            node.pop("latest", None)
    for written, key in _SETTINGS.items():
        # LKH writes DISTANCE: 0 for no limit.
        if (entry := specifications.get(written)) and (written, entry.value) != ("distance", 0):
            draft.entries[key] = entry
    if "name" in specifications:
        draft.entries["name"] = specifications["name"]
    ids = tuple("depot" if at == depot else str(at + 1) for at in range(size))
    fill_draft(
        draft,
        nodes[depot],
        nodes[:depot] + nodes[depot + 1 :],
        vehicles=_implied_fleet(specifications) or size - 1,
        **_distances(specifications, sections, nodes, ids, draft, own_rounding),
    )


def _split(lines: list[Line], draft: Draft) -> tuple[Record, Sections]:
    """The specifications, and each section's lines with its heading first."""
    from vrplib.parse.parse_vrplib import parse_specification

    specifications: Record = {}
    sections: Sections = {}
    current: list[Line] | None = None
    for line in lines:
        if line.text.strip().upper() == "EOF":
            break
        if heading := _SECTION.match(line.text):
            if (name := heading[1].lower()) in sections:
                draft.faults.add(line.place(), f"a second {name.upper()}_SECTION")
            elif name not in (*_NODE_SECTIONS, "edge_weight", "depot"):
                draft.faults.add(line.place(), f"{name.upper()}_SECTION has no place in the model")
            current = sections[name] = [line]
        elif ":" in line.text:
            key, value = parse_specification(line.text.strip())
            if key in specifications and key != "comment":
                draft.faults.add(line.place(), f"{key.upper()} is given twice")
            elif key not in (*_SETTINGS, *_OTHER_SPECIFICATIONS):
                draft.warn(line.place(), f"{key.upper()} is not read")
            place = line.place(len(line.text) - len(line.text.split(":", 1)[1].lstrip()))
            specifications.setdefault(key, Entry.at(place, value))
        elif current is None:
            draft.faults.add(line.place(), "expected `KEY : value` or a section's name")
        else:
            current.append(line)
    return specifications, sections


def _word(
    specifications: Record, key: str, known: tuple[str, ...], draft: Draft, default: str = ""
) -> str:
    entry = specifications.get(key, Entry.at(draft.origin, default or None))
    if (word := str(entry.value).upper()) not in known:
        message = f"{key.upper()} must be one of {', '.join(known)}, not {entry.shown}"
        raise InputError.at(entry.place, message)
    return word


def _dimension(specifications: Record, draft: Draft) -> int:
    entry = specifications.get("dimension", Entry.at(draft.origin, None))
    return int(read_number(entry, "DIMENSION", least=1, most=MOST_PATIENTS + 1))


def _read_nodes(sections: Sections, size: int, draft: Draft) -> list[Record]:
    nodes: list[Record] = [{} for _ in range(size)]
    for name, columns in _NODE_SECTIONS.items():
        if name not in sections:
            continue
        heading, *lines = sections[name]
        unseen = set(range(1, size + 1))
        for line in lines:
            number, *words = line.words()
            if number.value not in unseen:
                message = f"expected a node from 1 to {size}, each once, not {number.shown}"
                draft.faults.add(number.place, message)
                continue
            unseen.remove(number.value)
            if len(words) != len(columns):
                message = f"expected {len(columns) + 1} numbers, found {len(words) + 1}"
                draft.faults.add(line.place(), message)
            node = nodes[int(number.value) - 1]
            node.setdefault("id", Entry(str(int(number.value)), number.locate))
            for column, word in zip(columns, words, strict=False):
                if column is not None:
                    node.setdefault(column, word)
        if unseen:
            message = f"{name.upper()}_SECTION has no row for node {min(unseen)} of {size}"
            draft.faults.add(heading.place(), message)
    if not sections.keys() & {"demand", "linehaul", "pickup_and_delivery"}:
        draft.faults.add(draft.origin, "there is no DEMAND_SECTION or PICKUP_AND_DELIVERY_SECTION")
    return nodes


def _depot(sections: Sections, size: int) -> int:
    words = [w for line in sections.get("depot", [])[1:] for w in line.words() if w.value != -1]
    if len(words) > 1:
        raise InputError.at(
            words[1].place, f"the model has one depot, but {words[1].shown} follows"
        )
    return int(read_number(words[0], "the depot", least=1, most=size)) - 1 if words else 0


def _implied_fleet(specifications: Record) -> int | None:
    """The k of `A-n32-k5` is the fleet, but in Uchoa's X set only a lower bound on it."""
    name = str(specifications["name"].value) if "name" in specifications else ""
    match = re.fullmatch(r"(?!X-)\w+-n\d+-k(\d+)", name, re.IGNORECASE)
    return int(match[1]) if match else None


def _distances(
    specifications: Record,
    sections: Sections,
    nodes: list[Record],
    ids: tuple[str, ...],
    draft: Draft,
    own_rounding: bool,
) -> dict[str, Any]:
    kinds = ("EUC_2D", "EXACT_2D", "FLOOR_2D", "CEIL_2D", "EXPLICIT")
    kind = _word(specifications, "edge_weight_type", kinds, draft)
    if kind == "EXPLICIT":
        if "edge_weight" not in sections:
            raise InputError.at(draft.origin, "there is no EDGE_WEIGHT_SECTION")
        layouts = ("FULL_MATRIX", "LOWER_ROW", *_TRIANGLES)
        layout = _word(specifications, "edge_weight_format", layouts, draft)
        return {"travel_time": Matrix(ids, _explicit(sections["edge_weight"], layout, len(ids)))}
    if kind == "EXACT_2D" or not own_rounding:
        return {}
    scale = read_number(specifications.get("scale", Entry.at(draft.origin, 1)), "SCALE", least=1)
    if named := {("EUC_2D", 1): "nearest", ("FLOOR_2D", 10): "trunc1"}.get((kind, int(scale))):
        return {"rounding": named}
    rows = [{axis: as_number(cell.value) or 0 for axis, cell in node.items()} for node in nodes]
    if (points := coordinates(rows, ("x", "y"))) is None:
        return {}
    scaled = euclidean(points) * scale
    whole = np.ceil(scaled) if kind == "CEIL_2D" else np.floor(scaled + (kind == "EUC_2D") / 2)
    return {"travel_time": Matrix(ids, whole / scale)}


def _explicit(section: list[Line], layout: str, size: int) -> Array:
    from vrplib.parse.parse_distances import parse_distances

    heading, *lines = section
    numbers: list[float] = []
    for line in lines:
        try:
            numbers += map(float, line.text.split())
        except ValueError:
            numbers += [read_number(word, "a distance") for word in line.words()]
    diagonal = size if "DIAG" in layout else 0
    expected = size * size if layout == "FULL_MATRIX" else size * (size - 1) // 2 + diagonal
    if len(numbers) != expected:
        message = f"{layout} of {size} nodes needs {expected} numbers, found {len(numbers)}"
        raise InputError.at(heading.place(), message)
    if layout not in _TRIANGLES:
        return np.reshape(parse_distances([numbers], "EXPLICIT", layout), (size, size))
    enumerate_cells, offset = _TRIANGLES[layout]
    values = np.zeros((size, size))
    values[enumerate_cells(size, offset)] = numbers
    return values + values.T
