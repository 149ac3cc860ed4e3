"""The parts of a typeset page, the same for Markdown and LaTeX."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from hhc_compile.typeset.tex import aligned, filled, fits_a_line


@dataclass(frozen=True)
class Math:
    tex: str


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Strong:
    text: str


# A plain string is text, whatever it holds.
Inline = str | Math | Code | Strong
Prose = Sequence[Inline]


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    prose: Prose
    # It introduces the next block, and stays on its page.
    leads: bool = False


@dataclass(frozen=True)
class Table:
    # Each column's heading, and its share of the page's width.
    columns: dict[str, float]
    rows: Sequence[Sequence[Prose]]


@dataclass(frozen=True)
class Equation:
    # A line may break before each piece, and before the range of indices.
    pieces: Sequence[str]
    ranges: Sequence[str] = ()
    numbers: Sequence[str] = ()
    quantifier: str = r"\forall"

    def tex(self) -> str:
        body = filled(self.pieces, " ")
        ranges = filled([f"{part}," for part in self.ranges[:-1]] + [*self.ranges[-1:]], r"\ ")
        ranges[:1] = [f"{self.quantifier} {first}" for first in ranges[:1]]
        if len(ranges) == 1 and fits_a_line(rf"{body[-1]} \qquad {ranges[0]}"):
            body[-1] += rf" \qquad {ranges.pop()}"
        return aligned(body + ranges)


Block = Heading | Paragraph | Table | Equation


@dataclass(frozen=True)
class Page:
    title: str
    blocks: Sequence[Block]


def prose(text: str) -> list[Inline]:
    """A modeler's text on one line, with `names` as code."""
    line = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    parts = re.split(r"`([\w .,()\[\]-]+)`", line)
    return [Code(part) if place % 2 else part for place, part in enumerate(parts) if part]
