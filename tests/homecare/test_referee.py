"""Which of the validator's rules `verify` holds a spec to."""

import pytest

import hhc_compile
from hhc_compile.homecare.referee import HomeCareReferee

LONGER = "constraints: {tour_time: 'sum((t[i, j] + st[i]) * x[i, j, k] for (i, j) in A) <= T + 10'}"


def test_an_edit_is_a_new_rule_under_with_and_a_fault_under_spec(write_spec):
    # The only route takes 50 minutes, and the limit is 40.
    def case(spec, overlays=()):
        options = {"overlays": overlays, "backends": "scip", "optima": False}
        return hhc_compile.verify(spec, "smallest-eq29-32", **options).cases[0]

    new_rule, fault = case("hhc", write_spec(LONGER)), case(write_spec(LONGER))
    assert new_rule.outcome == "passed"
    assert "an overlay changes `tour_time`" in new_rule.not_judged[0]
    assert [finding.check for finding in fault.findings] == ["validator"]


def test_a_visit_that_may_be_skipped_is_no_fault():
    sites, far = {"depot": {"x": 0, "y": 0}}, {"id": "far", "x": 50, "y": 0, "skip_cost": 7}
    day = {"vehicles": 1, "capacity": 9, "max_tour_time": 200, "sites": sites, "patients": [far]}
    report = hhc_compile.verify("optional-visits", day, backends="scip")
    assert (report.passed, report.cases[0].objective) == (True, 7)


@pytest.mark.parametrize(
    ("spec", "overlays", "rules"),
    [
        ("as-printed", [], set()),
        ("tight", [], set()),
        ("hhc", ["hard-windows", "nurse-skills"], set()),
        ("optional-visits", [], {"visit_once", "capacity", "stated_load"}),
        ("hhc", ["printed-eq15"], {"timing", "centre_first"}),
    ],
)
def test_only_the_rules_that_change_are_waived(spec, overlays, rules):
    assert HomeCareReferee().changed_rules(hhc_compile.load_spec(spec, overlays)).keys() == rules


@pytest.mark.parametrize(("spec", "judges"), [("tight", True), ("week", False), ("hhcrsp", False)])
def test_another_model_is_not_judged(spec, judges):
    instance = hhc_compile.load_instance("n4")
    assert HomeCareReferee().judges(hhc_compile.load_spec(spec), instance) is judges
