"""What is known of a set's members with no data: the sources that they come from."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Domain:
    """One position of a set's members. A source is an element's name or "<key>" of the data."""

    # How to name it in a message.
    text: str = ""
    # Every source that may give members; None if that is not known.
    possible: frozenset[str] | None = None
    # The sources that are in the set whole.
    certain: frozenset[str] = frozenset()

    @classmethod
    def of(cls, source: str, text: str) -> Domain:
        return cls(text, frozenset([source]), frozenset([source]))

    def subset(self) -> Domain:
        return Domain(self.text, self.possible)

    def union(self, other: Domain) -> Domain:
        known = self.possible is not None and other.possible is not None
        possible = (self.possible or frozenset()) | (other.possible or frozenset())
        return Domain(self.text, possible if known else None, self.certain | other.certain)

    def intersection(self, other: Domain) -> Domain:
        if self.possible is None or other.possible is None:
            return Domain(self.text)
        return Domain(self.text, self.possible & other.possible, self.certain & other.certain)

    def difference(self, other: Domain) -> Domain:
        possible = None if self.possible is None else self.possible - other.certain
        certain = frozenset() if other.possible is None else self.certain - other.possible
        return Domain(self.text, possible, certain)

    def is_apart_from(self, other: Domain) -> bool:
        """Whether no member can be in `other`."""
        return bool(self.possible and other.possible and not self.possible & other.possible)

    def spills_out_of(self, other: Domain) -> bool:
        """Whether some members are sure to be outside `other`."""
        return other.possible is not None and not self.certain <= other.possible
