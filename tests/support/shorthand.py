"""Routing specs in a line for each definition, and small invented days to try them on.

    var late[i in N] binary         or a range, as `0..`, `..` or `0..H`
    cost 5 * sum(late[i] for i in N)
    name: forall i in N where a[i] > 0 when late[i] == 0 then B[i] <= b[i]
    name: none                      removes a constraint

A row with no name is called `rule`, with a number from the second on. Lines may be joined by `;`.
"""

import json
import random
import re

from hhc_compile import load_instance, load_spec
from hhc_compile.compiler.build import prepare
from hhc_compile.routing.recognise import recognise

_ROW = re.compile(
    r"(?:(?P<name>\w+): )?(?:forall (?P<forall>.*?) )?(?:where (?P<where>.*?) )?"
    r"(?:when (?P<when>.*?) )?then (?P<expr>.*)"
)
_VARIABLE = re.compile(r"var (\w+)(?:\[(.*?)\])? (?:(binary|integer) ?)?(?:(.*)\.\.(.*))?")
_COLUMNS = {
    "no": {"over": ["N"], "from": "no"},
    "frail": {"over": ["N"], "from": "frail", "default": 0},
    "pace": {"over": ["K"], "from": "pace"},
}
_PLAIN = """
var x[i in V, j in V, k in K if (i, j) in A] binary; var B[i in V, k in K] 0..H
var L[i in N, k in K] 0..; var E[i in N, k in K] 0..
travel = sum(t[i, j] * x[i, j, k] for (i, j) in A for k in K)
lateness = sum(L[i, k] for i in N for k in K); earliness = sum(E[i, k] for i in N for k in K)
visit_once: forall i in N then sum(x[j, i, k] for j in V for k in K) == 1
leave_depot: forall k in K then visits[start, k] <= 1
flow: forall i in N, k in K then sum(x[j, i, k] for j in V) == visits[i, k]
timing: forall (i, j) in A, k in K when x[i, j, k] then B[j, k] >= B[i, k] + st[i] + t[i, j]
lateness: forall i in N, k in K then L[i, k] >= B[i, k] - b[i]
earliness: forall i in N, k in K then E[i, k] >= a[i] * visits[i, k] - B[i, k]
"""
# What each base adds to the plain model, and how it rewrites every line.
BASES = {
    "plain": ("", []),
    "hhc": ("", []),
    "shared_clock": ("", [(r"B\[([^\]]*?), k( in K)?\]", r"B[\1]")]),
    "direct_arc": ("leave_depot: forall k in K then visits[start, k] == 1", []),
    "one_depot": (
        "timing: forall i in V, j in N, k in K where i != j when x[i, j, k] "
        "then B[j, k] >= B[i, k] + st[i] + t[i, j]",
        [(r"\bend\b", "start")],
    ),
    "no_vehicle": (
        "leave_depot: then visits[start, k] <= 2",
        [
            (" for k in K", " for _k in {start}"),
            (r"pace\[k\]", "1.5"),
            (r"forall k in K |, k in K|, k\b|\[k( in K)?\]", ""),
        ],
    ),
}


def _frame(base):
    if base == "hhc":
        return {"extends": "hhc", "parameters": dict(_COLUMNS)}
    is_one = base == "one_depot"
    arcs = "i != j and i != end and j != start"
    arcs += "" if base == "direct_arc" else " and not (i == start and j == end)"
    given = {"east": "x", "north": "y", "st": "service"}
    own = {"a": "earliest", "b": "latest", "d1": "d1", "p1": "p1"}
    return {
        "elements": {name: {"from": "sites.depot"} for name in ["start", "end"][: 2 - is_one]},
        "sets": {
            "N": {"from": "patients"},
            "K": {"from": "vehicles"},
            "V": "{start} | N" if is_one else "{start} | N | {end}",
            "A": {"over": "i in V, j in V", "where": "i != j" if is_one else arcs},
        },
        "parameters": {
            **_COLUMNS,
            **{name: {"over": ["V"], "from": key, "default": 0} for name, key in given.items()},
            **{name: {"over": ["N"], "from": key, "default": 0} for name, key in own.items()},
            "t": {
                "over": "i in V, j in V",
                "formula": "abs(east[i] - east[j]) + abs(north[i] - north[j])",
            },
            "H": {"formula": "600"},
            "Q": {"from": "capacity"},
        },
        "routing": {"arc": "x", "start": "start", "end": "start" if is_one else "end"},
    }


def document(text, base="plain"):
    """The spec with these lines, as the mapping that its file would hold."""
    more, rewrites = BASES[base]

    def rewritten(line):
        for pattern, replacement in rewrites:
            line = re.sub(pattern, replacement, line)
        return line

    spec = {"language": 1, "name": "tried", "version": "1.0.0", **_frame(base)}
    variables, terms, rows = {}, {}, {}
    if base != "hhc":
        text = "\n".join([_PLAIN, more, text])
        over, expr = rewritten("i in V, k in K"), rewritten("sum(x[i, j, k] for j in V)")
        spec["expressions"] = {"visits": {"over": over, "expr": expr}}
    for line in filter(None, map(str.strip, re.split(r"[;\n]", rewritten(text)))):
        if match := _VARIABLE.fullmatch(line):
            over, _, where = (match[2] or "").partition(" if ")
            keys = ("over", "where", "type", "lower", "upper")
            fields = zip(keys, (over, where, *match.groups()[2:]), strict=True)
            variables[match[1]] = {key: value for key, value in fields if value}
        elif match := re.fullmatch(r"(?:cost|(\w+) =) (.*)", line):
            terms[match[1] or f"cost{len(terms)}"] = match[2]
        elif line == "maximize":
            spec["objective"] = {"sense": line}
        elif line.endswith(": none"):
            rows[line[:-6]] = None
        else:
            fields = _ROW.fullmatch(line).groupdict()
            number = sum(name.startswith("rule") for name in rows)
            name = fields.pop("name") or f"rule{number + 1 if number else ''}"
            if base == "hhc" and not name.startswith("rule"):
                rows[name], name = None, f"{name}_anew"
            rows[name] = {key: value for key, value in fields.items() if value}
    if "objective" in spec:
        terms = {name: f"-({term})" for name, term in terms.items()}
    spec["objective"] = spec.get("objective", {}) | {"terms": terms}
    rows = {name: row for name, row in rows.items() if row or base == "hhc"}
    return spec | {"variables": variables, "constraints": rows}


def small_day(seed=0, patients=3, vehicles=2, *, has_lab=False, side=20):
    rng = random.Random(seed)

    def place():
        return {"x": rng.randrange(side) * 20 // side, "y": rng.randrange(side) * 20 // side}

    def patient(number):
        earliest = rng.randrange(70)
        row = {"id": f"p{number}", "no": number, **place(), "frail": number % 2}
        row |= {"service": rng.choice([0, 5, 10]), "earliest": earliest}
        row |= {"latest": earliest + rng.choice([0, 10, 40]), "d1": rng.choice([0, 20, 30, 40])}
        return row | {"p1": rng.choice([0, 10, 35]), "p2": 5 * (has_lab and number == 1)}

    return {
        "format": 1,
        "vehicles": vehicles,
        "capacity": rng.choice([70, 80, 200]),
        "max_tour_time": rng.choice([110, 400]),
        "pace": {str(k + 1): 1 + k % 2 / 2 for k in range(vehicles)},
        "sites": {"depot": place()} | ({"lab": place()} if has_lab else {}),
        "patients": [patient(number + 1) for number in range(patients)],
    }


def prepared(folder, text, base="plain", day=None):
    """The environment of these lines on a day."""
    path = folder / "tried.yaml"
    path.write_text(json.dumps(document(text, base)))
    spec = load_spec(path)
    return prepare(spec, load_instance(day or small_day(), spec=spec))


def recognised(folder, text, base="plain", day=None):
    return recognise(prepared(folder, text, base, day))
