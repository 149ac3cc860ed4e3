"""What `front` returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from hhc_compile.documents import html_fragments
from hhc_compile.plans import Plan


@dataclass(frozen=True)
class FrontPoint:
    """A plan that no other known plan beats on both amounts; `optimal` if none at all does."""

    status: str
    # The value of the term, and of all other terms together.
    term: float
    rest: float
    # Whether each point on the line from here to the next one is a plan of the front too.
    joined_to_next: bool
    plan: Plan

    @property
    def costs(self) -> Mapping[str, float]:
        """The objective's terms by name."""
        return self.plan.costs

    def to_dict(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "term": self.term,
            "rest": self.rest,
            "costs": dict(self.costs),
            "measures": dict(self.plan.measures),
            "joined_to_next": self.joined_to_next,
            "plan": self.plan.to_dict(),
        }


@dataclass(frozen=True)
class Front:
    """`status` is `optimal` if it is proven that no point is missing, and else as for a plan."""

    status: str
    spec: str
    instance: str
    against: str
    # From the best value of the term to the best value of the rest.
    points: tuple[FrontPoint, ...] = ()
    # A plan whose term is better than a point's by less than this may be missed.
    resolution: float | None = None
    solves: int = 0
    seconds: float = 0.0
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        points = [point.to_dict() for point in self.points]
        return {**vars(self), "points": points, "notes": list(self.notes)}

    def table(self) -> tuple[list[str], list[list[Any]]]:
        """Headers, and a line of plain values for each point."""
        others = dict.fromkeys(n for p in self.points for n in p.costs if n != self.against)
        measures = dict.fromkeys(name for point in self.points for name in point.plan.measures)
        headers = ["point", "status", self.against, "rest", *others]
        headers += [*(f"measure {name}" for name in measures), "to next"]
        lines = [
            [
                *(number, point.status, point.term, point.rest),
                *map(point.costs.get, others),
                *map(point.plan.measures.get, measures),
                "line" if point.joined_to_next else "step" if number < len(self.points) else "",
            ]
            for number, point in enumerate(self.points, 1)
        ]
        return headers, lines

    def _repr_html_(self) -> str:
        headers, lines = self.table()
        title = f"{self.instance}, spec {self.spec}: {self.status}"
        table = html_fragments.table(title, headers, map(as_text, lines), folded=False)
        return html_fragments.fragment(table)


def as_text(line: list[Any]) -> list[str]:
    return [f"{round(c, 2) + 0.0:.2f}" if isinstance(c, float) else str(c or "") for c in line]
