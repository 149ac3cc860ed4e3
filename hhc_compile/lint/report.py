"""All that `check` finds out about a spec, with or without an instance."""

from __future__ import annotations

import time
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from hhc_compile.language.spec import Spec
from hhc_compile.lint.findings import Finding
from hhc_compile.lint.lints import lint

if TYPE_CHECKING:
    from hhc_compile.compiler.build import Compilation
    from hhc_compile.data import Instance
    from hhc_compile.lint.statistics import Statistics
    from hhc_compile.lint.treatments import Search


@dataclass(frozen=True)
class Compiled:
    compilation: Compilation
    statistics: Statistics
    seconds: float
    # How many arcs were compiled, if not all were.
    sampled_arcs: int | None = None


@dataclass(frozen=True)
class Report:
    spec: Spec
    warnings: list[Finding]
    notes: list[Finding]
    compiled: Compiled | None = None
    search: Search | None = None

    def to_dict(self) -> dict[str, Any]:
        document: dict[str, Any] = {
            "spec": {"name": self.spec.name, "version": self.spec.version},
            "warnings": [warning.to_dict() for warning in self.warnings],
            "notes": [note.to_dict() for note in self.notes],
        }
        if self.compiled is not None:
            document["instance"] = {"name": self.compiled.compilation.environment.instance.name}
            document["compile_seconds"] = self.compiled.seconds
            document["sampled_arcs"] = self.compiled.sampled_arcs
            document |= asdict(self.compiled.statistics)
            document["search"] = self.search and asdict(self.search)
        return document


def check(spec: Spec, instance: Instance | None = None, *, whole: bool = False) -> Report:
    """Raises InputError if the spec cannot be compiled.

    `whole` is for a caller that wants the rows: all are compiled, and the search is left out.
    """
    findings, compiled, search = lint(spec), None, None
    if instance is not None:
        # NumPy and SciPy take longer to import than a check with no data takes to run.
        from hhc_compile.compiler.build import prepare
        from hhc_compile.lint.data_lints import lint_with_data
        from hhc_compile.lint.treatments import search_of

        # First, and apart, so that its memory is free again before the model is compiled.
        search = None if whole else search_of(prepare(spec, instance))
        compiled = _compile(spec, instance, whole)
        said = {(finding.code, finding.location) for finding in findings}
        more = lint_with_data(compiled.compilation, compiled.statistics, compiled.sampled_arcs)
        findings += [finding for finding in more if (finding.code, finding.location) not in said]
    warnings = [finding for finding in findings if not finding.is_note]
    notes = [finding for finding in findings if finding.is_note]
    return Report(spec, warnings, notes, compiled, search)


def _compile(spec: Spec, instance: Instance, whole: bool) -> Compiled:
    from hhc_compile.compiler.build import build, prepare
    from hhc_compile.compiler.size import blaming_the_instance
    from hhc_compile.lint.sampling import sample_of, scaled_up
    from hhc_compile.lint.statistics import measure

    began = time.perf_counter()
    environment = prepare(spec, instance)
    arcs = None if whole else sample_of(environment)
    with blaming_the_instance(environment):
        compilation = build(environment if arcs is None else environment.on_arcs(arcs))
    seconds = time.perf_counter() - began
    statistics = measure(spec, compilation.problem)
    if arcs is None:
        return Compiled(compilation, statistics, seconds)
    return Compiled(
        compilation, scaled_up(environment, compilation, statistics), seconds, len(arcs)
    )
