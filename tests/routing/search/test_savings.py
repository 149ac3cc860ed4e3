from hhc_compile import load_instance, load_spec
from hhc_compile.compiler.build import prepare
from hhc_compile.routing.recognise import recognise
from hhc_compile.routing.search.packing import pack
from hhc_compile.routing.search.savings import savings_routes


def first_routes(**columns):
    """Two rows of three patients, east and west of the depot. A vehicle holds three."""
    places = {"e1": 10, "w1": -10, "e2": 12, "w2": -12, "e3": 14, "w3": -14}
    patients = [{"id": id_, "x": x, "y": 1, "d1": 1} for id_, x in places.items()]
    patients = [row | columns.get(row["id"], {}) for row in patients]
    day = {"format": 1, "vehicles": 4, "capacity": 3, "max_tour_time": 1000, "patients": patients}
    day["sites"] = {"depot": {"x": 0, "y": 0}}
    model = recognise(prepare(load_spec(), load_instance(day))).model
    ids = ["start", "end", *places]
    return sorted(
        sorted(ids[n] for n in nodes[1:-1]) for _, nodes in savings_routes(pack(model).tables)
    )


def test_neighbours_share_a_route_up_to_the_capacity():
    assert first_routes() == [["e1", "e2", "e3"], ["w1", "w2", "w3"]]


def test_visits_that_are_due_at_the_same_time_get_different_routes():
    at_noon = {"earliest": 300, "latest": 301, "service": 30}
    routes = first_routes(e2=at_noon, e3=at_noon)
    assert ["w1", "w2", "w3"] in routes
    assert sorted(len({"e2", "e3"} & set(route)) for route in routes) == [0, 1, 1]
