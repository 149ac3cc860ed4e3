"""Renaming the indices of one file where another file, unknown to it, defines the same name."""

import itertools
import re
from collections.abc import Collection, Iterator
from dataclasses import replace

from hhc_compile.errors import Faults
from hhc_compile.language.layers import NAMED_SECTIONS, Placed, Stack

_INDEX_FIELDS = ("over", "forall")
_NO_FORMULA = ("doc", "eq", "symbol", "from", "type", "failure", "rests_on", "sense", "optional")
_TARGET = r"(\([\w\s,]+\)|\w+)\s*in\b"
_BOUND_BY_FOR = re.compile(r"\bfor\b([\w\s,()]+?)\bin\b")
_QUOTED = r"'[^']*'|\"[^\"]*\""

# Some of a definition's fields, which are replaced in place.
_Fields = dict[str, Placed]


def rename_clashing_indices(stack: Stack, faults: Faults) -> None:
    """An index that hides a name which its own file can see is left for the checker to refuse."""
    defined = {name: entry for s in NAMED_SECTIONS for name, entry in stack.sections[s].items()}
    for groups in _definitions(stack):
        fields = [(group, key) for group in groups for key in _formulas(stack, group)]
        taken = {*defined, *(w for g, key in fields for w in re.findall(r"\w+", str(g[key].value)))}
        for group, key in fields:
            is_outer = key in _INDEX_FIELDS and group is not stack.terms
            binders = re.compile(_TARGET) if is_outer else _BOUND_BY_FOR
            bound = re.findall(r"\w+", " ".join(binders.findall(str(group[key].value))))
            for name in sorted((defined.keys() & bound) - stack.visible_from(group[key])):
                free = next(n for i in itertools.count(1) if (n := f"{name}{i}") not in taken)
                for other, field in fields if is_outer else [(group, key)]:
                    before = other[field]
                    value = _renamed(before.value, name, free, field == "message")
                    other[field] = replace(before, value=value)
                    could_be_either = "over" not in defined[name].fields and value != before.value
                    if could_be_either and name in stack.visible_from(before):
                        message = f"`{name}` is both an index here and a name of the spec"
                        faults.add(before.locate(), message, "Rename what you defined.")


def _definitions(stack: Stack) -> Iterator[list[_Fields]]:
    """The fields that share indices. A deviation uses those of its parameter."""
    boxes = stack.sections["uncertainty"]
    for section, entries in stack.sections.items():
        for name, entry in entries.items() if entries is not boxes else ():
            has_box = section == "parameters" and name in boxes
            yield [entry.fields, boxes[name].fields] if has_box else [entry.fields]
    yield [stack.objective, stack.terms]


def _formulas(stack: Stack, fields: _Fields) -> Collection[str]:
    if fields is stack.terms:
        return fields
    is_text = "within" in fields or ("type" in fields and fields["type"].value == "text")
    return [key for key in fields if key not in _NO_FORMULA and not (is_text and key == "default")]


def _renamed(value: object, old: str, new: str, is_message: bool = False) -> object:
    if isinstance(value, list):
        return [_renamed(item, old, new) for item in value]
    if not isinstance(value, str):
        return value
    if is_message:
        return re.sub(r"\{[^{}]+\}", lambda hole: str(_renamed(hole[0], old, new)), value)
    # An index is never followed by a bracket.
    words = rf"{_QUOTED}|(?<![\w.]){re.escape(old)}\b(?!\s*[\[(])"
    return re.sub(words, lambda match: new if match[0] == old else match[0], value)
