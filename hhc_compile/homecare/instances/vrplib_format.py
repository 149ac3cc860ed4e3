"""VRPLIB files, and LKH's extension of them to pickup and delivery.

vrplib drops node numbers and line numbers, and reads the name `20_2_01` as a number, so only
explicit matrices are left to it.
"""

import math
import re
from pathlib import Path
from typing import Any

from hhc_compile.data import Matrix
from hhc_compile.documents.scalars import parse_scalar
from hhc_compile.errors import InputError
from hhc_compile.homecare.instances.benchmark import Line, fill_draft, filled_lines
from hhc_compile.homecare.instances.stops import MOST_PATIENTS, WINDOW
from hhc_compile.homecare.instances.vrplib_distances import LAYOUTS, METRICS, explicit_distances
from hhc_compile.inputs.distances import coordinates
from hhc_compile.inputs.entry import Draft, Entry, Record
from hhc_compile.inputs.numerals import as_number, read_number

_SECTION = re.compile(r"^[ \t]*(\w+)_SECTION[ \t:]*$", re.IGNORECASE | re.MULTILINE)
_SPECIFICATION = re.compile(r"\s*([A-Za-z]\w*)\s*[:=]\s*(.*?)\s*")
_TYPES = (
    *("CVRP", "ACVRP", "DCVRP", "ADCVRP", "VRPTW", "CVRPTW"),
    *("VRPSPD", "VRPSPDTW", "VRPMPD", "VRPMPDTW", "MVRPB"),
)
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
_SAME_SPECIFICATIONS = {"salesmen": "vehicles"}
# Each limits a route. `max_tour_time` counts travel and service, so it stands for a limit only
# where these columns, which the limit counts otherwise, are 0.
_TOUR_LIMITS = {
    "distance": (),
    "vehicles_max_distance": ("service",),
    "vehicles_max_duration": ("earliest",),
}
# Rules of PyVRP and LKH that a plan would break if they were left out.
_OTHER_RULES = re.compile(r"vehicles_\w+|risk_threshold|demand_dimension|grid_size")
_OTHER_SPECIFICATIONS = {
    *("vehicles", "capacity", *_TOUR_LIMITS),
    *("name", "comment", "type", "dimension", "scale", "service_time"),
    *("edge_weight_type", "edge_weight_format", "node_coord_type", "display_data_type"),
}
_NAMED_ROUNDINGS: dict[tuple[str, float], str] = {
    ("EUC_2D", 1): "nearest",
    ("FLOOR_2D", 10): "trunc1",
}

Sections = dict[str, list[Line]]


def is_vrplib(text: str) -> bool:
    return _SECTION.search(text[:20_000]) is not None


def read_vrplib(text: str, path: Path, draft: Draft, *, own_rounding: bool) -> None:
    """`own_rounding` is whether to apply the file's distance convention."""
    specifications, sections = _split(filled_lines(text, path), draft)
    _word(specifications, "type", _TYPES, draft, default="CVRP")
    size = _dimension(specifications, draft)
    nodes = _read_nodes(sections, size, draft)
    depot = _depot(sections, size)
    draft.faults.raise_if_any()
    customers = nodes[:depot] + nodes[depot + 1 :]
    _take_service_time(specifications, customers)
    if all(node[end].value == 0 for node in nodes for end in WINDOW if end in node):
        for node in nodes:  # a section that must have these columns, in a file with no windows
            node.pop("earliest", None)
            node.pop("latest", None)
    for key in [key for key in ("name", "vehicles", "capacity") if key in specifications]:
        draft.entries[key] = specifications[key]
    _take_tour_limit(specifications, customers, draft)
    ids = tuple("depot" if at == depot else str(at + 1) for at in range(size))
    fill_draft(
        draft,
        nodes[depot],
        customers,
        vehicles=_implied_fleet(specifications) or size - 1,
        **_distances(specifications, sections, nodes, ids, draft, own_rounding),
    )


def _take_service_time(specifications: Record, customers: list[Record]) -> None:
    if (common := specifications.get("service_time")) is None:
        return
    for node in customers:
        own = node.setdefault("service", common)
        if common.value not in (0, own.value):
            message = f"SERVICE_TIME is {common.shown}, but line {own.place.line} gives {own.shown}"
            hint = "Keep one: LKH would take the first, and other programs the second."
            raise InputError.at(common.place, message, hint)


def _take_tour_limit(specifications: Record, customers: list[Record], draft: Draft) -> None:
    limits = []
    for key, columns in _TOUR_LIMITS.items():
        # LKH writes DISTANCE: 0 for no limit.
        if (limit := specifications.get(key)) is None or (key, limit.value) == ("distance", 0):
            continue
        if any(node[name].value for node in customers for name in columns if name in node):
            what = "service times" if "service" in columns else "time windows"
            message = f"{key.upper()} has no place in the model, in a file with {what}"
            hint = "The model limits travel and service together. Write that limit as DISTANCE."
            raise InputError.at(limit.place, message, hint)
        limits.append(limit)
    if limits:
        tightest = min(
            limits, key=lambda limit: read_number(limit, "a route's limit", most=math.inf)
        )
        draft.entries["max_tour_time"] = tightest


def _split(lines: list[Line], draft: Draft) -> tuple[Record, Sections]:
    """The specifications, and each section's lines with its heading first."""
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
        elif match := _SPECIFICATION.fullmatch(line.text):
            key = _SAME_SPECIFICATIONS.get(match[1].lower(), match[1].lower())
            value = match[2] if key == "name" else parse_scalar(match[2])
            if key in specifications and key != "comment":
                draft.faults.add(line.place(), f"{key.upper()} is given twice")
            elif key not in _OTHER_SPECIFICATIONS and _OTHER_RULES.fullmatch(key):
                draft.faults.add(line.place(), f"{key.upper()} has no place in the model")
            elif key not in _OTHER_SPECIFICATIONS:
                draft.warn(line.place(), f"{key.upper()} is not read")
            specifications.setdefault(key, Entry.at(line.place(match.start(2)), value))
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
                given = word if column is None else node.setdefault(column, word)
                if given.value != word.value and name != "display_data":
                    message = f"{word.shown} contradicts {given.shown} on line {given.place.line}"
                    draft.faults.add(word.place, message, "Keep one of the two sections.")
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
    kind = _word(specifications, "edge_weight_type", (*METRICS, "EXACT_2D", "EXPLICIT"), draft)
    scale = read_number(specifications.get("scale", Entry.at(draft.origin, 1)), "SCALE", least=1)
    if kind == "EXPLICIT":
        if "edge_weight" not in sections:
            raise InputError.at(draft.origin, "there is no EDGE_WEIGHT_SECTION")
        layout = _word(specifications, "edge_weight_format", LAYOUTS, draft)
        whole = explicit_distances(sections["edge_weight"], layout, len(ids))
        return {"travel_time": Matrix(ids, whole / scale)}
    is_euclidean = kind in ("EUC_2D", "FLOOR_2D", "CEIL_2D")
    if kind == "EXACT_2D" or (is_euclidean and not own_rounding):
        return {}
    if named := _NAMED_ROUNDINGS.get((kind, scale)):
        return {"rounding": named}
    rows = [{axis: as_number(cell.value) or 0 for axis, cell in node.items()} for node in nodes]
    if (points := coordinates(rows, ("x", "y"))) is None:
        return {}
    return {"travel_time": Matrix(ids, METRICS[kind](points, scale) / scale)}
