"""The parts of a typeset page, the same for Markdown and LaTeX."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

# In characters of maths, about what fits a line of either format.
_LINE_WIDTH = 66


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
        body = _filled(self.pieces, " ")
        ranges = _filled([f"{part}," for part in self.ranges[:-1]] + [*self.ranges[-1:]], r"\ ")
        ranges[:1] = [f"{self.quantifier} {first}" for first in ranges[:1]]
        if len(ranges) == 1 and _width(body[-1] + ranges[0]) + 4 <= _LINE_WIDTH:
            body[-1] += rf" \qquad {ranges.pop()}"
        if len(lines := body + ranges) == 1:
            return lines[0]
        return r"\begin{aligned} & " + r" \\ & \qquad ".join(lines) + r" \end{aligned}"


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


def _filled(pieces: Sequence[str], space: str) -> list[str]:
    lines: list[str] = []
    for piece in pieces:
        if lines and _width(lines[-1] + piece) <= _LINE_WIDTH:
            lines[-1] += space + piece
        else:
            lines.append(piece)
    return lines


def _width(tex: str) -> float:
    """An estimate. Subscripts are small, and operators come with space."""
    tex = re.sub(r"\\(left|right|math[a-z]+|text|hat|substack|(begin|end)\{\w+\})|\\[, ]", "", tex)
    width, depth, script_depth, previous = 0.0, 0, 0, ""
    for token in re.findall(r"\\[A-Za-z]+|\\?\S", tex):
        if token == "{":
            depth += 1
            script_depth = script_depth or (depth if previous in ("_", "^") else 0)
        elif token == "}":
            script_depth = 0 if depth == script_depth else script_depth
            depth -= 1
        elif token not in ("_", "^"):
            is_operator = token in "+-=<>" or len(token) > 2
            width += 0.7 if script_depth else 2 if is_operator else 1
        previous = token
    return width
