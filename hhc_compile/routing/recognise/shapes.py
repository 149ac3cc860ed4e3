"""The shapes of row that the search knows, and how a constraint is treated."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum

from hhc_compile.language.spec import Spec


class Shape(Enum):
    BOUND = "a bound"
    DEFINITION = "a definition"
    PATH = "a path for each vehicle"
    COVER = "visits to make"
    CLOCK = "a clock"
    WINDOW = "a window or a cost on a clock"
    IDLE = "a cost on idle time"
    MODE = "modes of a stop"
    LOAD = "a load"
    CAPACITY = "a capacity"
    REQUIRES = "one stop requires another"
    LAG = "a lag on one route"
    LAG_ACROSS = "a lag between routes"
    TOTAL = "a route total"
    TIMED_TOTAL = "a total of clock values"
    LARGEST = "the largest legs of a route"
    FLAG = "a flag that visits raise"
    TALLY = "a row across vehicles"
    PEAK = "a peak"


# The search obeys these, but a bound may leave them out.
_SEARCHED_ONLY = frozenset([Shape.LAG_ACROSS, Shape.TIMED_TOTAL, Shape.LARGEST])


@dataclass(frozen=True)
class Treatment:
    """What the route search does with one constraint, or with the objective."""

    name: str
    shapes: tuple[Shape, ...]
    # For one that is left over, in whole or in part: why, and a wording that would be searched.
    why: str = ""
    advice: str = ""

    @property
    def is_left_over(self) -> bool:
        return bool(self.why)

    @property
    def status(self) -> str:
        """`bounded` is searched too, and also counted in the bound."""
        if self.is_left_over:
            return "left over"
        return "searched" if _SEARCHED_ONLY.intersection(self.shapes) else "bounded"


def written_name(spec: Spec, name: str) -> str:
    """The modeler's own name for a constraint that `max` or `or` was rewritten into."""
    return spec.constraints[name].written.name if name in spec.constraints else name


def written_names(spec: Spec, treatments: Iterable[Treatment]) -> list[str]:
    return list(dict.fromkeys(written_name(spec, treatment.name) for treatment in treatments))
