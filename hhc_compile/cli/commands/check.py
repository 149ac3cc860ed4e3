"""`hhc-compile check`."""

from __future__ import annotations

import sys
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hhc_compile.cli import options
from hhc_compile.cli.commands import _authoring
from hhc_compile.cli.output import CHECK_FAILED, DONE, note, print_json, say
from hhc_compile.errors import Faults, InputError, Location
from hhc_compile.shipped import DEFAULT_INSTANCE, DEFAULT_SPEC

if TYPE_CHECKING:
    from hhc_compile.data import Instance
    from hhc_compile.language.spec import Spec


def command(
    instance: Annotated[
        str | None,
        typer.Argument(
            metavar="[INSTANCE]",
            help="Also compile on this instance. A spec or overlay here is checked with no data.",
        ),
    ] = None,
    spec: options.SpecOption = DEFAULT_SPEC,
    overlays: options.WithOption = None,
    settings: options.SetOption = None,
    customers: options.CustomersOption = None,
    rounding: options.RoundingOption = None,
    show: Annotated[
        list[str] | None,
        typer.Option(
            "--show",
            metavar="NAME",
            help="Print a constraint's rows with real ids: timing, or 'timing[p1,*,2]' for some. "
            "Repeatable.",
        ),
    ] = None,
    indices: Annotated[
        list[str] | None,
        typer.Option(
            "--index",
            metavar="INDEX=ID",
            help="Show only rows with this index value, as in i=p1. Repeatable.",
        ),
    ] = None,
    watch: Annotated[bool, typer.Option("--watch", help="Check again on each save.")] = False,
    strict: Annotated[bool, typer.Option("--strict", help="Exit 1 on a warning.")] = False,
    as_json: options.JsonOption = False,
) -> None:
    """Find faults and likely slips in a spec.

    With an instance, also compile the model and measure each constraint.
    """
    from hhc_compile.lint.spec_files import is_spec

    file = instance if instance is not None and is_spec(instance) else None
    source = None if file else instance
    if indices and not show:
        raise InputError.at(Location("--index"), "this option needs --show NAME")
    if watch and as_json:
        raise InputError.at(Location("--watch"), "--json prints one document, so it cannot watch")
    if source is None and (show or settings or customers is not None or rounding):
        source = DEFAULT_INSTANCE
        note(f"note: no instance is named, so the bundled {source} is used")
    layers = _authoring.with_argument(file, spec, overlays)
    job = _Job(layers, source, settings, customers, rounding, show or [], indices or [], strict)
    if watch:
        _keep_checking(job)
    else:
        raise typer.Exit(_as_json(job) if as_json else job.run(as_json=False))


@dataclass
class _Job:
    layers: list[str]
    source: str | None
    settings: list[str] | None
    customers: int | None
    rounding: str | None
    show: list[str]
    indices: list[str]
    strict: bool
    # The files that the instance has been read from.
    data_files: set[Path] = field(default_factory=set)

    def run(self, *, as_json: bool) -> int:
        from hhc_compile.cli.commands._check_text import print_report
        from hhc_compile.lint.report import check

        spec, instance = self._load()
        selections, shown = [], []
        if self.show:
            from hhc_compile.lint.expanded_rows import expand, select

            selections = [each for name in self.show for each in select(spec, name, self.indices)]
        report = check(spec, instance, whole=bool(self.show))
        if report.compiled is not None:
            shown = [(each.name, expand(report.compiled.compilation, each)) for each in selections]
        for warning in report.warnings:
            note(warning)
        failed = self.strict and bool(report.warnings)
        if as_json:
            rows = {"shown": [asdict(row) for _, own in shown for row in own]} if shown else {}
            print_json({"ok": not failed, "errors": [], **report.to_dict(), **rows})
        else:
            print_report(report, shown)
        return CHECK_FAILED if failed else DONE

    def _load(self) -> tuple[Spec, Instance | None]:
        from hhc_compile.language.load import load_spec

        faults, spec, instance = Faults(), None, None
        with faults.catching():
            spec = load_spec(self.layers[0], self.layers[1:])
        if self.source is not None:
            from hhc_compile.cli.loading import parse_settings
            from hhc_compile.homecare.instances.load import load_instance

            with faults.catching():
                values = parse_settings(self.settings)
                instance = load_instance(
                    self.source, values, customers=self.customers, rounding=self.rounding, spec=spec
                )
                self.data_files |= set(instance.files)
        faults.raise_if_any()
        assert spec is not None
        return spec, instance


def _as_json(job: _Job) -> int:
    from hhc_compile.lint.findings import Finding

    try:
        return job.run(as_json=True)
    except InputError as error:
        errors = [Finding.of("error", fault).to_dict() for fault in error.diagnostics]
        print_json({"ok": False, "errors": errors, "warnings": [], "notes": []})
        raise


def _keep_checking(job: _Job) -> None:
    from hhc_compile.cli.watch import watch
    from hhc_compile.lint.spec_files import spec_files

    def run() -> set[Path]:
        say(f"--- {time.strftime('%H:%M:%S')} ---")
        faulty: set[Path] = set()
        try:
            job.run(as_json=False)
        except InputError as error:
            note(error)
            faulty = {Path(fault.location.file) for fault in error.diagnostics if fault.location}
        say("Watching for changes. Ctrl-C ends.")
        sys.stdout.flush()
        return job.data_files | faulty

    instance = {Path(job.source)} if job.source else set()
    with suppress(KeyboardInterrupt):
        watch(run, lambda: spec_files(job.layers) | instance)
