import pytest

from hhc_compile import load_instance
from hhc_compile.errors import InputError

DEPOT = "sites: {depot: {x: 0, y: 0}}\n"


def test_a_newer_format_is_refused_before_anything_else(saved, faults):
    path = saved("day.yaml", "format: 2\npatients: 17\n")
    assert faults(path) == [(1, "`format: 2` is newer than this hhc-compile, which reads up to 1")]


def test_every_fault_comes_at_once_with_its_line_and_column(saved):
    text = f"""\
vehicles: 2.5
capacity: lots
capacity: .nan
{DEPOT}patients:
  - {{id: lab, x: 1, y: 1}}
  - {{id: a, x: 1, y: 1, d1: -1, service: soon}}
  - 5
"""
    with pytest.raises(InputError) as caught:
        load_instance(saved("day.yaml", text))
    places = [(fault.location.line, fault.location.column) for fault in caught.value.diagnostics]
    assert places == [(1, 11), (3, 1), (3, 11), (6, 10), (7, 29), (7, 42), (8, 5)]
    assert "the patient id `lab` is also a site's" in str(caught.value)


def test_ids_stay_as_written(saved):
    ids = ("007", "7", "no", "1e3", "1000", "true", "null", "8:30", "1.10")
    rows = "".join(f"  - {{id: {id_}, x: 1, y: 1}}\n" for id_ in ids)
    assert (
        load_instance(saved("day.yaml", f"{DEPOT}patients:\n{rows}")).values["patients"].ids == ids
    )


def test_vehicles_may_be_a_list_of_ids(saved):
    path = saved("day.yaml", f"vehicles: [red, 007, {{id: blue}}]\n{DEPOT}patients: []")
    assert load_instance(path).values["vehicles"].ids == ("red", "007", "blue")


def test_an_instance_of_another_field_keeps_its_values(saved):
    values = load_instance(saved("x.yaml", "budget: -3\nshops: [{id: a, rent: 2}]")).values
    assert (values["budget"], values["shops"].records()) == (-3, {"a": {"rent": 2}})


def test_a_missing_file_suggests_the_nearest(saved):
    path = saved("tuesday.yaml", "")
    with pytest.raises(InputError, match=r"Did you mean `.*tuesday\.yaml`"):
        load_instance(path.with_name("tusday.yaml"))


def test_the_hash_follows_the_content():
    assert load_instance("n4").digest() == load_instance("n4", {"capacity": 100.0}).digest()
    assert load_instance("n4").digest() != load_instance("n4", {"capacity": 101}).digest()


def test_customers_takes_the_first(faults):
    assert load_instance("n5", customers=2).values["patients"].ids == ("p1", "p2")
    assert faults("n5", customers=6) == [(0, "cannot take the first 6 of 5 patients")]


@pytest.mark.parametrize(
    "data",
    ["patients: [{id: a, service: surgery}]", "patients: 1\nvehicles: many", "patients: p.csv"],
)
def test_patients_need_no_depot_under_a_spec_that_has_none(cli, saved, write_spec, data):
    body = "sets: {N: {from: patients}}\nvariables: {z: {over: [N], lower: 3}}\n"
    spec = write_spec(body + "objective: sum(z[i] for i in N)", extends=None)
    saved("p.csv", "id,ward\na,east\n")
    path = saved("data.yaml", data)
    assert cli(path, "--spec", spec, "--json").json["objective"] == 3
    assert "there is no depot" in cli(path).err
