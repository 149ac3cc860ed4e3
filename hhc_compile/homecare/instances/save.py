"""Writing an instance in our own format, with a day's times as clock times."""

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hhc_compile.data import Instance
from hhc_compile.documents.files import require_writable, write_text
from hhc_compile.errors import InputError, Location
from hhc_compile.homecare.instances.day import is_home_care
from hhc_compile.homecare.instances.moments import is_moment
from hhc_compile.homecare.instances.save_workbook import save_workbook
from hhc_compile.homecare.instances.stops import in_column_order
from hhc_compile.inputs import writing
from hhc_compile.inputs.distances import derived_travel_time
from hhc_compile.inputs.finding import DOCUMENT_SUFFIXES
from hhc_compile.inputs.times import parse_clock
from hhc_compile.shipped import spec_folder


def check_instance_path(path: Path) -> None:
    if path.suffix.lower() not in (*DOCUMENT_SUFFIXES, ".xlsx"):
        message = f"cannot write an instance as `{path.suffix or path.name}`"
        raise InputError.at(Location(str(path)), message, "End the name in .yaml, .json or .xlsx.")
    require_writable(path)


def save_instance(instance: Instance | Mapping[str, Any], path: str | Path) -> None:
    """Write YAML, JSON or a workbook, by the extension. Loading it gives the same instance."""
    path = Path(path)
    check_instance_path(path)
    content = _content(instance)
    if path.suffix.lower() == ".xlsx":
        return save_workbook(content, path)
    as_json = path.suffix.lower() == ".json"
    header = (
        _schema_line(path) if "sites" in content and "patients" in content and not as_json else ""
    )
    write_text(path, header + instance_text(content, as_json=as_json))


def instance_text(instance: Instance | Mapping[str, Any], *, as_json: bool = False) -> str:
    return writing.instance_text(_content(instance), as_json=as_json)


def _content(instance: Instance | Mapping[str, Any]) -> Mapping[str, Any]:
    if not isinstance(instance, Instance):
        return instance
    if not is_home_care(instance):
        return writing.content_of(instance)
    # Short forms are kept, unless the shifts gave `day_start` only once they were written out.
    start = instance.values.get("day_start")
    instance = [each for each in instance.readings() if each.values.get("day_start") == start][-1]
    values = dict(instance.values)
    if "travel_time" in values and values.keys() & {"speed", "rounding"}:
        stops = [*values["sites"].records().values(), *values["patients"].records().values()]
        derived = derived_travel_time(stops, values)
        if derived is not None and np.array_equal(derived, values["travel_time"].values):
            del values["travel_time"]
    content = writing.content_of(replace(instance, values=values))
    content["sites"] = {row.pop("id"): _ordered(row) for row in content["sites"]}
    content["patients"] = [*map(_ordered, content["patients"])]
    if "day_start" in content:
        _speak_clock_time(content, instance)
    return content


def _ordered(row: Mapping[str, Any]) -> dict[str, Any]:
    return {name: row[name] for name in in_column_order(row)}


def _speak_clock_time(content: dict[str, Any], instance: Instance) -> None:
    """Write times of day as clock times, provided that every one reads back exactly."""
    start = content["day_start"]
    nurses = content["vehicles"] if isinstance(content.get("vehicles"), list) else []
    # Columns that stand for one of ours, as `start` does for `shift_start`.
    others = {name for each in instance.derived if is_moment(each.key) for _, name in each.sources}
    moments = [
        (row, key)
        for row in (*content["patients"], *nurses, content)
        for key, value in row.items()
        if (is_moment(key) or (key in others and row is not content))
        and isinstance(value, int | float)
        and 0 <= value < math.inf
    ]
    clocks = [_clock(start + row[key]) for row, key in moments]
    read_back = [None if (minutes := parse_clock(c)) is None else minutes - start for c in clocks]
    if read_back == [row[key] for row, key in moments]:
        for (row, key), clock in zip(moments, clocks, strict=True):
            row[key] = clock
    if parse_clock(_clock(start)) == start:
        content["day_start"] = _clock(start)


def _clock(minutes: float) -> str:
    whole, seconds = divmod(round(minutes * 60), 60)
    return f"{whole // 60}:{whole % 60:02}" + (f":{seconds:02}" if seconds else "")


def _schema_line(path: Path) -> str:
    """Points editors to the schema: by a relative path in a checkout, which may be shared."""
    schema, folder = (
        (spec_folder() / "schema" / "instance.schema.json").resolve(),
        path.resolve().parent,
    )
    is_in_checkout = folder.is_relative_to(schema.parents[2])
    target = Path(os.path.relpath(schema, folder)).as_posix() if is_in_checkout else schema.as_uri()
    return f"# yaml-language-server: $schema={target}\n"
