import pytest

from hhc_compile import load_instance
from hhc_compile.shipped import instance_folder

AWKWARD = """\
vehicles: [red, "007"]
capacity: 90.5
max_tour_time: .inf
skills: [wound, "a, b", 007]
rates: {a: 1}
hours: [{nurse: red, day: mon, hours: 7.5}]
day_start: 7:30
sites: {depot: {name: "=1+1"}}
patients:
  - {id: 007, d1: 0.1, latest: 9:15, frail: yes, notes: "a: b, #c\\n<b>"}
  - {id: no, earliest: 10, phone: "+44 1632"}
  - {id: 1e3, name: Zoë, needs: [wound], address: _x000D_}
travel_time:
  depot: {007: 1, no: 2.25, 1e3: .inf}
  007: {depot: 1, no: 0, 1e3: 3}
  no: {depot: 4, 007: 0, 1e3: 3}
  1e3: {depot: 5, 007: 6, no: 7}
"""


@pytest.mark.parametrize("suffix", ["yaml", "json", "xlsx"])
@pytest.mark.parametrize("source", ["awkward", "monday", "n4"])
def test_what_is_written_loads_as_the_same_instance(cli, tmp_path, source, suffix):
    if source == "awkward":
        (source := tmp_path / "awkward.yaml").write_text(AWKWARD, encoding="utf-8")
    target = tmp_path / f"copy.{suffix}"
    assert cli("convert", source, "--output", target).code == 0
    original, copy = load_instance(source), load_instance(target)
    assert (copy.name, copy.digest(), copy.warnings) == (original.name, original.digest(), ())


def test_yaml_goes_to_standard_output(cli):
    result = cli("convert", "monday", "--customers", 1, "--set", "vehicles=9")
    assert "vehicles: 9\n" in result.out
    assert result.out.endswith('service: 15, earliest: "9:00", latest: "9:45"}\n')
    assert len(cli("convert", "monday", "--json").json["patients"]) == 30


def test_the_template_solves(cli):
    plan = cli(instance_folder() / "examples" / "template.xlsx", "--json").json
    stops = {stop["id"] for route in plan["routes"] for stop in route["stops"]}
    assert stops == {"depot", "dc", "lab", "001", "002", "003", "004"}


def test_a_table_alone_says_what_it_lacks(cli, tmp_path):
    (path := tmp_path / "day.csv").write_text("id,x,y\ndepot,0,0\n")
    result = cli("convert", path, tmp_path / "day.yaml", "--set", "vehicles=1")
    assert result.code == 0
    assert "also needs capacity, max_tour_time" in result.err


@pytest.mark.parametrize("target", ["day.yaml", "day.txt", "nowhere/day.yaml"])
def test_a_bad_target_is_refused_and_nothing_is_lost(cli, tmp_path, target):
    (source := tmp_path / "day.yaml").write_text(AWKWARD, encoding="utf-8")
    assert cli("convert", source, "--output", tmp_path / target).code == 2
    assert [path.read_text("utf-8") for path in tmp_path.iterdir()] == [AWKWARD]


def test_a_workbook_refuses_what_it_would_lose(cli, tmp_path):
    (source := tmp_path / "day.yaml").write_text(AWKWARD + 'zones: "[a]"', encoding="utf-8")
    result = cli("convert", source, "--output", tmp_path / "day.xlsx")
    assert result.code == 2
    assert "cannot hold `zones`" in result.err
