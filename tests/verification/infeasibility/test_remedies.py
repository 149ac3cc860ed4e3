"""Visits to drop and vehicles to add, on days small enough to work out by hand."""

import math

import pytest

from hhc_compile import load_instance, load_spec
from hhc_compile.compiler.build import prepare
from hhc_compile.solving.options import SolveOptions
from hhc_compile.verification.infeasibility import remedies
from hhc_compile.verification.infeasibility.explanation import Drop, MoreVehicles
from hhc_compile.verification.infeasibility.few_visits import CoreSearch
from hhc_compile.verification.infeasibility.oracle import Answer, Oracle
from hhc_compile.verification.infeasibility.requirements import Family
from hhc_compile.verification.infeasibility.variants import Variants

ORACLE = Oracle("scip", SolveOptions(), math.inf)


def day(patients, spec="hhc", **values):
    rows = [{"id": f"p{n}", "x": 10, "y": n, "service": 1, **row} for n, row in enumerate(patients)]
    data = {"format": 1, "vehicles": 1, "capacity": 100, "max_tour_time": 500, "patients": rows}
    instance = load_instance(data | {"sites": {"depot": {"x": 0, "y": 0}}} | values)
    return Variants(prepare(load_spec(spec), instance))


class ByRule(Oracle):
    """Stands in for the route search: at most two of the visits that need `iv` have a plan."""

    def try_variant(self, spec, instance):
        rows = instance.values["patients"].records()
        rare = [id_ for id_, row in rows.items() if "needs" in row]
        return Answer(len(rare) <= 2, tuple(rare[2:]))


def test_every_smaller_choice_is_ruled_out_before_a_drop_is_fewest():
    variants = day([{"d1": 60}, {"d1": 10}, {"d1": 95}, {"d1": 98}])
    found = remedies.visits_to_drop(variants, ORACLE, unplaced=(), heaviest=(), least=1)
    assert found == Drop(("p2", "p3"), fewest=True, at_least=2)


def test_what_the_search_left_over_is_put_back_but_not_called_fewest():
    variants = day([{"needs": "iv"} if n % 5 == 0 else {} for n in range(20)])
    oracle = ByRule("scip", SolveOptions(), math.inf)
    found = remedies.visits_to_drop(variants, oracle, unplaced=["p1", "p15"], heaviest=(), least=1)
    assert found == Drop(("p10", "p15"), fewest=False, at_least=1)


def test_a_core_is_sought_among_the_visits_most_like_a_suspect():
    variants = day([{"needs": "iv"} if n in (3, 41, 77) else {} for n in range(100)])
    search = CoreSearch(variants, lambda ids, _: {"p3", "p41", "p77"} <= set(ids), ORACLE)
    assert search.disjoint_cores(["p77", "p3", "p50"]) == [["p3", "p41", "p77"]]


def test_vehicles_are_added_to_a_count():
    found = remedies.vehicles_to_add(day([{"d1": 60}] * 3), None, ORACLE, is_infeasible=True)
    assert found == MoreVehicles(2, None, fewest=True)


@pytest.mark.parametrize("trained", [{"bo": ["iv"]}, [["bo", "iv"]], None])
def test_the_nurse_to_copy_is_the_one_with_the_skill(trained):
    fleet = [{"id": "al", "note": "new"}, {"id": "bo"} | ({} if trained else {"trained": ["iv"]})]
    values = {"vehicles": fleet, "skills": ["iv"]} | ({"trained": trained} if trained else {})
    variants = day([{"d1": 60, "needs": ["iv"]}] * 2, "nurse-skills", **values)
    found = remedies.vehicles_to_add(variants, None, ORACLE, is_infeasible=True)
    assert found == MoreVehicles(1, "bo", fewest=True)


def test_only_the_rule_that_binds_is_blocking():
    variants = day([{"d1": 60}] * 2)
    rules = [Family.of(variants.spec, name) for name in ("tour_time", "capacity")]
    assert remedies.rules_to_lift(variants.spec, variants.instance, rules, ORACLE) == rules[1:]


def test_a_visit_that_is_left_out_is_named_nowhere(write_spec):
    spec = write_spec("""
        sets: {Apart: {from: apart, within: [N, N]}}
        parameters: {after: {over: [N], within: N, default: "''"}}
    """)
    variants = day([{}, {"after": "p0"}, {"after": "p1"}], spec, apart=[["p0", "p1"], ["p1", "p2"]])
    values = prepare(variants.spec, variants.without(["p0"])).instance.values
    assert [list(pair) for pair in values["apart"]] == [["p1", "p2"]]
    assert list(values["patients"].columns["after"]) == [None, "p1"]
