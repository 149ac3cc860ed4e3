"""Random values for whatever else a spec reads: an overlay's own columns, settings and sets."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.frame import Frame
from hhc_compile.errors import InputError
from hhc_compile.homecare.instances.load import load_instance
from hhc_compile.homecare.random_days.edge_cases import KEYS, Data, Dice
from hhc_compile.language import tree
from hhc_compile.language.spec import ParameterDefinition, SetDefinition, Spec

# Flags, counts and minutes all occur, and a spec does not say which it means.
_SCALES = ((0, 1), (0, 1), (0, 1, 2, 3), (1, 2, 3), (5, 10, 20, 30), (30, 60, 100, 200))
_VEHICLE_LIMITS = ("capacity", "max_tour_time")


def add_extras(dice: Dice, data: Data, spec: Spec) -> None:
    """Fill in what the spec reads and `data` lacks. What has a default sometimes keeps it."""
    readers: list[SetDefinition | ParameterDefinition]
    readers = [*spec.sets.values(), *spec.parameters.values()]
    for definition in readers:
        key = definition.source
        if key in _VEHICLE_LIMITS and definition.over:
            _vary_fleet(dice, data, key)
        if not key or key in KEYS or key in data or any(key in row for row in data["patients"]):
            continue
        if definition.default is not None and dice.chance(0.2):
            continue
        # Data that the spec refuses is reported when the instance is tried.
        with suppress(InputError):
            if isinstance(definition, SetDefinition):
                data[key] = _members(dice, data, spec, definition)
            else:
                _add_parameter(dice, data, Environment(spec, load_instance(data)), definition)


def _vary_fleet(dice: Dice, data: Data, key: str) -> None:
    """Give each vehicle its own limit, for a spec that reads one for each."""
    if isinstance(data["vehicles"], int):
        data["vehicles"] = [{"id": number + 1} for number in range(data["vehicles"])]
    for vehicle in data["vehicles"]:
        vehicle.setdefault(key, math.ceil(data[key] * dice.pick([0.25, 0.5, 1, 1, 1.5])))


def _ids(environment: Environment, members: tree.Node) -> list[tuple[str, ...]]:
    codes = environment.members(environment.inlined(members), Frame()).codes.tolist()
    ids = environment.universe.data_ids
    return list(dict.fromkeys(tuple(ids[code] for code in member) for member in codes))


def _members(dice: Dice, data: Data, spec: Spec, definition: SetDefinition) -> list[Any]:
    if not definition.within:
        return [f"{definition.name}{number}" for number in range(1, dice.whole(1, 2) + 1)]
    empty: Data = {other.source: [] for other in spec.sets.values() if other.source}
    environment = Environment(spec, load_instance(empty | data))
    parts = [[id_ for (id_,) in _ids(environment, part)] for part in definition.within]
    distinct = [ids for ids in itertools.product(*parts) if len(set(ids)) == len(ids)]
    return [list(ids) if ids[1:] else ids[0] for ids in distinct if dice.chance(0.5 / len(ids))]


def _add_parameter(
    dice: Dice, data: Data, environment: Environment, definition: ParameterDefinition
) -> None:
    key, options = definition.source or "", _options(dice, environment, definition)
    axes = [_ids(environment, c.members) for c in definition.over if isinstance(c, tree.For)]
    patients = {row["id"]: row for row in data["patients"]}
    for members in itertools.product(*axes) if options else ():
        ids = [id_ for member in members for id_ in member]
        holder, path = data, [key, *ids]
        if len(ids) == 1 and {id_ for (id_,) in axes[0]} <= patients.keys():
            holder, path = patients[ids[0]], [key]
        for step in path[:-1]:
            holder = holder.setdefault(step, {})
        holder[path[-1]] = dice.pick(options)


def _options(dice: Dice, environment: Environment, definition: ParameterDefinition) -> list[Any]:
    if definition.within is not None:
        return [id_ for (id_,) in _ids(environment, definition.within)]
    if definition.type == "text":
        return sorted({"one", "other", *_texts_beside(environment.spec, definition.name)})
    least, most, usual = (
        _literal(node, fallback)
        for node, fallback in (
            (definition.minimum, -math.inf),
            (definition.maximum, math.inf),
            (definition.default, 0.0),
        )
    )
    numbers: list[float] = list(dice.pick(_SCALES))
    if 0 < usual < math.inf:
        numbers = [usual * share for share in (0.25, 0.5, 0.5, 1, 2)]
    whole = definition.type == "integer" or usual == int(min(usual, 1e9)) > 1
    clipped = (min(max(math.ceil(n) if whole else n, least), most) for n in numbers)
    return [int(number) if number == int(number) else number for number in clipped]


def _literal(node: tree.Node | None, fallback: float) -> float:
    return node.value if isinstance(node, tree.Number) else fallback


def _texts_beside(spec: Spec, name: str) -> Iterator[str]:
    """The quoted texts of each definition that mentions the name."""
    for definition in (*spec.named().values(), *spec.constraints.values(), spec.objective):
        if name in definition.mentions():
            values = [*vars(definition).values(), *getattr(definition, "terms", {}).values()]
            nodes = (n for v in values if isinstance(v, tree.Node) for n in tree.walk(v))
            yield from (node.value for node in nodes if isinstance(node, tree.Text))


def varied(dice: Dice, value: Any) -> Any:
    """A copy of any instance's data with some of its numbers changed."""
    if isinstance(value, dict):
        return {k: v if k in ("id", "format") else varied(dice, v) for k, v in value.items()}
    if isinstance(value, list):
        return [varied(dice, item) if isinstance(item, dict | list) else item for item in value]
    if isinstance(value, bool) or not isinstance(value, int | float) or not dice.chance(0.3):
        return value
    changed = dice.pick([0, value / 2, value * 2, value + 1, value * 3 / 4, value * 3 / 2])
    return int(changed) if isinstance(value, int) else changed
