"""Writing an instance as YAML or JSON, a line for each record and matrix row."""

import json
import math
import re
from collections.abc import Mapping
from functools import lru_cache
from numbers import Integral, Real
from typing import Any

import numpy as np

from hhc_compile.data import Instance, Matrix, Table
from hhc_compile.documents.scalars import SpelledFloat, SpelledInt, as_text
from hhc_compile.inputs.entry import unwrapped
from hhc_compile.inputs.finding import FORMAT
from hhc_compile.inputs.numerals import tidy

# A matrix repeats each id in every row.
_KEYS_REMEMBERED = 2**14
_PLAIN_TEXT = re.compile(r"[^\W\d][\w./-]*( [\w./-]+)*")
# YAML 1.1 readers take these for truth values or null, so they are quoted too.
_RESERVED = {"true", "false", "null", "yes", "no", "on", "off"}
_JSON_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?")
_UNPRINTABLE = re.compile("[\x7f-\x9f\ud800-\udfff\u2028\u2029\ufeff\ufffe\uffff]")


def instance_text(instance: Instance | Mapping[str, Any], *, as_json: bool = False) -> str:
    def key(name: Any) -> str:
        return _key(as_text(name), as_json)

    def block(value: Any) -> str:
        members = value.values() if isinstance(value, Mapping) else value
        is_nested = isinstance(value, Mapping | list) and any(
            isinstance(member, Mapping | list) for member in members
        )
        if not is_nested:
            return " " + flow(value, as_json)
        if isinstance(value, Mapping):
            lines, brackets = [f"{key(k)}: {flow(v, as_json)}" for k, v in value.items()], "{}"
        else:
            lines, brackets = [("" if as_json else "- ") + flow(v, as_json) for v in value], "[]"
        if as_json:
            return f" {brackets[0]}\n    " + ",\n    ".join(lines) + f"\n  {brackets[1]}"
        return "".join(f"\n  {line}" for line in lines)

    content = content_of(instance) if isinstance(instance, Instance) else instance
    entries = [f"{key(name)}:{block(value)}" for name, value in content.items()]
    return "{\n  " + ",\n  ".join(entries) + "\n}\n" if as_json else "\n".join(entries) + "\n"


def content_of(instance: Instance) -> dict[str, Any]:
    """The instance in our format, without what the reader works out again."""
    return {"format": FORMAT, "name": instance.name} | {
        key: _rows(value) if isinstance(value, Matrix) else unwrapped(value)
        for key, value in _written_values(instance).items()
    }


def _written_values(instance: Instance) -> dict[str, Any]:
    values = dict(instance.values)
    for derived in [each for each in instance.derived if not each.is_saved]:
        if not derived.table:
            values.pop(derived.key, None)
        elif isinstance(table := values.get(derived.table), Table):
            columns = {name: cells for name, cells in table.columns.items() if name != derived.key}
            values[derived.table] = Table(table.ids, columns)
    return values


def flow(value: Any, as_json: bool = False) -> str:
    """A value on one line."""
    if isinstance(value, Mapping):
        pairs = (f"{_key(as_text(k), as_json)}: {flow(v, as_json)}" for k, v in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list | tuple | np.ndarray):
        return "[" + ", ".join(flow(member, as_json) for member in value) + "]"
    return _scalar(value, as_json)


@lru_cache(maxsize=_KEYS_REMEMBERED)
def _key(name: str, as_json: bool) -> str:
    return _scalar(name, as_json)


def _rows(matrix: Matrix) -> dict[str, dict[str, float]]:
    rows = zip(matrix.ids, matrix.values.tolist(), strict=True)
    return {origin: dict(zip(matrix.ids, map(tidy, row), strict=True)) for origin, row in rows}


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
