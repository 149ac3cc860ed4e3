"""Ids as integer codes, and sets of them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from hhc_compile.compiler.arrays import Array, Bools, Floats, Ints

_NUMBER = re.compile(r"-?[0-9]{1,15}(\.[0-9]+)?(e-[0-9]+)?")
_DENSE_KEYS = 1 << 24
# A table of all keys is quicker than sorting while it has so many places for each member.
_DENSE_SHARE = 16


class Universe:
    """Every id met so far. Elements have codes apart from ids, so a patient may be `start`."""

    def __init__(self) -> None:
        self.labels: list[str] = []
        # The id under which each code's data is found.
        self.data_ids: list[str] = []
        self.elements: dict[str, int] = {}
        self.absent: list[int] = []
        self._codes: dict[str, int] = {}
        self._numbers: Floats = np.empty(0)

    def add_element(self, name: str, data_id: str, *, present: bool, ordinary: bool) -> None:
        """An `ordinary` element is another name for an id of a set that the instance gives."""
        self.elements[name] = code = len(self.labels)
        self.labels.append(data_id if ordinary else name)
        self.data_ids.append(data_id)
        if not present:
            self.absent.append(code)
        elif ordinary or data_id == name:
            self._codes[data_id] = code

    def code(self, id_: str) -> int:
        if id_ not in self._codes:
            self._codes[id_] = len(self.labels)
            self.labels.append(id_)
            self.data_ids.append(id_)
            if id_ in self.elements and self.labels[self.elements[id_]] == id_:
                self.labels[self.elements[id_]] = f"<{id_}>"
        return self._codes[id_]

    def codes(self, ids: Iterable[str]) -> Ints:
        return np.array([self.code(id_) for id_ in ids], np.int32)

    def codes_of_numbers(self, numbers: Array) -> Ints:
        distinct, inverse = np.unique(numbers, return_inverse=True)
        codes = self.codes(_spelling(number) for number in distinct.tolist())
        return codes[inverse].reshape(np.shape(numbers))

    def numbers(self, codes: Ints) -> Floats:
        """The number that each id spells; NaN for other ids, `007` and `1e3` among them."""
        new = self.labels[len(self._numbers) :]
        if new:
            spelled = [float(id_) if _is_number(id_) else np.nan for id_ in new]
            self._numbers = np.concatenate([self._numbers, spelled])
        return np.asarray(self._numbers[codes])

    def is_absent(self, codes: Ints) -> Bools:
        return np.isin(codes, self.absent)

    def of(self, codes: Sequence[int]) -> str:
        """Such as " of p1, p2", for a message about the data."""
        return f" of {', '.join(self.data_ids[code] for code in codes)}" if codes else ""

    def ranks(self, codes: Ints) -> Floats:
        """A total order: numeric ids by value, then the others in order of first appearance."""
        numbers = self.numbers(codes)
        return np.where(np.isnan(numbers), 2e15 + codes, numbers)


def _spelling(number: float) -> str:
    return f"{number + 0.0:.15g}"


def _is_number(id_: str) -> bool:
    """Only one spelling counts, so that two ids are never the same number."""
    return bool(_NUMBER.fullmatch(id_)) and _spelling(float(id_)) == id_


class Members:
    """An ordered set. `codes` has a row for each member and a column for each of its parts."""

    def __init__(self, codes: Array) -> None:
        self.codes: Ints = (codes[:, None] if codes.ndim == 1 else codes).astype(np.int32)

    @classmethod
    def distinct(cls, codes: Array) -> Members:
        """The set of `codes`, in order of first appearance."""
        members = cls(codes)
        if len(members) < 2:
            return members
        keys, size = members._keys(members.parts), members._key_count
        if size > _DENSE_SHARE * len(keys):
            first = np.sort(np.unique(keys, return_index=True)[1])
        else:
            places = np.full(size, len(keys), np.int32)
            np.minimum.at(places, keys, np.arange(len(keys), dtype=np.int32))
            first = np.sort(places[places < len(keys)])
        return members if len(first) == len(codes) else cls(codes[first])

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def parts(self) -> list[Ints]:
        return list(self.codes.T)

    def positions(self, parts: Sequence[Ints]) -> Ints:
        """The place in this set of each given member, or -1."""
        if not len(self):
            return np.full(np.broadcast_shapes(*map(np.shape, parts)), -1, np.int32)
        keys = self._keys(parts)
        known, places = self._table
        if known is None:
            return np.asarray(places.take(keys))
        found = np.minimum(np.searchsorted(known, keys), len(known) - 1)
        return np.where(known[found] == keys, places[found], -1)

    @cached_property
    def _digits(self) -> list[tuple[Ints, int]]:
        """For each part, a dense digit for each code (0 for strangers) and the digit's base."""
        digits = []
        for part in self.parts:
            used = np.bincount(part, minlength=1) > 0
            table = np.append(np.cumsum(used) * used, 0).astype(np.int32)
            digits.append((table, int(used.sum()) + 1))
        return digits

    @cached_property
    def _key_count(self) -> int:
        return math.prod(base for _, base in self._digits)

    def _keys(self, parts: Sequence[Ints]) -> Array:
        # Python integers take over where the key would overflow.
        count = self._key_count
        keys: Array = np.zeros(
            (), np.int32 if count < 2**31 else np.int64 if count < 2**63 else object
        )
        for part, (table, base) in zip(parts, self._digits, strict=True):
            digits = table.astype(keys.dtype, copy=False).take(part, mode="clip")
            keys = np.asarray(keys * base + digits if keys.ndim or keys else digits, keys.dtype)
        return keys

    @cached_property
    def _table(self) -> tuple[Array | None, Ints]:
        keys, size = self._keys(self.parts), self._key_count
        if size > _DENSE_KEYS:
            order = np.argsort(keys).astype(np.int32)
            return keys[order], order
        places = np.full(size, -1, np.int32)
        places[keys] = np.arange(len(self))
        return None, places

    def union(self, other: Members) -> Members:
        if not len(self) or not len(other):
            return other if len(other) else self
        return Members(np.concatenate([self.codes, other.difference(self).codes]))

    def intersection(self, other: Members) -> Members:
        return Members(self.codes[other.positions(self.parts) >= 0]) if len(self) else self

    def difference(self, other: Members) -> Members:
        return Members(self.codes[other.positions(self.parts) < 0]) if len(self) else self
