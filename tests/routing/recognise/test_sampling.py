"""A RouteModel read from a sample of arcs, against the one read from all of them."""

import random

import numpy as np
import pytest

from hhc_compile import load_instance
from hhc_compile.compiler.build import prepare
from hhc_compile.compiler.catalog import Catalog
from hhc_compile.errors import InputError
from hhc_compile.routing.model import END, START
from hhc_compile.routing.recognise import fleet, recognise, sampling
from hhc_compile.routing.recognise.merging import arc_values
from hhc_compile.routing.recognise.network import Network
from support.modeling import spec_of

PACE = {"pace": {"over": ["K"]}}
TIMING = "B[j, k] >= B[i, k] + st[i] + t[i, j]"
MAY = "({0} not in N or level[{0}] != lacks[k])"
SKILLS = {"level": {"over": ["N"]}, "lacks": {"over": ["K"]}}
ABLE = {"where": f"(i, j) in A and {MAY.format('i')} and {MAY.format('j')}"}
SPEEDS = {"timing": {"expr": f"{TIMING} * pace[k]"}}
UNSKILLED = {
    "forall": "i in N, k in K",
    "where": "level[i] == lacks[k]",
    "expr": "visits[i,k] == 0",
}
EDITS = {
    "plain": {},
    "speeds": {"parameters": PACE, "constraints": SPEEDS},
    "slower visits": {
        "parameters": PACE,
        "constraints": {"timing": {"expr": f"{TIMING} + st[i] * pace[k]"}},
    },
    "a hand-written M": {
        "constraints": {"timing": {"when": None, "expr": f"{TIMING} - 9999 * (1 - x[i, j, k])"}}
    },
    "one nurse's arcs": {
        "constraints": {"shut": {"expr": "x['p3', 'p21', 'n4'] == 0"},
                        "fixed": {"expr": "x['p5', 'p30', 'n7'] == 1"}},
    },
    "few roads": {
        "sets": {"A": {"where": "i != j and i != end and j != start"
                                " and (i not in N or j not in N or t[i, j] < 12)"}},
    },
    "homes": {
        "parameters": {"home": {"over": ["K"]}},
        "objective": {"terms": {"out": "sum(abs(home[k] - east[j]) * x[start, j, k]"
                                       " for j in N for k in K)"}},
    },
    "skills by where": {"parameters": SKILLS, "variables": dict.fromkeys("xyw", ABLE)},
    "skills by rows": {"parameters": SKILLS, "constraints": {"skill": UNSKILLED}},
    "skills and speeds": {
        "parameters": SKILLS | PACE,
        "constraints": SPEEDS | {"skill": UNSKILLED},
    },
    "usual nurses": {
        "parameters": {"nurse": {"over": ["N"], "within": "K"}},
        "objective": {"terms": {"other": "sum(9 * visits[i, k] for i in N for k in K"
                                         " if nurse[i] != k)"}},
    },
}  # fmt: skip


BREAK = {
    "variables": {"rest": {"over": "i in N, k in K", "type": "binary"}},
    "constraints": {
        "on_route": {"forall": "i in N, k in K", "expr": "rest[i, k] <= visits[i, k]"},
        "noon": {"forall": "i in N, k in K", "when": "rest[i, k] == 1", "expr": "B[i, k] >= 60"},
        "one": {"forall": "k in K", "expr": "sum(rest[i, k] for i in N) == visits[start, k]"},
    },
}


def names_of_binaries(found):
    names = Catalog(found.columns.blocks, found.network.environment.universe.labels)
    return [column >= 0 and str(names[column]) for column in found.binaries.ravel().tolist()]


def day_with(edit, patients=40):
    draw = random.Random(0)

    def place():
        return {"x": draw.uniform(0, 30), "y": draw.uniform(0, 30)}

    day = {
        "capacity": 50,
        "max_tour_time": 400,
        "sites": {name: place() for name in ("depot", "dc", "lab")},
        "vehicles": [
            {"id": f"n{n}", "pace": 1 + n % 2, "home": n, "lacks": n % 3} for n in range(9)
        ],
        "patients": [
            {"id": f"p{n}", "service": 5 + n, "earliest": n, "latest": 99, "level": n % 4}
            | {"nurse": f"n{n % 9}", "d1": 1, "d2": int(n % 5 == 0), "p2": n % 2}
            | place()
            for n in range(patients)
        ],
    }
    return prepare(spec_of({"extends": "hhc"} | edit), load_instance(day))


def read(monkeypatch, environment, always_whole, whole_up_to):
    monkeypatch.setattr(sampling, "ALWAYS_WHOLE", always_whole)
    monkeypatch.setattr(sampling, "WHOLE_UP_TO", whole_up_to)
    return recognise(environment)


def assert_same_tables(found, whole):
    def by_vehicle(model):
        return {int(vehicle): kind for kind in model.kinds for vehicle in kind.vehicles}

    ours, theirs = by_vehicle(found.model), by_vehicle(whole.model)
    assert ours.keys() == theirs.keys()
    assert found.model.offset == pytest.approx(whole.model.offset)
    for vehicle, kind in theirs.items():
        own, pairs = ours[vehicle], kind.can_visit[:, None] & kind.can_visit
        pairs[END] = pairs[:, START] = False
        np.fill_diagonal(pairs, False)
        for field in ("node", "cost", "lower", "upper", "points", "weights"):
            assert getattr(own.modes, field) == pytest.approx(getattr(kind.modes, field))
        assert own.precedes.tolist() == kind.precedes.tolist()
        assert own.requires.tolist() == kind.requires.tolist()
        exists = np.isfinite(kind.cost.dense()) & pairs
        assert (np.isfinite(own.cost.dense()) & pairs == exists).all()
        for mine, other in zip(arc_values(own), arc_values(kind), strict=True):
            np.testing.assert_allclose(mine.dense()[exists], other.dense()[exists], atol=1e-9)


@pytest.mark.parametrize("edit", EDITS)
def test_a_sample_gives_the_tables_of_the_whole_model(monkeypatch, edit):
    environment = day_with(EDITS[edit])
    monkeypatch.setattr(sampling, "_WORTH_A_BOUND", 0)
    whole, found = read(monkeypatch, environment, np.inf, 0), read(monkeypatch, environment, 0, 0)
    assert len(found.columns) < 0.75 * len(whole.columns)
    assert whole.model.is_relaxation
    assert not found.model.is_relaxation
    assert_same_tables(found, whole)


@pytest.mark.parametrize(("edit", "kinds"), [("plain", 1), ("speeds", 2)])
def test_vehicles_that_the_spec_cannot_tell_apart_keep_the_proof(monkeypatch, edit, kinds):
    environment = day_with(EDITS[edit])
    whole, found = read(monkeypatch, environment, np.inf, 0), read(monkeypatch, environment, 0, 0)
    assert len(found.columns) < 0.6 * len(whole.columns)
    assert (found.model.is_relaxation, len(found.model.kinds)) == (True, kinds)
    assert_same_tables(found, whole)


@pytest.mark.parametrize(
    ("edit", "may_stand_in"),
    [
        (BREAK, True),
        (EDITS["speeds"], True),
        ({"constraints": {"rule": {"expr": "sum(visits[lab, k] for k in K) <= 5"}}}, False),
        ({"constraints": {"rule": {"forall": "k in K", "expr": "B[end,k] <= 99*len(K)"}}}, False),
        ({"objective": {"terms": {"idle": "sum(1 - visits[start, k] for k in K)"}}}, False),
    ],
)  # fmt: skip
def test_a_few_vehicles_stand_in_only_if_no_row_counts_the_fleet(monkeypatch, edit, may_stand_in):
    environment = day_with(edit)
    monkeypatch.setattr(sampling, "_WORTH_A_BOUND", 0)
    every = read(monkeypatch, environment, 0, 0)
    monkeypatch.setattr(sampling, "_WORTH_STAND_INS", 0)
    few = read(monkeypatch, environment, 0, 0)
    assert (len(few.columns) < len(every.columns)) == may_stand_in
    assert_same_tables(few, every)
    assert names_of_binaries(few) == names_of_binaries(every)


def test_a_very_large_day_keeps_the_quick_arcs_and_those_of_its_sites(monkeypatch):
    environment = day_with({})
    (whole,) = read(monkeypatch, environment, np.inf, 0).model.kinds
    monkeypatch.setattr(sampling, "_WORTH_A_BOUND", 0)
    monkeypatch.setattr(sampling, "_MOST_ARCS_A_SORT", 44 * 10)
    (thin,) = read(monkeypatch, environment, 0, 0).model.kinds
    costs, kept = (kind.cost.dense()[2:, 2:] + np.diag([np.inf] * 42) for kind in (whole, thin))
    is_kept, is_site = np.isfinite(kept), whole.task[2:] < 0
    assert 0.2 < is_kept.mean() < 0.6
    assert kept[is_kept] == pytest.approx(costs[is_kept])
    assert is_kept[costs <= np.sort(costs)[:, [5]]].all()
    assert (is_kept == np.isfinite(costs))[is_site].all()


def test_a_short_limit_reads_few_arcs_but_those_of_the_plan_to_start_from(monkeypatch):
    environment = day_with({})
    (whole,) = (found := read(monkeypatch, environment, np.inf, 0)).model.kinds
    costs = np.nan_to_num(whole.cost.dense(), posinf=0) * np.outer(*[whole.task >= 0] * 2)
    longest = np.unravel_index(costs.argmax(), costs.shape)
    driven = found.network.cells(*np.array([[0, *longest]]).T)
    for name, value in (("ALWAYS_WHOLE", 0), ("_ALWAYS_AFFORDABLE", 0), ("_FEWEST_NEAR_ARCS", 5)):
        monkeypatch.setattr(sampling, name, value)
    for start, cost in ((None, np.inf), (driven, costs.max())):
        (thin,) = sampling.recognise(environment, 0, start).model.kinds
        assert thin.cost.dense()[longest] == pytest.approx(cost)


def test_a_row_on_arcs_that_the_samples_lack_is_read_from_the_whole_model(monkeypatch):
    rule = {"expr": "sum(x[i,j,k] for (i, j) in A for k in K if st[i] == 8 and st[j] == 26) >= 1"}
    environment = day_with({"constraints": {"rule": rule}})
    whole = read(monkeypatch, environment, np.inf, 0)
    assert len(read(monkeypatch, environment, 0, np.inf).columns) == len(whole.columns)


@pytest.mark.parametrize(
    ("rule", "classes"),
    [
        ({"forall": "k in K", "expr": "visits[start, k] <= len(K)"}, 1),
        ({"forall": "k in K", "expr": "B[start, k] >= pace[k]"}, 2),
        ({"expr": "x['p1', 'p2', 'n7'] == 0"}, 9),
        ({"forall": "k in K", "expr": "B[start, k] >= position(k, K)"}, 9),
        ({"forall": "k in K, h in K", "where": "k < h", "expr": "B[end, k] <= B[end, h]"}, 9),
        ({"forall": "k in K - {'n7'}", "expr": "B[start, k] >= 1"}, 9),
        ({"expr": "B[start, first(K)] >= 1"}, 9),
    ],
)
def test_any_use_of_a_vehicle_but_as_an_index_sets_it_apart(rule, classes):
    environment = day_with({"parameters": PACE, "constraints": {"rule": rule}}, patients=2)
    assert len(set(fleet.classes(Network(environment)))) == classes


def test_too_many_different_vehicles_are_refused_in_the_instance_s_terms(monkeypatch):
    monkeypatch.setattr(sampling, "_MOST_ARCS", 3000)
    monkeypatch.setattr(sampling, "_WORTH_A_BOUND", 0)
    with pytest.raises(InputError, match="9 vehicles differ in too many arcs between 42 stops"):
        read(monkeypatch, day_with(EDITS["speeds"]), 0, 0)


@pytest.mark.parametrize(
    ("expr", "banned"),
    [("visits[i, k] == 0", 1), ("visits[i, k] >= 0", 0), ("sum(x[i, j, k] for j in N) == 0", 0)],
)
def test_a_row_that_keeps_a_vehicle_from_a_stop_is_seen_before_any_arc_is_read(expr, banned):
    rule = {"forall": "i in N, k in K", "where": "i == 'p3' and pace[k] > 1", "expr": expr}
    network = Network(day_with({"parameters": PACE, "constraints": {"rule": rule}}))
    assert fleet.bans(network).sum(axis=1).tolist() == [0, banned] * 4 + [0]
