"""Shapes in pixels, y downwards. A chart is laid out once, then written as SVG or PNG."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Point = tuple[float, float]

INK, MUTED, RULE, PANEL, WHITE = "#1c2530", "#5d6975", "#dfe4e9", "#f6f8fa", "#ffffff"
LATE, WAIT, WINDOW = "#d0261b", "#f0b429", "#d9e4ee"
REST = "#e3f4ea"
# Dark enough to carry white digits, and none is the red of lateness or the amber of waiting.
_VEHICLE_COLOURS = (
    *("#1b6ec2", "#17875b", "#8347bd", "#80553a", "#0b8a9e"),
    *("#c23a8b", "#6f7d12", "#c8620a", "#2f3a8f", "#5a6673"),
)
_VEHICLE_DASHES = ((), (7.0, 3.0), (2.0, 3.0))


@dataclass(frozen=True)
class Line:
    points: Sequence[Point]
    colour: str
    width: float = 1
    dashes: tuple[float, ...] = ()
    opacity: float = 1


@dataclass(frozen=True)
class Polygon:
    points: Sequence[Point]
    fill: str


@dataclass(frozen=True)
class Box:
    x: float
    y: float
    width: float
    height: float
    fill: str
    radius: float = 0


@dataclass(frozen=True)
class Text:
    """`y` is the middle of the line. A `halo` of that colour keeps it legible over lines."""

    x: float
    y: float
    text: str
    size: float = 12
    colour: str = INK
    anchor: Literal["start", "middle", "end"] = "start"
    bold: bool = False
    halo: str = ""

    @property
    def baseline(self) -> float:
        return self.y + 0.35 * self.size


@dataclass(frozen=True)
class Group:
    """`classes` and `tooltip` serve the web page."""

    shapes: Sequence[Shape]
    offset: Point = (0, 0)
    classes: str = ""
    tooltip: str = ""


Shape = Line | Polygon | Box | Text | Group


@dataclass(frozen=True)
class Drawing:
    width: float
    height: float
    shapes: Sequence[Shape]
    description: str


def disc(centre: Point, radius: float, fill: str) -> Box:
    return Box(centre[0] - radius, centre[1] - radius, 2 * radius, 2 * radius, fill, radius)


def vehicle_colour(position: int) -> str:
    return _VEHICLE_COLOURS[position % len(_VEHICLE_COLOURS)]


def vehicle_dashes(position: int) -> tuple[float, ...]:
    """Tells apart the vehicles that share a colour."""
    return _VEHICLE_DASHES[position // len(_VEHICLE_COLOURS) % len(_VEHICLE_DASHES)]


def text_width(text: str, size: float) -> float:
    """An estimate on the wide side, since the reader's font is unknown."""
    return size * sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    if letter in "mwMW@" or unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    return 0.34 if letter in " .,:;'-fijlrt" else 0.72 if letter.isupper() else 0.63


def shortened(text: str, width: float, size: float) -> str:
    """The text on one line, cut to fit."""
    text = " ".join(text.split())
    if text_width(text, size) <= width:
        return text
    text = text[: int(3 * width / size)]
    while text and text_width(text, size) > width - size:
        text = text[:-1]
    return text.rstrip() + "\N{HORIZONTAL ELLIPSIS}"


def round_step(least: float) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
