"""A few patients who have no plan even without the others."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from hhc_compile.compiler.build import prepare
from hhc_compile.compiler.data_checks import plain_causes
from hhc_compile.compiler.environment import Environment
from hhc_compile.data import Instance, Table
from hhc_compile.errors import InputError, SolverError
from hhc_compile.homecare.instances.day import is_home_care
from hhc_compile.verification.infeasibility.oracle import Oracle


def find_core(environment: Environment, oracle: Oracle) -> Instance | None:
    """The instance with as few patients as are proven to have no plan; None if that is all."""
    spec, instance = environment.spec, environment.instance
    if not is_home_care(instance):
        return None

    def is_suspect(patient: str) -> bool:
        try:
            return bool(plain_causes(prepare(spec, _with_patients(instance, [patient]))))
        except InputError:
            return False

    def has_no_plan(patients: Sequence[str]) -> bool:
        try:
            smaller = prepare(spec, _with_patients(instance, patients))
            return bool(oracle.seconds_left) and oracle.share(1 / 3).has_plan(smaller) is False
        except (InputError, SolverError):
            # Other data, such as a list of pairs, may name a patient who is left out.
            return False

    everyone = instance.values["patients"].ids
    # A rule that asks for a least number of visits makes fewer patients another problem.
    if len(everyone) < 2 or has_no_plan([]):
        return None
    suspect = next((each for each in everyone if oracle.seconds_left and is_suspect(each)), None)
    if suspect is not None and has_no_plan([suspect]):
        return _with_patients(instance, [suspect])
    kept, done, step = list(everyone), 0, len(everyone) // 2
    while done < len(kept) and oracle.seconds_left:
        if has_no_plan(rest := kept[:done] + kept[done + step :]):
            kept = rest
        elif step == 1:
            done += 1
        else:
            step //= 2
    return _with_patients(instance, kept) if len(kept) < len(everyone) else None


def _with_patients(instance: Instance, patients: Sequence[str]) -> Instance:
    table: Table = instance.values["patients"]
    rows = [table.ids.index(patient) for patient in patients]
    columns = {name: [cells[row] for row in rows] for name, cells in table.columns.items()}
    return replace(
        instance, values={**instance.values, "patients": Table(tuple(patients), columns)}
    )
