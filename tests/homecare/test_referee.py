"""Which of the validator's rules `verify` holds a spec to."""

import pytest

import hhc_compile
from hhc_compile.homecare.referee import HomeCareReferee

LONGER = "constraints: {tour_time: 'sum((t[i, j] + st[i]) * x[i, j, k] for (i, j) in A) <= T + 10'}"


@pytest.mark.parametrize("as_overlay", [True, False])
def test_a_faulty_edit_fails_however_it_is_given(write_spec, as_overlay):
    def case(edit, instance):
        spec, overlays = ("hhc", [edit]) if as_overlay else (edit, [])
        options = {"overlays": overlays, "backends": "scip", "optima": False}
        return hhc_compile.verify(spec, instance, **options).cases[0]

    # The only route takes 50 minutes, and the limit is 40.
    for found in (
        case(write_spec(LONGER), "smallest-eq29-32"),
        case("printed-eq15", "smallest-eq15"),
    ):
        assert {finding.check for finding in found.findings} == {"validator"}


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
        ("hhc", ["printed-eq15"], set()),
        ("hhc", ["optional-visits"], {"visit_once", "capacity", "stated_load"}),
    ],
)
def test_only_the_rules_that_change_are_waived(spec, overlays, rules):
    assert HomeCareReferee().changed_rules(hhc_compile.load_spec(spec, overlays)).keys() == rules


@pytest.mark.parametrize(("spec", "judges"), [("tight", True), ("week", False), ("hhcrsp", False)])
def test_another_model_is_not_judged(spec, judges):
    instance = hhc_compile.load_instance("n4")
    assert HomeCareReferee().judges(hhc_compile.load_spec(spec), instance) is judges
