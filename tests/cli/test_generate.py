import pytest

DEMANDS = ("d1", "d2", "p1", "p2")


def test_the_seed_decides_the_instance(cli):
    first, again, other = (cli("generate", "--seed", seed).out for seed in (1, 1, 2))
    assert first == again
    assert first.split("sites:")[1] != other.split("sites:")[1]


def test_each_demand_has_its_share(cli):
    patients = cli("generate", "--patients", 400, "--share", "d1=1", "--share", "p1=0", "--json")
    rows = patients.json["patients"]
    shares = [sum(row[demand] > 0 for row in rows) / 400 for demand in DEMANDS]
    assert shares == [1, pytest.approx(0.3, abs=0.1), 0, pytest.approx(0.3, abs=0.1)]


def test_table_2_to_the_letter(cli):
    instance = cli("generate", "--patients", 300, "--table2", "--json").json
    assert [instance[key] for key in ("vehicles", "capacity", "max_tour_time")] == [2, 100, 180]
    assert {row[demand] for row in instance["patients"] for demand in DEMANDS} == set(range(41))
    assert {row["service"] for row in instance["patients"]} == {20}


@pytest.mark.parametrize("seed", range(3))
def test_an_instance_has_a_plan_at_the_highest_level(cli, tmp_path, seed):
    path = tmp_path / "day.yaml"
    assert cli("generate", "--patients", 4, "--seed", seed, "--output", path).code == 0
    assert cli(path, "--set", "psi=1", "--json").json["status"] == "optimal"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--patients", -1], "at least 0"),
        (["--share", "d3=0.5"], "unknown demand `d3`"),
        (["--share", "d1=2"], "from 0 to 1"),
        (["--capacity", "nan"], "--capacity"),
        (["--max-tour-time", 0], "no vehicle can serve"),
    ],
)
def test_bad_options_are_refused(cli, arguments, message):
    result = cli("generate", *arguments)
    assert (result.code, result.out) == (2, "")
    assert message in result.err
