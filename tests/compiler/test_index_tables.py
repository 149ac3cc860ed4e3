"""Tables with several indices, as parameters and as sets of tuples."""

import openpyxl
import pytest

from hhc_compile import load_instance
from hhc_compile.compiler.build import compile_problem
from hhc_compile.compiler.unread import unread_data
from hhc_compile.errors import InputError
from support.modeling import spec_of

SETS = {"K": {"from": "nurses"}, "D": {"from": "days"}}
IDS = {"nurses": ["ann", "bob"], "days": ["mon", "tue", "wed"]}
HOURS = {"ann mon": 7.5, "bob tue": 6}


def hours_spec(source="hours"):
    parameters = {"h": {"over": ["K", "D"], "from": source, "default": 0}}
    variables = {"v": {"over": "k in K, d in D", "upper": "h[k, d]"}}
    return spec_of({"sets": SETS, "parameters": parameters, "variables": variables})


def filled(spec, instance):
    problem = compile_problem(spec, instance)
    return {" ".join(c.index): v for c, v in zip(problem.columns, problem.upper, strict=True) if v}


@pytest.fixture
def table(tmp_path):
    def save(text, key="hours", ids=IDS):
        (path := tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return load_instance({**ids, key: str(path)})

    return save


@pytest.mark.parametrize(
    "text",
    [
        "nurse,day,hours\nann,mon,7.5\nbob,tue,6",
        "Roster\n\nNurse;Day;Hours\nAnn;MON;7,5\nbob;tue;6\nbob;wed;",
        "when,who,how long\nmon,ann,7.5\ntue,bob,6",
        "hours,note,day,nurse\n7.5,a,mon,ann\n6,b,tue,bob",
        "id,day,hours\nann,mon,7.5\nbob,tue,6",
        "id,day,hours\nann,mon,7.5\nbob,tue,6\nbob,wed,0",
        "nurse,Tue,Mon\nbob,6,\nann,,7.5",
        ",mon,tue\nann,7.5,0\nbob,0,6",
    ],
)
def test_a_parameter_from_a_file(table, text):
    instance = table(text)
    assert (filled(hours_spec(), instance), unread_data(hours_spec(), instance)) == (HOURS, [])


@pytest.mark.parametrize(
    "rows",
    [
        [["bob", "tue", 6], ["ann", "mon", 7.5]],
        [{"nurse": "bob", "day": "tue", "hours": 6}, {"day": "mon", "nurse": "ann", "hours": 7.5}],
        [[7.5, 0, 0], [0, 6, 0]],
        [{"mon": 7.5}, {"tue": 6}],
        {"bob": {"tue": 6, "mon": 0}, "ann": {"tue": 0, "mon": 7.5}},
        {"ANN": {"Mon": 7.5}, "bob": {"tue": 6}},
    ],
)
def test_a_parameter_from_rows_or_from_lists_in_the_sets_order(rows):
    assert filled(hours_spec(), load_instance({**IDS, "hours": rows})) == HOURS


@pytest.mark.parametrize("source", ["hours", "roster.hours"])
def test_one_of_several_columns(table, source):
    instance = table("nurse,day,pay,hours\nann,mon,90,7.5\nbob,tue,80,6", key="roster")
    spec = hours_spec(source)
    assert (filled(spec, instance), unread_data(spec, instance)) == (HOURS, [])


def test_headers_tell_apart_indices_that_share_their_ids(table):
    instance = table("day,nurse,hours\n1,2,8", ids={"nurses": 2, "days": 3})
    assert filled(hours_spec(), instance) == {"2 1": 8}


def test_a_workbook_of_any_field(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "Nurses": [["name"], ["ann"], ["bob"]],
        "Hours": [["nurse", "day", "hours"], ["ann", "mon", 7.5], ["bob", "tue", 6]],
        "Settings": [["days", "mon, tue"]],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path := tmp_path / "roster.xlsx")
    assert filled(hours_spec(), load_instance(path)) == HOURS


@pytest.mark.parametrize(
    "text",
    [
        "nurse,day\nann,mon\nbob,tue",
        "day,nurse,hours\nmon,ann,7.5\ntue,bob,6",
        "nurse,day,free\nann,mon,yes\nann,tue,no\nbob,tue,x",
        "nurse,mon,tue\nann,x,\nbob,0,yes",
    ],
)
def test_a_set_of_tuples(table, text):
    sets = SETS | {"On": {"from": "on", "within": ["K", "D"]}}
    spec = spec_of({"sets": sets, "variables": {"v": {"over": "(k, d) in On", "upper": 1}}})
    assert filled(spec, table(text, key="on")).keys() == HOURS.keys()


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("nurse,day,hours\nann,mon,1\nANN,mon,2", 3, "a second value for ann, mon"),
        ("nurse,day,hours\nann,mon,1\nbob,,2", 3, "has no `day`"),
        ("nurse,day,hours\nann,mon,lots", 2, "must be a number"),
        ("nurse,day,hours\nann,mon,#REF!", 2, "is the error"),
        ("ann,mon,1\nbob,tue,2", 0, "has no header"),
        ("nurse,day,a,b\nann,mon,1,2", 0, "and one of values"),
    ],
)
def test_faults_name_their_row(table, text, line, message):
    with pytest.raises(InputError, match=message) as raised:
        filled(hours_spec(), table(text))
    assert raised.value.diagnostics[0].location.line == line


def test_a_row_of_an_unknown_id_draws_a_warning(table):
    (warning,) = unread_data(hours_spec(), table("nurse,day,hours\nbob,mon,1\nanne,mon,1"))
    assert (warning.location.line, "Did you mean `ann`?" in warning.hint) == (3, True)


def test_a_missing_file_stops_only_a_spec_that_reads_it():
    instance = load_instance({**IDS, "hours": "nowhere.csv"})
    with pytest.raises(InputError, match="there is no file"):
        filled(hours_spec(), instance)
