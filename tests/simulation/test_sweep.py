import csv
import json

import pytest

from hhc_compile import planning
from hhc_compile.errors import SolverError
from hhc_compile.language.load import load_spec
from hhc_compile.simulation.grid import parse_axes

# One trip of 50 each way. At level psi it arrives at 50 + 10 psi, and is back at 100 + 20 psi.
TRIP = {
    "name": "$\\trip$",
    "vehicles": 1,
    "capacity": 10,
    "max_tour_time": 115,
    "deviation": 0.2,
    "sites": {"depot": {"x": 0, "y": 0}},
    "patients": [{"id": "p1", "x": 30, "y": 40, "d1": 5, "latest": 50}],
}


@pytest.fixture
def sweep(cli, tmp_path):
    def run(*arguments, instance=TRIP):
        (tmp_path / "trip.json").write_text(json.dumps(instance))
        return cli("sweep", tmp_path / "trip.json", "--method", "milp", "--jobs", 1, *arguments)

    return run


def column(result, key):
    return [row[key] for row in result.json["rows"]]


def test_each_level_is_a_row_and_so_is_an_infeasible_one(sweep):
    result = sweep("--over", "psi=0,1,0.5", "--json")
    assert result.code == 0
    assert column(result, "status") == ["optimal", "infeasible", "optimal"]
    assert column(result, "objective") == pytest.approx([100, None, 105])
    assert column(result, "change_percent") == pytest.approx([0, None, 5])


def test_a_grid_is_written_as_csv_json_and_plots(sweep, tmp_path):
    files = [tmp_path / f"grid.{suffix}" for suffix in ("csv", "json", "png", "svg")]
    outputs = [part for file in files for part in ("-o", file)]
    result = sweep("--over", "psi=0,1", "--over", "T=115,inf", "--csv", *outputs)
    assert result.out == files[0].read_text()
    rows = list(csv.DictReader(result.out.splitlines()))
    assert [(row["psi"], row["max_tour_time"], row["objective"]) for row in rows] == [
        ("0", "115", "100"),
        ("1", "115", ""),
        ("0", "inf", "100"),
        ("1", "inf", "110"),
    ]
    assert json.loads(files[1].read_text())["over"]["max_tour_time"] == [115, "inf"]
    assert files[2].read_bytes().startswith(b"\x89PNG")
    assert all(text in files[3].read_text() for text in ("no plan", "max_tour_time = inf"))


def test_the_swept_value_may_be_missing_from_the_file(sweep):
    without = {key: value for key, value in TRIP.items() if key != "deviation"}
    result = sweep("--over", "deviation=0.1", "--set", "psi=1", instance=without)
    assert result.out.splitlines()[1].split()[:3] == ["0.1", "optimal", "105.00"]


def test_worker_processes_give_the_same_rows(sweep):
    result = sweep("--over", "psi=0,0.5", "--jobs", 2, "--json")
    assert column(result, "objective") == pytest.approx([100, 105])


def test_a_failed_solve_is_a_row_and_alone_is_tried_again(sweep, monkeypatch):
    def solve(spec, instance, real=planning.solve, **options):
        if instance.values["psi"] == 0:
            raise SolverError("=crash")
        return real(spec, instance, **options)

    with monkeypatch.context() as patch:
        patch.setattr(planning, "solve", solve)
        first = sweep("--over", "psi=0,0.5", "--csv")
    assert first.code == 5
    assert first.out.splitlines()[1] == "0,failed,,,,,,,,,'=crash"
    assert column(sweep("--over", "psi=0,0.5", "--json"), "resumed") == [False, True]


def test_a_change_is_never_served_from_old_results(sweep, tmp_path):
    def row(*arguments, **changes):
        kept = ("--over", "psi=0.5", "--cache", tmp_path / "kept", "--json")
        [row] = sweep(*kept, *arguments, instance=TRIP | changes).json["rows"]
        return row["resumed"], row["objective"]

    assert [row(), row()] == [(False, 105), (True, 105)]
    assert row(late_cost=2) == (False, 110)
    assert row("--with", "hard-windows") == (False, None)
    assert row("--time-limit", 99) == (False, 105)


def test_ranges_hold_no_rounding_error():
    axes = parse_axes(["psi=0..0.3:0.1,1", "vehicles=3..1:-1", "Q=1..2"], load_spec())
    assert axes == {"psi": [0, 0.1, 0.2, 0.3, 1], "vehicles": [3, 2, 1], "capacity": [1, 2]}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--over psi", "KEY=VALUES"),
        ("--over psi=0,,1", "KEY=VALUES"),
        ("--over pis=0,1", "Did you mean `psi`?"),
        ("--over psi=0,-1", "--over psi: error"),
        ("--over late_cost=1,soon", "--over late_cost: error"),
        ("--over psi=0 --over psi=1", "twice"),
        ("--over psi=0 --set psi=1", "also in --over"),
        ("--over psi=1..0", "never lead"),
        ("--over psi=0..1:0.0000001", "limit"),
        ("--over psi=0 --backend none", "none"),
        ("--over psi=0 -o table.txt", "cannot write a sweep"),
        ("--over psi=0 -o no/such/table.csv", "does not exist"),
    ],
)
def test_bad_arguments_are_refused(sweep, arguments, message):
    result = sweep(*arguments.split())
    assert (result.code, result.out) == (2, "")
    assert message in result.err


def test_the_instance_is_never_overwritten(sweep, tmp_path):
    assert sweep("--over", "psi=0", "-o", tmp_path / "trip.json").code == 2
