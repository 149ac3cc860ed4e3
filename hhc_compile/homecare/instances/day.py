"""A home-care instance as plain arrays, whatever spec is solved on it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hhc_compile.data import Instance, Table
from hhc_compile.documents.scalars import as_text
from hhc_compile.errors import InputError
from hhc_compile.homecare.instances.stops import DESCRIPTIONS, SITES
from hhc_compile.inputs.distances import Array, coordinates, euclidean


@dataclass(frozen=True)
class Vehicle:
    """One vehicle. A limit that the instance does not give is infinite."""

    id: int | str
    capacity: float
    max_tour_time: float


@dataclass(frozen=True, eq=False)
class Day:
    """Every array follows `ids`: the depot, the other sites given, then the patients."""

    ids: tuple[str, ...]
    patients: tuple[str, ...]
    d1: Array
    d2: Array
    p1: Array
    p2: Array
    service: Array
    earliest: Array
    latest: Array
    # A fleet given as a number has the ids 1, 2, ...
    vehicles: tuple[Vehicle, ...]
    closing_time: float
    psi: float
    # Nominal minutes; infinite where there is no road, and there the next two are finite.
    travel_time: Array
    travel_cost: Array
    travel_deviation: Array
    # Rows of (lon, lat), or else of (x, y). None unless every place has them.
    coordinates: Array | None
    day_start: float | None
    # Name, address, phone and notes, as far as given, by id.
    descriptions: Mapping[str, Mapping[str, str]]

    @classmethod
    def from_instance(cls, instance: Instance) -> Day:
        values = instance.values
        if not is_home_care(instance):
            message = "this is not a home-care instance: it has no `patients`"
            raise InputError.at(instance.locate(), message)
        records = values["sites"].records() | values["patients"].records()
        ids, rows = tuple(records), list(records.values())

        def column(name: str, default: float = 0.0) -> Array:
            return np.array([row.get(name, default) for row in rows], dtype=float)

        def matrix(key: str) -> Array:
            position = {id_: at for at, id_ in enumerate(values[key].ids)}
            order = [position[id_] for id_ in ids]
            return np.asarray(values[key].values[np.ix_(order, order)])

        on_globe, on_plane = coordinates(rows, ("lon", "lat")), coordinates(rows, ("x", "y"))
        if "travel_time" in values:
            time = matrix("travel_time")
        else:
            time = euclidean(np.column_stack([column("x"), column("y")]))
        finite_time = np.where(np.isinf(time), 0.0, time)
        is_site = np.isin(ids, SITES)
        return cls(
            ids=ids,
            patients=values["patients"].ids,
            d1=column("d1"),
            d2=column("d2"),
            p1=column("p1"),
            p2=column("p2"),
            service=column("service"),
            earliest=np.where(is_site, 0.0, column("earliest")),
            latest=np.where(is_site, math.inf, column("latest", math.inf)),
            vehicles=_fleet(values),
            closing_time=float(values.get("closing_time", math.inf)),
            psi=float(values.get("psi", 0)),
            travel_time=time,
            travel_cost=matrix("travel_cost") if "travel_cost" in values else finite_time,
            travel_deviation=(
                matrix("travel_deviation")
                if "travel_deviation" in values
                else values.get("deviation", 0) * finite_time
            ),
            coordinates=on_plane if on_globe is None else on_globe,
            day_start=values.get("day_start"),
            descriptions={
                id_: {name: as_text(row[name]) for name in DESCRIPTIONS if name in row}
                for id_, row in records.items()
            },
        )

    @cached_property
    def index(self) -> Mapping[str, int]:
        """Each id's position in the arrays."""
        return {id_: position for position, id_ in enumerate(self.ids)}

    def vehicle(self, id_: int | str) -> Vehicle | None:
        """The vehicle that a route names, if the fleet has it."""
        return next((each for each in self.vehicles if str(each.id) == str(id_)), None)


def is_home_care(instance: Instance) -> bool:
    return all(isinstance(instance.values.get(key), Table) for key in ("sites", "patients"))


def _fleet(values: Mapping[str, Any]) -> tuple[Vehicle, ...]:
    fleet = values.get("vehicles", 0)
    own: Mapping[Any, Mapping[str, Any]] = (
        fleet.records() if isinstance(fleet, Table) else {k + 1: {} for k in range(int(fleet))}
    )

    def limit(row: Mapping[str, Any], key: str) -> float:
        return float(row.get(key, values.get(key, math.inf)))

    return tuple(
        Vehicle(id_, limit(row, "capacity"), limit(row, "max_tour_time"))
        for id_, row in own.items()
    )
