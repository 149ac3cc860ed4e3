import csv
import math

import pytest

from hhc_compile import load_instance
from hhc_compile.homecare.instances.day import Day

SOLOMON = """\
TINY

VEHICLE
NUMBER     CAPACITY
  3         50

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0         0          0          0       200          0
    1      2         2       10.5         20        60          9
    2      3         4         30          0        90          9
"""
EXPLICIT = """\
NAME : T-n4-k2
TYPE : CVRP
DIMENSION : 4
CAPACITY : 10
EDGE_WEIGHT_TYPE : EXPLICIT
EDGE_WEIGHT_FORMAT : {}
EDGE_WEIGHT_SECTION
{}
DEMAND_SECTION
1 0
2 4
3 5
4 6
EOF
"""
PICKUPS = """\
TYPE : VRPSPDTW
DIMENSION : 2
VEHICLES : 1
CAPACITY : 10
EDGE_WEIGHT_TYPE : EXACT_2D
NODE_COORD_SECTION
1 2 2
2 0 0
PICKUP_AND_DELIVERY_SECTION
1 0 15 40 5 7 3
2 0 0 240 0 0 0
DEPOT_SECTION
2
-1
"""


def test_solomon(saved):
    day = Day.from_instance(load_instance(saved("tiny.txt", SOLOMON)))
    assert day.ids == ("depot", "1", "2")
    assert (len(day.vehicles), day.vehicles[0].capacity, day.closing_time) == (3, 50, 200)
    assert day.vehicles[0].max_tour_time == math.inf
    assert (day.d1[1], day.earliest[1], day.latest[1], day.service[1]) == (10.5, 20, 60, 9)
    assert day.travel_time[0].tolist() == [0, 2.8, 5]


def test_options_replace_the_formats_convention(saved):
    instance = load_instance(saved("tiny.txt", SOLOMON), customers=1, rounding="none")
    assert Day.from_instance(instance).travel_time[0].tolist() == [0, math.sqrt(8)]


def test_solomon_faults_name_their_lines(saved, faults):
    text = SOLOMON.replace("10.5", "1O").replace("90          9", "90")
    assert [line for line, _ in faults(saved("tiny.txt", text))] == [11, 12]


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0 4 5\n2 4 0 6 3 5 6 0"),
        ("LOWER_ROW", "1 2 4 3\n5 6"),
        ("UPPER_ROW", "1 2 3\n4 5\n6"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
    ],
)
def test_explicit_matrices(saved, layout, numbers):
    day = Day.from_instance(load_instance(saved("t.vrp", EXPLICIT.format(layout, numbers))))
    assert day.travel_time.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
    assert (day.d1.tolist(), len(day.vehicles)) == ([0, 4, 5, 6], 2)


def test_a_matrix_of_the_wrong_size_is_refused(saved, faults):
    path = saved("t.vrp", EXPLICIT.format("LOWER_ROW", "1 2 3"))
    assert faults(path) == [(7, "LOWER_ROW of 4 nodes needs 6 numbers, found 3")]


@pytest.mark.parametrize(
    ("kind", "minutes"),
    [
        ("EXACT_2D", 8**0.5),
        ("EUC_2D", 3),
        ("FLOOR_2D", 2),
        ("MAN_2D", 4),
        ("MAX_2D", 2),
        ("ATT", 1),
    ],
)
def test_pickups_and_deliveries_with_the_depot_anywhere(saved, kind, minutes):
    day = Day.from_instance(load_instance(saved("t.vrpspdtw", PICKUPS.replace("EXACT_2D", kind))))
    assert (day.ids, day.closing_time) == (("depot", "1"), 240)
    assert (day.earliest[1], day.latest[1], day.service[1], day.p1[1], day.d1[1]) == (
        15,
        40,
        5,
        7,
        3,
    )
    assert day.travel_time[0, 1] == minutes


def test_geographical_distances_are_tsplibs(saved):
    # Half a degree of latitude, written as 30 minutes, on a radius of 6378.388 km is 55.66 km.
    text = PICKUPS.replace("EXACT_2D", "GEO").replace("1 2 2", "1 0.30 0")
    assert Day.from_instance(load_instance(saved("t.vrp", text))).travel_time[0, 1] == 56


@pytest.mark.parametrize("kind", ["VRPSPD", "VRPMPD", "MVRPB"])
def test_every_kind_of_pickup_file_keeps_its_windows(saved, kind):
    day = Day.from_instance(load_instance(saved("t.vrp", PICKUPS.replace("VRPSPDTW", kind))))
    assert (day.earliest[1], day.latest[1]) == (15, 40)


def test_specifications(saved):
    header = "NAME : 20_2_01\nSALESMEN = 3\nSCALE : 10\nVEHICLES_MAX_DISTANCE : 12"
    text = EXPLICIT.format("LOWER_ROW", "10 20 40 30 50 65").replace("NAME : T-n4-k2", header)
    instance = load_instance(saved("t.vrp", text))
    day = Day.from_instance(instance)
    assert (instance.name, len(day.vehicles), day.vehicles[0].max_tour_time) == ("20_2_01", 3, 12)
    assert day.travel_time[3].tolist() == [3, 5, 6.5, 0]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("SERVICE_TIME : 50", "SERVICE_TIME is `50`, but line 11 gives `5`"),
        ("VEHICLES_MAX_DISTANCE : 9", "no place in the model, in a file with service times"),
        ("VEHICLES_MAX_DURATION : 9", "no place in the model, in a file with time windows"),
        ("VEHICLES_FIXED_COST : 9", "no place in the model"),
        ("SERVICE_TIME_SECTION\n1 6\n2 0", "`5` contradicts `6` on line 2"),
    ],
)
def test_what_the_model_cannot_honour_is_refused(saved, faults, lines, message):
    ((_, found),) = faults(saved("t.vrp", f"{lines}\n{PICKUPS}"))
    assert found.endswith(message)


def test_a_problem_of_another_kind_is_refused(saved, faults):
    ((line, message),) = faults(saved("t.vrp", PICKUPS.replace("VRPSPDTW", "PDPTW")))
    assert line == 1
    assert message.endswith("not `PDPTW`")


def test_every_public_file_loads_cleanly(public):
    for path in [*public.glob("solomon/?101.txt"), *public.glob("*/*.vrp*")]:
        assert load_instance(path).warnings == ()


@pytest.mark.parametrize(
    ("file", "customers"),
    [
        ("cvrplib/E-n13-k4.vrp", 12),
        ("cvrplib/P-n16-k8.vrp", 15),
        ("solomon/R101.txt", 25),
        ("solomon/C101.txt", 25),
        *((f"wang-chen/rcdp050{n}.vrpspdtw", 5) for n in (1, 4, 7)),
        *((f"wang-chen/rcdp100{n}.vrpspdtw", 10) for n in (1, 4, 7)),
    ],
)
def test_published_values(cli, public, file, customers):
    path = public / file
    rows = csv.DictReader(next(path.parent.glob("*.csv")).read_text().splitlines())
    row = next(r for r in rows if (r["name"], int(r["customers"])) == (path.stem, customers))
    plan = cli(path, "--with", "hard-windows", "--customers", customers, "--json").json
    assert plan["status"] == "optimal"
    assert plan["objective"] == pytest.approx(float(row.get("optimum") or row["bks"]), abs=0.005)
