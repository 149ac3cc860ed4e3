"""The study's folder: a report, tables, figures, every run and every instance."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, astuple, fields
from pathlib import Path
from typing import Any

from hhc_compile.documents.files import require_writable, write_text
from hhc_compile.errors import InputError, Location
from hhc_compile.homecare.study.design import DRAWN_PSI
from hhc_compile.homecare.study.estimates import Estimate
from hhc_compile.homecare.study.experiments import Results, Run
from hhc_compile.homecare.study.figures import FIGURES, draw_figures
from hhc_compile.homecare.study.findings import Claim, Line, claims, tables
from hhc_compile.simulation.files import csv_text

_TABLES = {
    "table3": ("Table 3. The price of protection", FIGURES[:1]),
    "table4": ("Table 4. Realized cost and its spread", FIGURES[1:2]),
    "table5": ("Table 5. Violation at each level", FIGURES[2:3]),
    "table6": ("Table 6. Deterministic (D) and robust (R) plans", FIGURES[3:]),
}


def prepare_folder(folder: Path) -> None:
    """Make the folder, and refuse it now if the results could not be written there."""
    try:
        (folder / "instances").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        message = f"cannot make this folder: {error.strerror}"
        raise InputError.at(Location(str(folder)), message) from None
    names = [*(f"{name}.csv" for name in _TABLES), *(f"figure{n}.png" for n in FIGURES)]
    for name in (*names, "report.md", "study.json", "runs.csv", "instances/any.json"):
        require_writable(folder / name)


class Report:
    def __init__(self, results: Results) -> None:
        self._results = results
        self.tables = tables(results)
        self.claims = claims(results)

    def summary(self) -> str:
        results, settings = self._results, self._results.settings
        statuses = [run.status for run in results.runs]
        text = (
            f"{len(statuses)} solves: {statuses.count('optimal')} proven optimal, "
            f"{statuses.count('infeasible')} proven infeasible, {len(results.unproven)} neither. "
            f"{settings.instances} instances for each experiment, and {settings.draws} draws for "
            f"each plan from the box at psi = {DRAWN_PSI:g}. Brackets hold 95% intervals."
        )
        return text + " Instances with an unproven solve are left out." * bool(results.unproven)

    def to_dict(self) -> dict[str, Any]:
        results = self._results
        samples = [
            asdict(s.experiment)
            | {"seeds": [*s.runs], "tried": s.tried, "infeasible": s.infeasible}
            for s in results.samples.values()
        ]
        document = {
            "settings": asdict(results.settings),
            "solves": len(results.runs),
            "all_proven": not results.unproven,
            "claims": self.claims,
            "tables": self.tables,
            "experiments": samples,
        }
        # A change against 0 is NaN, which JSON lacks.
        plain: dict[str, Any] = json.loads(
            json.dumps(document, default=asdict), parse_constant=lambda _: None
        )
        return plain

    def write(self, folder: Path) -> None:
        write_text(folder / "study.json", json.dumps(self.to_dict(), indent=2) + "\n")
        headers = [field.name for field in fields(Run)]
        write_text(folder / "runs.csv", csv_text(headers, map(astuple, self._results.runs)))
        for name, lines in self.tables.items():
            write_text(folder / f"{name}.csv", _csv(lines))
        for experiment, sample in self._results.samples.items():
            for instance in map(experiment.instance, sample.runs):
                path = folder / "instances" / f"{instance['name']}.json"
                write_text(path, json.dumps(instance) + "\n")
        draw_figures(self.tables, folder)
        write_text(folder / "report.md", self._markdown())

    def _markdown(self) -> str:
        parts = ["# Robustness study", self.summary(), _pipe_table(*claim_table(self.claims))]
        for name, (title, figures) in _TABLES.items():
            lines = self.tables[name]
            parts += [f"## {title}", _pipe_table([*lines[0]], (line.values() for line in lines))]
            parts += [f"![Figure {number}](figure{number}.png)" for number in figures]
        return "\n\n".join(parts) + "\n"


def claim_table(found: Sequence[Claim]) -> tuple[list[str], list[list[str]]]:
    return ["the paper", "measured", "verdict"], [[c.claim, c.measured, c.verdict] for c in found]


def _csv(lines: Sequence[Line]) -> str:
    """An estimate takes three columns: NAME, NAME_low and NAME_high."""
    flat = [dict(_columns(line)) for line in lines]
    widest = max(flat, key=len)
    headers = list(widest)
    return csv_text(headers, ([line.get(header) for header in headers] for line in flat))


def _columns(line: Mapping[str, Any]) -> Iterable[tuple[str, Any]]:
    for key, cell in line.items():
        if isinstance(cell, Estimate):
            yield from zip((key, f"{key}_low", f"{key}_high"), astuple(cell), strict=True)
        else:
            yield key, cell


def _pipe_table(headers: Sequence[str], lines: Iterable[Iterable[object]]) -> str:
    def text(cell: object) -> str:
        return f"{cell:.2f}" if isinstance(cell, Estimate) else "" if cell is None else str(cell)

    rows = [headers, ["---"] * len(headers), *lines]
    return "\n".join(f"| {' | '.join(map(text, row))} |" for row in rows)
