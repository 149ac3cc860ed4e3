import unicodedata

import pytest

from hhc_compile import load_instance

CLEAN = """\
id,name,x,y,d1,service,earliest,latest
depot,,0,0,,,,
007,Zoë,4.5,-9,12.5,20,8:30,9:30
no,"Roe, Al",14,2,1200,0,9:00,14:15
1e3,José,14,2,0.25,15,10:00,13:00
"""
COLUMNS = ("name", "x", "y", "d1", "service", "earliest", "latest")
ROWS = {
    "007": ("Zoë", 4.5, -9, 12.5, 20, 30, 90),
    "no": ("Roe, Al", 14, 2, 1200, 0, 60, 375),
    "1e3": ("José", 14, 2, 0.25, 15, 120, 300),
}
EXPECTED = {id_: dict(zip(COLUMNS, row, strict=True)) for id_, row in ROWS.items()}
SEMICOLONS = CLEAN.replace(",", ";").replace("Roe; Al", "Roe, Al").replace(".", ",")
HEADER, BODY = CLEAN.split("\n", 1)
DAY = {"day_start": "8:00"}
AS_SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "decimal commas": SEMICOLONS,
    "grouped thousands": SEMICOLONS.replace("1200", "1.200"),
    "declared delimiter": "sep=;\n" + SEMICOLONS,
    "tabs": SEMICOLONS.replace(";", "\t").encode("utf-16"),
    "headers": " ID ,Name,X,Y,D 1,Service Time,Earliest (hh:mm),LATEST\n" + BODY,
    "title": "Visits, Monday\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,,,,,\n\n"),
    "units row": HEADER + "\n,,km,km,kg,min,hh:mm,hh:mm\n" + BODY,
    "total row": CLEAN + "Total,,,,1212.75,35,,\n",
    "site in capitals": CLEAN.replace("depot", "Depot"),
    "twelve hours": CLEAN.replace("14:15", "2:15 PM").replace("8:30", "08:30:00"),
    "forced text": CLEAN.replace("007", '="007"'),
}


@pytest.mark.parametrize("form", AS_SAVED)
def test_a_table_reads_the_same_however_it_is_saved(saved, form):
    instance = load_instance(saved("day.csv", AS_SAVED[form]), DAY)
    assert instance.values["patients"].records() == EXPECTED
    assert instance.values["sites"].records() == {"depot": {"x": 0, "y": 0}}
    assert instance.digest() == load_instance(saved("clean.csv", CLEAN), DAY).digest()


def test_a_guessed_code_page_draws_a_warning_and_can_be_named(saved):
    path = saved("day.csv", "id,x,y\ndepot,0,0\nZając,1,1\n".encode("cp1250"))
    (warning,) = load_instance(path).warnings
    assert (warning.location.line, warning.location.column) == (3, 4)
    named = load_instance(path, {"encoding": "cp1250"})
    assert (named.values["patients"].ids, named.warnings) == (("Zając",), ())


def test_a_stray_byte_in_utf8_garbles_nothing_and_is_named(saved):
    instance = load_instance(saved("day.csv", CLEAN.encode() + b"a,Ren\xe9,1,1,,,,\n"), DAY)
    assert instance.values["patients"].columns["name"] == ["Zoë", "Roe, Al", "José", "René"]
    assert [(each.location.line, each.location.column) for each in instance.warnings] == [(6, 6)]


def test_every_fault_comes_at_once_with_row_column_and_value(saved, faults):
    text = "id,x,y,d1,earliest,latest\ndepot,0,0\na,1,1,-4\na,2,2\nb,3,3,1,50,40\nc,?,3\n,1,1\n"
    assert faults(saved("day.csv", text), {"psi": 0.5}) == [
        (0, "`psi` is `0.5`, but no deviation is given"),
        (3, "`d1` of `a` must be at least 0, not `-4`"),
        (4, "the id `a` is repeated"),
        (5, "`latest` of `b` is `40`, before its `earliest`, `50`"),
        (6, "`x` of `c` must be a number, not `?`"),
        (7, "this patient has no `id`"),
    ]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("id;x;y;d1\ndepot;0;0\na;1;1;1.234", "`d1` of `a` is ambiguous: `1.234`"),
        ("id,x,y,d1\ndepot,0,0\na,1,1,2,5", "`5` stands in column 5, which has no header"),
        ("id,x,y,d1\ndepot,0,0\nlab,1,1,3", "`lab` is a site, but its `d1` is `3`"),
        ("id,x,y,p2\ndepot,0,0\na,1,1,3", "`p2` of `a` is `3`, but there is no site `lab`"),
        ("id,x,y,d1\ndepot,0,0\nSum,1,1,3", "the row `Sum` may be a record or a row of sums"),
        ('id,x,y\ndepot,0,0\n"a,1,1', "cannot read this row: unexpected end of data"),
        ("id,x,y\ndepot,0,0\na,1", "`a` has no `y`"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused(saved, faults, rows, message):
    assert faults(saved("day.csv", rows)) == [(3, message)]


def test_a_named_table_is_found_beside_its_instance(saved):
    saved("visits.csv", "id,x,y,frail\np1,3,4,yes\n")
    path = saved("day.yaml", "sites: {depot: {x: 0, y: 0}}\npatients: visits.csv\n")
    instance = load_instance(path)
    assert instance.values["patients"].records() == {"p1": {"x": 3, "y": 4, "frail": "yes"}}
    assert str(instance.locate("patients", "p1", "y")).endswith("visits.csv:2:6")


def test_a_row_cannot_repeat_a_site_of_the_instance(saved, faults):
    saved("visits.csv", "id,x,y\nlab,3,4\n")
    path = saved(
        "day.yaml", "sites: {depot: {x: 0, y: 0}, lab: {x: 1, y: 1}}\npatients: visits.csv"
    )
    ((line, message),) = faults(path)
    assert line == 2
    assert message.startswith("the id `lab` is also a site's")


@pytest.mark.parametrize(
    "text",
    [
        "```csv\nid,x,y,d1,latest\ndepot,0,0,,\na,3,4,12,9:30\n```\n",
        "id,x,y,D1,LATEST\ndepot,0,0,,\na,3,4,12,9:30\n".translate(
            {ord(letter): ord(letter) + 0xFEE0 for letter in "D1LATEST2349:"}
        ),
    ],
    ids=["code fence", "full-width letters"],
)
def test_a_pasted_table_is_read(saved, text):
    values = load_instance(saved("day.csv", text), {"day_start": "8:00"}).values
    assert values["patients"].records() == {"a": {"x": 3, "y": 4, "d1": 12, "latest": 90}}


def test_a_full_stop_after_a_day_or_a_skill_means_nothing(saved):
    text = "id,x,y,days,needs\ndepot,0,0,,\na,3,4,Tue.,wound\nb,3,4,Tue,Wound.\n"
    values = load_instance(saved("day.csv", text)).values
    assert values["patients"].columns["allowed_patterns"] == [["tue"], ["tue"]]
    assert values["skills"] == ["wound"]
