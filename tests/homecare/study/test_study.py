import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from hhc_compile import planning
from hhc_compile.batch import Runner
from hhc_compile.errors import SolverError
from hhc_compile.homecare.study import design
from hhc_compile.homecare.study.estimates import estimate, percent_change
from hhc_compile.homecare.study.experiments import Results, Run, Sample, Settings, run_study
from hhc_compile.homecare.study.findings import claims
from hhc_compile.language.load import load_spec
from hhc_compile.plans import Plan
from support import brute_force

PAPER = design.PAPER


@pytest.fixture
def study(cli, tmp_path, monkeypatch):
    """The command on a design of two patients and few levels."""

    def small(experiment, *levels):
        return replace(experiment, patients=2, levels=levels)

    monkeypatch.setattr(
        design,
        "PAPER",
        design.Design(
            small(PAPER.price, None, 0, 0.9),
            small(PAPER.spread, 0.3, 0.85),
            small(PAPER.violation, 1),
            (small(PAPER.comparisons[0], None, 0.4),),
        ),
    )
    options = ("--output", tmp_path / "out", "--instances", 2, "--draws", 200, "--jobs", 1)
    return lambda *more: cli("study", *options, "--method", "milp", "--json", *more)


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_a_study_outlives_a_failed_solve_and_then_resumes(study, tmp_path, monkeypatch):
    def solve(spec, instance, real=planning.solve, **options):
        if instance.name == "table5-seed1":
            raise SolverError("out of luck")
        return real(spec, instance, **options)

    with monkeypatch.context() as patch:
        patch.setattr(planning, "solve", solve)
        first = study()
    assert (first.code, "out of luck" in first.err) == (5, True)

    result, folder = study(), tmp_path / "out"
    assert result.code == 0
    assert f"Reused {result.json['solves'] - 1} " in result.err
    assert result.json == json.loads((folder / "study.json").read_text())
    assert result.json["all_proven"]
    assert [claim["holds"] for claim in result.json["claims"][:2]] == [True, True]
    assert all((folder / f"figure{n}.png").read_bytes()[1:4] == b"PNG" for n in range(3, 7))
    assert "Table 6" in (folder / "report.md").read_text()

    instances = [json.loads(path.read_text()) for path in folder.glob("instances/table3-*")]
    assert len(instances) == 2
    for line in rows(folder / "table3.csv"):
        optima = [brute_force.optimum(day | {"psi": float(line["psi"] or 0)}) for day in instances]
        assert float(line["objective"]) == pytest.approx(np.mean(optima))
    assert rows(folder / "table5.csv")[0]["violation"] == "0"


@pytest.mark.parametrize("arguments", [("--instances", 1), ("--draws", 1), ("--backend", "none")])
def test_bad_options_are_refused(study, arguments):
    assert study(*arguments).code == 2


def test_instances_with_no_plan_are_passed_over_and_counted(monkeypatch):
    def solve(spec, instance, **options):
        status = "infeasible" if instance.name.endswith(("seed0", "seed2")) else "optimal"
        return Plan(status, None, None, "", "")

    monkeypatch.setattr(planning, "solve", solve)
    only = design.Design(PAPER.price, PAPER.price, PAPER.price, ())
    with Runner(jobs=1) as runner:
        [sample] = run_study(load_spec(), only, Settings(instances=2), runner).samples.values()
    assert ([*sample.runs], sample.tried, sample.infeasible) == ([1, 3], 4, 2)


def test_a_file_is_no_folder(study, tmp_path):
    (tmp_path / "out").touch()
    assert "cannot make this folder" in study().err


def test_an_interval_is_close_to_that_of_student():
    values = np.random.default_rng(5).normal(10, 2, 200)
    found = estimate(values)
    expected = stats.t.interval(0.95, 199, values.mean(), stats.sem(values))
    assert (found.low, found.high) == pytest.approx(expected, abs=0.02)


def test_a_change_keeps_pairs_together():
    before = np.array([1.0, 100, 10_000])
    found = percent_change(before, 0.75 * before)
    assert (found.value, found.low, found.high) == (-25, -25, -25)


def test_verdicts_follow_the_measurements():
    def sample(experiment):
        def run(seed, level):
            # Dearer than the deterministic model at psi = 0, and cheaper from there on.
            objective = 100 if level is None else 101 - 10 * level
            spread = {0.3: 100, 0.85: 22 + 2 * seed}.get(level, 0)
            violation = 10 if level is None else 5
            return Run("", seed, level, "optimal", objective, 0, spread, violation)

        runs = {seed: {level: run(seed, level) for level in experiment.levels} for seed in (0, 1)}
        return Sample(experiment, runs)

    results = Results(PAPER, Settings(), {e: sample(e) for e in PAPER.experiments}, [])
    assert [claim.verdict for claim in claims(results)] == [
        "does not hold",
        "does not hold",
        "does not hold",
        "holds",
        "the figure does not hold: the effect is larger",
    ]
