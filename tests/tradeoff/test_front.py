import itertools
import json
import math

import pytest
from scipy.optimize import linprog

from hhc_compile import InputError, Interrupted, front, load_spec
from hhc_compile.tradeoff import proof, tracing
from support.modeling import spec_of

# Taking b alone lies below the line from a to c, so no weight selects it.
ITEMS = {"a": (10, 0, 3), "b": (4, 4, 3), "c": (0, 10, 3), "d": (1, 1, 2), "e": (3, 3, 3)}
BAG = {
    "sets": {"S": {}},
    "parameters": {name: {"over": ["S"]} for name in ("fun", "use", "size")},
    "variables": {"take": {"over": ["S"], "type": "binary"}},
    "objective": {
        "sense": "maximize",
        "terms": {name: f"sum({name}[i] * take[i] for i in S)" for name in ("fun", "use")},
    },
    "constraints": {"fits": "sum(size[i] * take[i] for i in S) <= 5"},
}
TRIP = {
    "format": 1,
    "S": [dict(zip(("id", "fun", "use", "size"), (i, *v), strict=True)) for i, v in ITEMS.items()],
}


def test_a_front_holds_the_points_that_no_weight_selects():
    bags = [b for n in range(6) for b in itertools.combinations(ITEMS.values(), n)]
    reached = {
        (sum(i[0] for i in b), sum(i[1] for i in b)) for b in bags if sum(i[2] for i in b) <= 5
    }
    best = [
        p for p in reached if not any(q != p and q[0] >= p[0] and q[1] >= p[1] for q in reached)
    ]
    found = front(spec_of(BAG), TRIP, against="fun", time_limit=None)
    assert [(p.costs["fun"], p.costs["use"]) for p in found.points] == sorted(best, reverse=True)
    assert (5, 5) in best and found.points[1].plan.variables == {"take[b]": 1, "take[d]": 1}
    assert {found.status, *(point.status for point in found.points)} == {"optimal"}


def test_without_bounds_the_points_are_found_but_not_called_proven(monkeypatch):
    real = tracing.ask

    def unsure(task):
        answer = real(task)
        has_limit = task.question.term_limit < math.inf
        return answer | {"status": "feasible", "bound": None, "seconds": 0} if has_limit else answer

    monkeypatch.setattr(tracing, "ask", unsure)
    found = front(spec_of(BAG), TRIP, against="fun", time_limit=None)
    assert [point.status for point in found.points] == ["optimal", "feasible", "optimal"]
    assert found.status == "feasible"


def test_an_interrupt_keeps_the_points_so_far(monkeypatch):
    real = tracing.ask

    def until_the_first_limit(task):
        if task.question.term_limit < math.inf:
            raise KeyboardInterrupt
        return real(task)

    monkeypatch.setattr(tracing, "ask", until_the_first_limit)
    with pytest.raises(Interrupted) as raised:
        front(spec_of(BAG), TRIP, against="fun")
    so_far = raised.value.best
    assert so_far.status == "feasible" and {11, 1} <= {point.term for point in so_far.points}


PLACES = {"ann": (10, 4, 40), "bob": (16, 6, 62), "cy": (4, -9, 45)}
SERVICE = 10


def day_of(places):
    patients = [
        {"id": id_, "x": x, "y": y, "earliest": earliest, "service": SERVICE}
        for id_, (x, y, earliest) in places.items()
    ]
    limits = {"vehicles": 1, "capacity": 9, "max_tour_time": 999, "early_cost": 0.5}
    return {"format": 1, **limits, "sites": {"depot": {"x": 0, "y": 0}}, "patients": patients}


def least_cost(waiting, places=PLACES):
    """Every order of the visits, each timed by an LP in minutes early and minutes waited."""
    costs = []
    for order in itertools.permutations(places.values()):
        legs = [math.dist(a[:2], b[:2]) for a, b in itertools.pairwise([(0, 0), *order, (0, 0)])]
        rows, limits = [[0, 0, 0, 1, 1, 1]], [waiting]
        for n, stop in enumerate(order):
            step = [(m == n - 1) - (m == n) for m in range(3)]
            rows.append([-s for s in step] + step)
            limits.append(stop[2] - legs[n] - (order[n - 1][2] + SERVICE if n else 0))
        if (best := linprog([0.5] * 3 + [0] * 3, rows, limits)).success:
            costs.append(sum(legs) + best.fun)
    return min(costs, default=math.inf)


def test_the_front_of_a_day_with_its_files(cli, tmp_path):
    (day := tmp_path / "day.json").write_text(json.dumps(day_of(PLACES)))
    files = [tmp_path / f"front.{kind}" for kind in ("csv", "svg")]
    arguments = ["--with", "waiting-time", "--against", "waiting", "--plans", tmp_path / "plans"]
    arguments += ["--jobs", 1, "--time-limit", "inf", "-o", files[0], "-o", files[1]]
    result = cli("front", day, *arguments, "--json")
    assert (result.code, result.json["status"]) == (0, "optimal")
    points = result.json["points"]
    for point in points:
        costs, stops = point["costs"], point["plan"]["routes"][0]["stops"][1:-1]
        waited = sum(max(0, stop["start"] - PLACES[stop["id"]][2]) for stop in stops)
        assert costs["waiting"] == pytest.approx(waited, abs=1e-5)
        assert costs["travel"] + costs["earliness"] == pytest.approx(
            least_cost(waited + 1e-5), abs=1e-3
        )
    for a, b in itertools.pairwise(points):
        expected = (a["rest"] + b["rest"]) / 2 if a["joined_to_next"] else a["rest"]
        assert least_cost((a["term"] + b["term"]) / 2) == pytest.approx(expected, abs=1e-2)
    assert len(points) > 2 and points[-1]["rest"] == pytest.approx(least_cost(1e6))
    assert least_cost(points[0]["term"] - 0.01) == math.inf
    assert len(files[0].read_text().splitlines()) == len(points) + 1 and files[1].stat().st_size
    assert (
        cli("validate", tmp_path / "plans" / "point-2.json", day, "--with", "waiting-time").code
        == 0
    )


def test_routes_prove_the_hollows_of_a_front_by_the_sieve(monkeypatch):
    real, asked = tracing.ask, []
    monkeypatch.setattr(tracing, "ask", lambda task: asked.append(task.question) or real(task))
    # With no weights but the first three, the sieve has to find the other plans too.
    monkeypatch.setattr(proof, "_NARROW_EDGE", math.inf)
    spec = load_spec("hhc", ["waiting-time"])
    places = {"ann": (-2, 10, 6), "bob": (-20, -9, 4), "cy": (17, -3, 12)}
    found = front(spec, day_of(places), against="waiting", method="routes", time_limit=None)
    assert found.status == "optimal" and asked[-1].span and len(asked) == 4
    orders = {tuple(stop.id for stop in point.plan.routes[0].stops) for point in found.points}
    assert len(orders) > 2 and not all(point.joined_to_next for point in found.points[:-1])
    for a, b in itertools.pairwise(found.points):
        expected = (a.rest + b.rest) / 2 if a.joined_to_next else a.rest
        assert least_cost((a.term + b.term) / 2, places) == pytest.approx(expected, abs=1e-2)


def test_a_model_with_no_solution_has_no_points():
    found = front(spec_of(BAG | {"constraints": {"c": "take['a'] >= 2"}}), TRIP, against="fun")
    assert (found.status, found.points) == ("infeasible", ())


@pytest.mark.parametrize(
    ("sections", "against", "cause"),
    [
        ({}, "funn", "Did you mean `fun`"),
        ({"measures": {"taken": "sum(take[i] for i in S)"}}, "taken", "That is a measure"),
        ({"objective": "take['a']"}, "total", "all of the objective"),
        ({"uncertainty": {"fun": 1}}, "fun", "is uncertain"),
    ],
)
def test_a_term_that_cannot_be_traded(sections, against, cause):
    with pytest.raises(InputError, match=cause):
        front(spec_of(BAG | sections), TRIP, against=against)
