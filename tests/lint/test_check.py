import json
import os
import queue
import signal
import subprocess
import sys
import threading

import pytest

TRANSPORT = """
sets: {S: {from: shops}}
parameters:
  need: {over: [S]}
  big: {default: 50}
variables:
  ship: {over: [S], lower: 0, upper: big}
  open: binary
objective: sum(ship[i] for i in S) + 7 * open
constraints:
  demand: {eq: 4, forall: i in S, expr: "2 * ship[i] >= need[i]"}
  closed: {forall: i in S, when: open == 0, expr: "ship[i] <= 0"}
  pair: {forall: "i in S, j in S", where: i != j, expr: "-1 <= ship[i] - 0.5 * ship[j] <= 9"}
"""
SHOPS = [{"id": "a b", "need": 3}, {"id": "Zoë", "need": 8}, {"id": "007", "need": 5}]


@pytest.fixture
def transport(cli, write_spec, tmp_path):
    instance = tmp_path / "shops.json"
    instance.write_text(json.dumps({"format": 1, "shops": SHOPS}))
    spec = write_spec(TRANSPORT, "transport", None)
    return lambda *arguments: cli("check", instance, "--spec", spec, *arguments)


def codes(result):
    return [warning["code"] for warning in result.json["warnings"]]


def test_sizes_and_ranges(transport):
    report = transport("--json", "--strict").json
    assert (report["rows"], report["columns"], report["nonzeros"]) == (12, 4, 21)
    assert report["ok"] and report["compile_seconds"] > 0
    demand, closed, pair = report["constraints"]
    assert demand == {
        "name": "demand",
        "eq": ["4"],
        "rows": 3,
        "columns": 3,
        "nonzeros": 3,
        "coefficients": [2, 2],
        "right_sides": [3, 8],
        "big_m": None,
    }
    assert (closed["columns"], closed["big_m"]) == (4, 50)
    assert (pair["rows"], pair["coefficients"]) == (6, [0.5, 1])


def test_the_table_has_a_line_for_each_constraint(transport):
    lines = [line.split() for line in transport().out.splitlines()]
    assert ["demand", "4", "3", "3", "3", "2", "3", "to", "8"] in lines


def test_a_large_derived_m_warns_and_fails_strict(transport):
    assert codes(transport("--set", "big=999999", "--json")) == []
    assert codes(transport("--set", "big=1e7", "--json")) == ["big-m"]
    assert transport("--set", "big=1e7").code == 0
    strict = transport("--set", "big=1e7", "--strict")
    assert strict.code == 1
    assert "constraint closed has a big M of 1e+07" in strict.err


@pytest.mark.parametrize(
    ("body", "code"),
    [
        (
            "variables: {z: {lower: 0}}\nobjective: {terms: {new: -z}}\n"
            "constraints: {new: z <= 1e6 * open}",
            "big-m",
        ),
        ("checks: {few: {require: len(S) < 3, failure: warning, message: many}}", "data"),
        ("constraints: {new: 'sum(1e-12 * ship[i] for i in S) <= 1'}", "coefficient-range"),
        (
            "constraints: {new: {forall: i in S, where: 'need[i] > 9', expr: 'ship[i] <= 1'}}",
            "no-rows",
        ),
        ("constraints: {new: {forall: i in S, expr: 'ship[i] >= 51'}}", "infeasible"),
        ("variables: {ship: {lower: 60}}", "infeasible"),
        (
            "parameters: {cap: {default: inf}}\nvariables: {z: {upper: cap}}\n"
            "objective: {terms: {new: -z}}\nconstraints: {new: z >= open}",
            "unbounded-variable",
        ),
    ],
)
def test_warnings_that_need_data(transport, write_spec, body, code):
    overlay = write_spec(body, extends="transport.yaml")
    assert codes(transport("--with", overlay, "--json")) == [code]


def test_unread_data_fails_strict(transport):
    result = transport("--set", "bigg=1", "--strict")
    assert result.code == 1
    assert "Did you mean `big`?" in result.err


def test_shipped_constraints_with_no_rows_are_notes_also_in_a_copy(cli, tmp_path):
    cli("render", "-o", tmp_path / "copy.yaml")
    for spec in ("hhc", tmp_path / "copy.yaml"):
        result = cli("check", "n4", "--spec", spec, "--strict")
        assert result.code == 0
        assert "note: constraint closing_time made no rows" in result.out


@pytest.mark.parametrize(
    "arguments",
    [["pair[Zoë,*]"], ["pair", "--index", "i=Zoë"], ["pair[*, *]", "--index", "i=Zoë"]],
)
def test_show_filters_by_index(transport, arguments):
    assert transport("--show", *arguments).out.splitlines() == [
        "pair[Zoë, a b]: -1 <= ship[Zoë] - 0.5 ship[a b] <= 9",
        "pair[Zoë, 007]: -1 <= ship[Zoë] - 0.5 ship[007] <= 9",
        "pair: 2 rows shown",
    ]


def test_show_takes_an_equation_number_and_a_bare_id(transport):
    assert transport("--show", "4", "--index", "007", "--json").json["shown"] == [
        {
            "name": "demand[007]",
            "index": ["007"],
            "terms": [["ship[007]", 2]],
            "lower": 5,
            "upper": None,
        }
    ]
    assert len(transport("--show", "pair", "--index", "007", "--json").json["shown"]) == 4
    assert len(transport("--show", "pair", "--index", "i=007,j=a b", "--json").json["shown"]) == 1


def test_the_depot_is_both_its_elements(cli):
    shown = cli("check", "n4", "--show", "timing[depot,p1,1]", "--json").json["shown"]
    assert [row["name"] for row in shown] == ["timing[start, p1, 1]"]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--show", "demnd"], "Did you mean `demand`?"),
        (["--show", "pair[Zoë]"], "Its rows are pair[i, j]"),
        (["--show", "pair", "--index", "k=1"], "no index `k`"),
        (["--show", "demand[Zoe]"], "Did you mean `Zoë`?"),
        (["--index", "i=007"], "needs --show"),
        (["--watch", "--json"], "cannot watch"),
    ],
)
def test_bad_arguments(transport, arguments, said):
    result = transport(*arguments)
    assert (result.code, result.out) == (2, "")
    assert said in result.err


def test_errors_come_as_json_too(cli, write_spec):
    result = cli("check", "--with", write_spec("constraints: {new: Qq >= 1}"), "--json")
    assert result.code == 2
    assert [(error["line"], error["column"]) for error in result.json["errors"]] == [(5, 20)]


@pytest.mark.parametrize("extends", ["hhc", None])
def test_an_overlay_may_be_the_argument(cli, write_spec, extends):
    overlay = write_spec("parameters: {spare: 2 * Q}", extends=extends)
    assert codes(cli("check", overlay, "--json")) == ["unused-name"]


def test_a_check_with_no_data_imports_no_numerical_library():
    program = "import sys; from hhc_compile.cli import main; main(['check']); print(*sys.modules)"
    run = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "scipy"} & set(run.stdout.split())


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_watch_follows_every_file_and_outlives_errors(write_spec, tmp_path):
    base = write_spec("parameters: {spare: 1}", "base")
    top = write_spec("doc: nothing more", "top", "base.yaml")
    program = (
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "from hhc_compile.cli import main; sys.exit(main())"
    )
    command = [sys.executable, "-c", program, "check", "--spec", top, "--watch"]
    lines = queue.Queue()

    def next_run():
        seen = [lines.get(timeout=60)]
        while not seen[-1].startswith("Watching"):
            seen.append(lines.get(timeout=60))
        return "".join(seen)

    def save(text):
        (draft := tmp_path / "draft").write_text(text)
        draft.replace(base)

    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, text=True, **pipes) as child:
        threading.Thread(target=lambda: [*map(lines.put, child.stdout)], daemon=True).start()
        try:
            assert "parameter spare is unused" in next_run()
            good = base.read_text().replace("parameters: {spare: 1}", "")
            save("language: [")
            assert "not valid YAML" in next_run()
            base.unlink()
            assert "neither a file nor a shipped spec" in next_run()
            save(good)
            assert ": ok" in next_run()
            child.send_signal(signal.SIGINT)
            assert child.wait(timeout=60) == 0
        finally:
            child.kill()
