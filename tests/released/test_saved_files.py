"""What release 0.1.0 saved still opens. The files under `0.1.0/` never change."""

import json
from pathlib import Path

import pytest

from hhc_compile import load_instance, load_spec, solve

SAVED = Path(__file__).parent / "0.1.0"
SPECS = sorted((SAVED / "specs").glob("*.yaml"))


@pytest.mark.parametrize("path", SPECS, ids=lambda path: path.stem)
def test_a_saved_spec_opens(path):
    assert load_spec(path).name == path.stem


@pytest.mark.parametrize("name", ["n4.json", "n4-converted.yaml", "n4-converted.xlsx"])
def test_a_saved_instance_keeps_its_optimum_under_the_saved_model(name):
    plan = solve(SAVED / "specs" / "hhc.yaml", load_instance(SAVED / "instances" / name))
    recorded = json.loads((SAVED / "instances" / "optima.json").read_text())["n4"]
    assert plan.status == "optimal"
    assert plan.objective == pytest.approx(recorded["objective"], abs=1e-4)


@pytest.mark.parametrize("name", ["n4.json", "n4.csv"])
def test_a_saved_plan_is_valid(cli, name):
    assert cli("validate", SAVED / "plans" / name, SAVED / "instances" / "n4.json").code == 0
