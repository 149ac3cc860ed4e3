"""`replan` on days whose best change can be worked out by hand."""

import json

import pytest

from hhc_compile import InputError, load_spec, replan, solve, write_plan
from hhc_compile.replanning import situation
from support.lines import WAYS, on_a_line, shipped
from support.replays.agency import replay_change, visits_of

LUNCH = {"break_minutes": 30, "break_earliest": 100, "break_latest": 200}
NURSES = {"maya": {}, "noor": {}}


def at(x, time, **columns):
    return {"x": x, "earliest": time, "latest": time, **columns}


# Maya goes east and Noor west. Each is at her first door from 10 to 30, and free until 290.
PATIENTS = {
    "e1": at(10, 10, service=20, nurse="maya"),
    "e2": at(20, 300, nurse="maya"),
    "w1": at(-10, 10, service=20, nurse="noor"),
    "w2": at(-20, 300, nurse="noor"),
}


def planned(instance, spec="agency", *overlays):
    return solve(shipped(spec, *overlays), instance, method="milp")


def changed(earlier, instance, now, without=(), spec="agency", **options):
    options = {"method": "milp", "spec": shipped(spec, "replan")} | options
    plan = replan(earlier, instance, at=now, without=without, **options)
    if plan.objective is not None:
        assert plan.status == "optimal"
        replay_change(instance, earlier.to_dict(), plan.to_dict(), now, without)
    return plan


def kinds(plan):
    return {change.id: change.kind for change in plan.changes}


def starts(plan):
    return {id_: round(start, 6) for id_, (_, start) in visits_of(plan.to_dict()).items()}


@pytest.fixture(scope="module")
def earlier():
    return planned(on_a_line(PATIENTS, NURSES))


@pytest.mark.parametrize("now", [0, 5, 100, 295])
def test_with_no_news_nothing_changes(earlier, now):
    plan = changed(earlier, on_a_line(PATIENTS, NURSES), now)
    assert plan.changes == () and plan.objective == pytest.approx(80)


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_another_nurse_takes_over_what_has_not_begun(earlier, way):
    plan = changed(earlier, on_a_line(PATIENTS, NURSES), 20, ["noor"], **way)
    assert kinds(plan)["w2"] == "reassigned" and plan.absent == ("noor",)
    # Maya drives 80 and Noor 20. One of the last two visits is 40 off its window and its promise.
    assert plan.objective == pytest.approx(100 + 40 * (1 + 2) + 15 + 60)


def test_a_pin_decides_which_visit_moves(earlier):
    instance = on_a_line(PATIENTS | {"w2": PATIENTS["w2"] | {"new_time_cost": 9}}, NURSES)
    assert starts(changed(earlier, instance, 20, ["noor"]))["w2"] == 300
    plan = changed(earlier, instance, 20, ["noor"], pinned="e2")
    assert starts(plan)["e2"] == 300 and abs(starts(plan)["w2"] - 300) == 40


@pytest.mark.parametrize("method", ["milp", "routes"])
def test_a_visit_pinned_to_the_absent_nurse_is_left_out_and_says_so(earlier, method):
    instance = on_a_line(PATIENTS | {"w2": PATIENTS["w2"] | {"pinned_nurse": "noor"}}, NURSES)
    plan = replan(earlier, instance, at=20, without="noor", method=method, time_limit=20)
    assert plan.reasons == {"w2": "it is pinned to noor, who no longer works"}
    assert kinds(plan) == {"w2": "left_out"}


def test_a_rule_may_drive_faster_than_the_plan_shows(write_spec):
    quick = write_spec("constraints: {timing: {expr: 'B[j, k] >= B[i, k] + st[i] + t[i, j] / 2'}}")
    instance = on_a_line({"a": at(10, 5), "b": at(20, 10)}, capacity=1, max_tour_time=99)
    plan = replan(solve(quick, instance, method="milp"), instance, at=7, spec=quick, method="milp")
    assert starts(plan) == {"a": 5, "b": 10}


def test_a_name_of_the_users_own_is_not_overwritten(earlier, write_spec):
    own = write_spec("variables: {moved: {over: i in N, type: binary}}")
    with pytest.raises(InputError, match="would overwrite `moved` of spec mine"):
        replan(earlier, on_a_line(PATIENTS, NURSES), at=20, spec=own)


def test_a_workbook_remembers_its_spec_and_who_is_absent(tmp_path):
    instance, path = on_a_line(PATIENTS, NURSES, capacity=1, max_tour_time=999), tmp_path / "p.xlsx"
    write_plan(changed(planned(instance, "hhc"), instance, 5, ["noor"], "hhc"), instance, path)
    again = replan(path, instance, at=6, method="milp")
    assert (again.spec["name"], again.absent) == ("hhc+replan", ("noor",))


def test_new_and_cancelled_visits_come_from_the_instance(earlier):
    patients = {id_: PATIENTS[id_] for id_ in ("e1", "e2", "w1")} | {"new": at(-30, 0)}
    plan = changed(earlier, on_a_line(patients, NURSES), 100)
    assert kinds(plan) == {"w2": "cancelled", "new": "added"}
    # Noor hears of it at 100, and is 20 minutes away.
    new = plan.routes[1].stops[2]
    assert (new.id, new.arrival, new.start) == ("new", pytest.approx(120), pytest.approx(120))


def test_a_nurse_on_the_road_may_be_at_either_end_of_it(earlier):
    # At 295 Maya is on her way to x = 20, so she cannot be at x = 5 by 300.
    patients = PATIENTS | {"e2": {"x": 20}, "w2": {"x": -20}, "new": at(5, 0)}
    instance = on_a_line(patients, NURSES, late_cost=99)
    assert starts(changed(earlier, instance, 295, ["noor"]))["new"] == 295 + 15


def test_a_nurse_delivers_only_what_she_carries():
    patients = PATIENTS | {id_: PATIENTS[id_] | {"d1": 5} for id_ in ("e2", "w2")}
    before = planned(on_a_line(patients, NURSES))
    plan = changed(before, on_a_line(patients, NURSES), 20, ["noor"])
    assert kinds(plan) == {"w2": "left_out"} and "goods" in plan.reasons["w2"]
    assert [route.stops[-1].load for route in plan.routes] == [0, 5]
    spare = changed(before, on_a_line(patients, NURSES | {"omar": {}}), 20, ["noor"])
    assert [(change.id, change.new_vehicle) for change in spare.changes] == [("w2", "omar")]
    del patients["e2"]
    alike = on_a_line(patients, NURSES, goods_are_alike=True)
    assert not replan(before, alike, at=20, without="noor", method="milp").unassigned


def test_goods_that_stay_on_board_take_room():
    patients = {"a": at(10, 10, service=20), "b": at(20, 300, d1=8)}
    before = planned(on_a_line(patients, capacity=10))
    instance = on_a_line({"a": patients["a"], "new": at(15, 100, p1=3)}, capacity=10)
    assert changed(before, instance, 20).unassigned == ("new",)


def test_an_absent_nurse_still_hands_in_her_samples():
    patients = {"a": at(10, 10, service=20, p2=1), "b": at(20, 300)}
    instance = on_a_line(patients, sites={"lab": {"x": 30}})
    [route] = changed(planned(instance), instance, 20, ["1"]).routes
    assert [stop.id for stop in route.stops] == ["depot", "a", "lab", "depot"]


@pytest.mark.parametrize(("now", "start", "rest"), [(110, 130 + 5, 100), (90, 90 + 5, 100)])
def test_a_break_that_has_begun_is_finished(now, start, rest):
    patients, nurse = {"a": at(10, 10), "b": at(5, 300)}, {"maya": LUNCH | {"break_latest": 100}}
    before = planned(on_a_line(patients, nurse))
    plan = changed(before, on_a_line(patients | {"new": at(15, 0)}, nurse), now)
    assert (starts(plan)["new"], plan.routes[0].breaks[0].start) == pytest.approx((start, rest))


def test_the_second_half_is_left_out_if_only_the_first_has_begun():
    patients = {"a": at(10, 10), "b": {"x": 10, "first": "a", "gap_min": 60, "nurse": "noor"}}
    instance = on_a_line(patients, NURSES)
    assert kinds(changed(planned(instance), instance, 30, ["noor"])) == {"b": "left_out"}


def test_hhc_says_why_it_has_no_plan():
    patients = {"e": at(10, 10, d1=5), "w1": at(-10, 10), "w2": at(-20, 300, d1=9)}
    instance = on_a_line(patients, 2, capacity=10, max_tour_time=99)
    before = planned(instance, "hhc")
    lost = str(visits_of(before.to_dict())["w2"][0])
    plan = changed(before, instance, 20, [lost], spec="hhc")
    assert plan.status == "infeasible" and "goods for w2" in plan.notes[0]


def test_a_loaded_spec_gets_the_rules_too(earlier):
    plan = changed(earlier, on_a_line(PATIENTS, NURSES), 999, ["noor"], spec="agency")
    again = replan(plan, on_a_line(PATIENTS, NURSES), at=999, spec=load_spec("agency"))
    assert (again.spec["name"], again.absent, again.changes) == ("agency+replan", ("noor",), ())


@pytest.mark.parametrize(
    ("options", "patients", "message"),
    [
        ({"at": "11:00"}, PATIENTS, "no `day_start`"),
        ({"at": "soon"}, PATIENTS, "`soon` is not a time"),
        ({"at": -1}, PATIENTS, "not a time"),
        ({"without": "nor"}, PATIENTS, "Did you mean `noor`"),
        ({"pinned": "x"}, PATIENTS, "no planned visit `x`"),
        ({"pinned": "w2", "without": "noor"}, PATIENTS, "w2 is pinned"),
        ({}, {"e1": PATIENTS["e1"]}, "no stop `w1`, which began at 10.0"),
        ({"at": 999}, PATIENTS | {"e1": at(10, 10, service=400)}, "cannot be there before 420"),
        ({"spec": "week"}, PATIENTS, "does not fit spec week"),
    ],
)
def test_bad_requests_are_refused(earlier, options, patients, message):
    with pytest.raises(InputError, match=message):
        replan(earlier, on_a_line(patients, NURSES), **{"at": 20} | options)


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
def test_the_command_reads_each_plan_file(cli, tmp_path, suffix):
    day, saved = tmp_path / "day.json", tmp_path / f"plan.{suffix}"
    nurses = {"maya": LUNCH | {"x": 1}, "noor": {}}
    instance = on_a_line(PATIENTS, nurses, day_start="8:00")
    instance["vehicles"][0]["y"] = 7
    day.write_text(json.dumps(instance))
    before = cli("solve", day, "--spec=agency", "--method=milp", "-o", saved, "--json").json
    arguments = ("replan", saved, day, "--at=9:50", "--without=Noor", "--method=milp")
    plan = cli(*arguments, "--json").json
    replay_change(instance, before, plan, 110, ["noor"])
    assert {"id": "w2", "kind": "reassigned", "old_vehicle": "noor"}.items() <= next(
        change for change in plan["changes"] if change["id"] == "w2"
    ).items()
    if suffix == "json":
        shown = cli(*arguments, "--save-instance", tmp_path / "now.yaml").out
        assert "w2 reassigned noor at 13:00 maya at" in " ".join(shown.split())
        again = planned(tmp_path / "now.yaml", "agency", "replan")
        assert again.objective == pytest.approx(plan["objective"])


@pytest.mark.parametrize(("for_a_stop", "seconds"), [(0.1, 10), (2, 16), (100, 60)])
def test_the_default_time_limit_grows_with_the_plan(monkeypatch, earlier, for_a_stop, seconds):
    """The earlier plan has eight stops: four visits, and two starts and ends."""
    monkeypatch.setattr(situation, "_SECONDS_FOR_A_STOP", for_a_stop)
    monkeypatch.setattr(situation.Situation, "solve", lambda _, **options: options["time_limit"])
    assert replan(earlier, on_a_line(PATIENTS, NURSES), at=100) == seconds
