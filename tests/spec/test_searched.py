"""The route search reads every rule of the shipped specs, so that none is obeyed only blindly."""

import pytest

from hhc_compile import load_instance
from hhc_compile.compiler.build import prepare
from hhc_compile.plans import Break, Route, Stop
from hhc_compile.plans.verdict import Proposal
from hhc_compile.replanning.situation import Situation
from hhc_compile.routing.recognise import recognise
from support import invented
from support.lines import on_a_line, shipped

DAY = invented.agency_day(patients=14, nurses=4)


def left_over(spec, instance):
    return [treatment.name for treatment in recognise(prepare(spec, instance)).left_over]


@pytest.mark.parametrize(
    ("spec", "instance"),
    [("agency", DAY), ("hhcrsp", DAY), ("week", invented.week(8, 4)), ("week", "clinic-week")],
    ids=["agency", "hhcrsp", "week", "clinic-week"],
)
def test_no_rule_is_left_over(spec, instance):
    assert left_over(shipped(spec), load_instance(instance)) == []


def test_the_centre_and_the_lab_are_required_also_where_a_break_may_follow_them():
    patients = {"a": {"x": 10, "d2": 1}, "b": {"x": 20, "p2": 1}}
    nurses = {"k": {"break_minutes": 30}, "m": {"break_minutes": 20}}
    instance = on_a_line(patients, nurses, {"dc": {"x": 5}, "lab": {"x": 15}})
    model = recognise(prepare(shipped("agency"), load_instance(instance))).model
    assert [len(kind.requires) for kind in model.kinds] == [2, 2]


def test_nor_in_a_replan():
    # At 220, n1 is on her break, n2 has her break to come, and n3 has not set out.
    earlier = Proposal(
        (
            Route("n1", (Stop("p1", start=100), Stop("p3", start=400)), breaks=(Break(210, 30),)),
            Route("n2", (Stop("p1b", start=100), Stop("p4", start=400)), breaks=(Break(270, 30),)),
            Route("n3", (Stop("p5", start=400),), breaks=(Break(510, 30),)),
        )
    )
    spec = shipped("agency", "replan")
    situation = Situation(spec, load_instance(DAY), earlier, 220, without=["n2"], pinned=["p3"])
    assert left_over(spec, situation.instance) == []
