"""Writing an instance in our own format, a line for each patient and matrix row."""

import json
import math
import os
import re
from collections.abc import Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from hhc_compile.data import Instance, Matrix
from hhc_compile.documents.files import require_writable, write_text
from hhc_compile.documents.scalars import SpelledFloat, SpelledInt, as_text
from hhc_compile.errors import InputError, Location
from hhc_compile.homecare.instances.day import is_home_care
from hhc_compile.homecare.instances.formats import DOCUMENT_SUFFIXES, FORMAT
from hhc_compile.homecare.instances.save_workbook import save_workbook
from hhc_compile.homecare.instances.stops import WINDOW, in_column_order
from hhc_compile.inputs.distances import derived_travel_time
from hhc_compile.inputs.entry import unwrapped
from hhc_compile.inputs.numerals import tidy
from hhc_compile.inputs.times import parse_clock
from hhc_compile.shipped import spec_folder

_PLAIN_TEXT = re.compile(r"[^\W\d][\w./-]*( [\w./-]+)*")
# YAML 1.1 readers take these for truth values or null, so they are quoted too.
_RESERVED = {"true", "false", "null", "yes", "no", "on", "off"}
_JSON_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?")
_UNPRINTABLE = re.compile("[\x7f-\x9f\ud800-\udfff\u2028\u2029\ufeff\ufffe\uffff]")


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
    header = _schema_line(path) if "patients" in content and not as_json else ""
    write_text(path, header + instance_text(content, as_json=as_json))


def instance_text(instance: Instance | Mapping[str, Any], *, as_json: bool = False) -> str:
    def flow(value: Any) -> str:
        if isinstance(value, Mapping):
            return "{" + ", ".join(f"{key(k)}: {flow(v)}" for k, v in value.items()) + "}"
        if isinstance(value, list | tuple | np.ndarray):
            return "[" + ", ".join(map(flow, value)) + "]"
        return _scalar(value, as_json)

    keys: dict[Any, str] = {}

    def key(name: Any) -> str:
        return keys.get(name) or keys.setdefault(name, _scalar(as_text(name), as_json))

    def block(value: Any) -> str:
        members = value.values() if isinstance(value, Mapping) else value
        is_nested = isinstance(value, Mapping | list) and any(
            isinstance(member, Mapping | list) for member in members
        )
        if not is_nested:
            return " " + flow(value)
        if isinstance(value, Mapping):
            lines, brackets = [f"{key(k)}: {flow(v)}" for k, v in value.items()], "{}"
        else:
            lines, brackets = [("" if as_json else "- ") + flow(v) for v in value], "[]"
        if as_json:
            return f" {brackets[0]}\n    " + ",\n    ".join(lines) + f"\n  {brackets[1]}"
        return "".join(f"\n  {line}" for line in lines)

    entries = [f"{key(name)}:{block(value)}" for name, value in _content(instance).items()]
    return "{\n  " + ",\n  ".join(entries) + "\n}\n" if as_json else "\n".join(entries) + "\n"


def _content(instance: Instance | Mapping[str, Any]) -> Mapping[str, Any]:
    if not isinstance(instance, Instance):
        return instance
    values = dict(instance.values)
    if is_home_care(instance):
        values["sites"], patients = values["sites"].records(), values["patients"].records()
        if "travel_time" in values and values.keys() & {"speed", "rounding"}:
            derived = derived_travel_time([*values["sites"].values(), *patients.values()], values)
            if derived is not None and np.array_equal(derived, values["travel_time"].values):
                del values["travel_time"]
        values["sites"] = {id_: _ordered(row) for id_, row in values["sites"].items()}
        values["patients"] = [*map(_ordered, unwrapped(values["patients"]))]
        if "day_start" in values:
            _speak_clock_time(values)
    return {"format": FORMAT, "name": instance.name} | {
        key: _rows(value) if isinstance(value, Matrix) else unwrapped(value)
        for key, value in values.items()
    }


def _ordered(row: Mapping[str, Any]) -> dict[str, Any]:
    return {name: row[name] for name in in_column_order(row)}


def _rows(matrix: Matrix) -> dict[str, dict[str, float]]:
    rows = zip(matrix.ids, matrix.values.tolist(), strict=True)
    return {origin: dict(zip(matrix.ids, map(tidy, row), strict=True)) for origin, row in rows}


def _speak_clock_time(values: dict[str, Any]) -> None:
    """Write times of day as clock times, provided that every one reads back exactly."""
    start = values["day_start"]
    moments = [(row, key) for row in values["patients"] for key in WINDOW if key in row]
    moments += (
        [(values, "closing_time")] if math.isfinite(values.get("closing_time", math.inf)) else []
    )
    clocks = [_clock(start + row[key]) for row, key in moments]
    read_back = [None if (minutes := parse_clock(c)) is None else minutes - start for c in clocks]
    if read_back == [row[key] for row, key in moments]:
        for (row, key), clock in zip(moments, clocks, strict=True):
            row[key] = clock
    if parse_clock(_clock(start)) == start:
        values["day_start"] = _clock(start)


def _clock(minutes: float) -> str:
    whole, seconds = divmod(round(minutes * 60), 60)
    return f"{whole // 60}:{whole % 60:02}" + (f":{seconds:02}" if seconds else "")


def _scalar(value: Any, as_json: bool) -> str:
    if value is None or isinstance(value, bool):
        return json.dumps(value)
    if isinstance(value, SpelledInt | SpelledFloat):
        if not as_json or _JSON_NUMBER.fullmatch(value.spelling):
            return value.spelling
        if value.spelling[0] == "0":  # a code such as 007, which JSON can only hold as text
            return json.dumps(value.spelling)
    if isinstance(value, Integral):
        return str(int(value))
    if isinstance(value, Real):
        if math.isnan(value):
            return "null" if as_json else ".nan"
        # JSON has no infinity, but every reader rounds 1e999 to it.
        return repr(float(value)).replace("inf", "1e999" if as_json else ".inf")
    text = str(value)
    if not as_json and _PLAIN_TEXT.fullmatch(text) and text.lower() not in _RESERVED:
        return text
    quoted = json.dumps(text, ensure_ascii=False)
    return _UNPRINTABLE.sub(lambda match: f"\\u{ord(match[0]):04x}", quoted)


def _schema_line(path: Path) -> str:
    """Points editors to the schema: by a relative path in a checkout, which may be shared."""
    schema, folder = (
        (spec_folder() / "schema" / "instance.schema.json").resolve(),
        path.resolve().parent,
    )
    is_in_checkout = folder.is_relative_to(schema.parents[2])
    target = Path(os.path.relpath(schema, folder)).as_posix() if is_in_checkout else schema.as_uri()
    return f"# yaml-language-server: $schema={target}\n"
