"""All three backends reach the optima that exhaustive route search found, with valid plans."""

import json
from functools import cache

import pytest

from hhc_compile import load_instance
from hhc_compile.homecare.referee import HomeCareReferee
from hhc_compile.homecare.validator.judge import Validator
from hhc_compile.language.load import load_spec
from hhc_compile.shipped import instance_folder, shipped_instances
from hhc_compile.solving.options import SolveOptions
from hhc_compile.verification.runs import Task, perform
from hhc_compile.verification.subjects import BUNDLED_SET
from support.brute_force import optimum

BACKENDS = ("scip", "mip", "cvxpy")
OPTIMA = {
    name: entry
    for path in (instance_folder() / "optima.json", instance_folder() / "errata" / "optima.json")
    for name, entry in json.loads(path.read_text()).items()
}


def content(name):
    return json.loads(shipped_instances()[name].read_text())


@cache
def solved(text, backend):
    """Some instances differ only in name, and are solved once."""
    instance = load_instance(json.loads(text))
    return perform(
        Task(load_spec(), instance, backend, SolveOptions(time_limit=300), HomeCareReferee())
    )


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("name", BUNDLED_SET)
def test_backend_reaches_the_recorded_optimum(name, backend):
    run = solved(json.dumps(content(name) | {"name": "any"}), backend)
    assert run["status"] == OPTIMA[name]["status"]
    if run["status"] == "optimal":
        assert run["objective"] == pytest.approx(OPTIMA[name]["objective"], rel=1e-6)
    assert not run["violations"]
    assert run["broken_row"] is None


@pytest.mark.parametrize("backend", BACKENDS)
def test_backend_reaches_the_optimum_on_real_road_times(public, backend):
    if not (path := public.parent / "cases" / "roads.json").is_file():
        pytest.skip("no cases/roads.json stands beside HHC_PUBLIC_INSTANCES")
    run = solved(path.read_text(), backend)
    assert (run["status"], run["violations"]) == ("optimal", ())
    assert run["objective"] == pytest.approx(137.18, rel=1e-6)


def test_the_bundled_set_is_every_recorded_instance_of_up_to_five_patients():
    assert set(BUNDLED_SET) == {name for name in OPTIMA if len(content(name)["patients"]) <= 5}
    assert {content(name).get("psi", 0) > 0 for name in BUNDLED_SET} == {True, False}


@pytest.mark.parametrize("name", [name for name in OPTIMA if name.startswith("smallest")])
def test_trying_every_route_gives_the_recorded_optimum(name):
    assert optimum(content(name)) == pytest.approx(OPTIMA[name].get("objective", float("inf")))


@pytest.mark.parametrize("name", ["late-day", "smallest-eq12", "smallest-eq15"])
def test_hard_windows_has_optima_of_its_own(cli, name):
    result = cli("verify", name, "--with", "hard-windows", "--backend", "scip", "--json")
    assert result.code == 0, result.out
    assert result.json["cases"][0]["recorded"] is not None


@pytest.mark.parametrize("name", [name for name in OPTIMA if "routes" in OPTIMA[name]])
def test_recorded_routes_are_valid_and_cost_the_recorded_optimum(name):
    verdict = Validator(load_instance(name)).check_routes(OPTIMA[name]["routes"])
    assert verdict.valid
    assert verdict.objective == pytest.approx(OPTIMA[name]["objective"], rel=1e-6)
