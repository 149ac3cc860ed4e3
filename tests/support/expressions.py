"""Random expressions, and their values by Python's own evaluation, one cell at a time."""

import itertools
import math
import random

PATIENT_IDS = ["no", "007", "b", "start"]
DECLARATIONS = {
    "sets": {
        "I": {},
        "K": {},
        "S": {"within": "I"},
        "P": {"within": ["I", "I"]},
    },
    "parameters": {
        "p": {"over": ["I"]},
        "z": {"over": ["I"]},
        # Only ever a factor of a linear expression, so that a test can make it uncertain.
        "h": {"over": ["I"]},
        "q": {"over": ["I", "I"]},
        "r": {"over": ["I", "K"]},
        "on_pair": {"over": ["P"]},
        "friend": {"over": ["I"], "within": "I"},
    },
    "variables": {
        "x": {"over": "a in I, b in I", "where": "a != b"},
        "y": {"over": ["I", "K"]},
        "u": {},
    },
    "expressions": {
        "out": {"over": "a in I", "expr": "sum(q[a, b] * x[a, b] for b in I) - p[a]"},
        "share": {"over": "a in S", "expr": "sum(1 for b in I if p[b] >= p[a])"},
    },
}


def random_data(chance):
    """Whole numbers and halves only, so that no comparison hangs on rounding."""
    ids = chance.sample(PATIENT_IDS, chance.choice([0, 1, 2, 3, 3, 4, 4]))
    fleet = chance.choice([0, 1, 2, 2, 3, 3])
    pairs = [[i, j] for i in ids for j in ids if chance.random() < 0.4]
    return {
        "I": ids,
        "K": fleet,
        "S": [i for i in ids if chance.random() < 0.6],
        "P": pairs,
        "p": {i: chance.randint(-3, 3) for i in ids},
        "z": {i: chance.choice([0, 1, 2, 2, 4, -2]) for i in ids},
        "h": {i: chance.randint(-3, 3) for i in ids},
        "q": {i: {j: chance.randint(-4, 4) / 2 for j in ids} for i in ids},
        "r": {i: [chance.randint(0, 3) for _ in range(fleet)] for i in ids},
        "on_pair": {i: {j: chance.randint(1, 5) for j in ids} for i in ids},
        "friend": {i: chance.choice(ids) for i in ids},
    }


class _Indexed:
    def __init__(self, function):
        self._function = function

    def __getitem__(self, index):
        return self._function(*index) if isinstance(index, tuple) else self._function(index)


def python_names(data, point):
    """The names of DECLARATIONS for `eval`. `point` gives the variables, by column name."""
    ids, subset, pairs = data["I"], set(data["S"]), {tuple(pair) for pair in data["P"]}
    p, q = data["p"], data["q"]
    x = _Indexed(lambda i, j: 0 if i == j else point[f"x[{i}, {j}]"])
    shares = {i: sum(p[j] >= p[i] for j in ids) for i in subset}
    return data | {
        "I": set(ids),
        "K": set(range(1, data["K"] + 1)),
        "S": subset,
        "P": pairs,
        "q": _Indexed(lambda i, j: q[i][j]),
        "r": _Indexed(lambda i, k: data["r"][i][k - 1]),
        "on_pair": {(i, j): data["on_pair"][i][j] for i, j in pairs},
        "x": x,
        "y": _Indexed(lambda i, k: point[f"y[{i}, {k}]"]),
        "u": point.get("u"),
        "out": _Indexed(lambda i: sum(q[i][j] * x[i, j] for j in ids) - p[i]),
        "share": shares,
        "position": lambda i, _: ids.index(i) + 1,
        "floor": math.floor,
        "range": lambda *ends: set(range(*map(int, ends))),
        # The language evaluates every member, so a fault in any of them counts.
        "any": lambda tests: any(list(tests)),
        "all": lambda tests: all(list(tests)),
    }


class Writer:
    """Writes expressions that pass the checks with no data. A scope maps indices to "I" or "K"."""

    def __init__(self, seed):
        self._chance = random.Random(seed)
        self._fresh = (f"n{number}" for number in itertools.count())

    def _pick(self, depth, leaves, branches):
        return self._chance.choice(branches if depth > 0 else leaves)()

    def _index(self, scope, kind):
        name = self._chance.choice([name for name, its in scope.items() if its == kind])
        return f"friend[{name}]" if kind == "I" and self._chance.random() < 0.1 else name

    def _over(self, function, body, scope, depth):
        clauses = []
        for _ in range(self._chance.choice([1, 1, 2])):
            kind = self._chance.choice(["I", "I", "K", "II"])
            members = {"I": self.ids, "K": self.numbers, "II": self.pairs}[kind](scope, depth - 1)
            new = {next(self._fresh): part for part in kind}
            clauses.append(f"for {', '.join(new)} in {members}")
            scope = scope | new
            if self._chance.random() < 0.5:
                clauses.append(f"if {self.condition(scope, depth - 1)}")
        return function.format(" ".join([body(scope, depth - 1), *clauses]))

    def ids(self, scope, depth):
        def one():
            return self._index(scope, "I")

        def built():
            name = next(self._fresh)
            test = self.condition(scope | {name: "I"}, depth - 1)
            return f"{{{name} for {name} in {self.ids(scope, depth - 1)} if {test}}}"

        def combined():
            left, right = self.ids(scope, depth - 1), self.ids(scope, depth - 1)
            return f"({left} {self._chance.choice('|&-')} {right})"

        leaves = [lambda: "I", lambda: "I", lambda: "S", lambda: f"{{{one()}, {one()}}}"]
        return self._pick(depth, leaves, [*leaves, built, combined, combined])

    def numbers(self, scope, depth):
        k = self._index(scope, "K")
        return self._chance.choice(["K", "K", f"range(1, {k})", f"(K - {{{k}}})"])

    def pairs(self, scope, depth):
        i, j, name = self._index(scope, "I"), self._index(scope, "I"), next(self._fresh)
        return self._chance.choice(
            ["P", "P", f"(P - {{({i}, {j})}})", f"(P | {{({name}, {i}) for {name} in S}})"]
        )

    def condition(self, scope, depth):
        def i():
            return self._index(scope, "I")

        def test():
            return self.condition(scope, depth - 1)

        def compared():
            operator = self._chance.choice(["<", "<=", "==", "!=", ">=", ">"])
            return f"{self.number(scope, depth - 1)} {operator} {self.number(scope, depth - 1)}"

        leaves = [
            lambda: f"{i()} {self._chance.choice(['==', '!=', '!='])} {i()}",
            lambda: f"{i()} != {self._chance.choice(PATIENT_IDS)!r}",
            lambda: f"{self._index(scope, 'K')} <= {self._index(scope, 'K')}",
            lambda: f"-2 < p[{i()}] <= z[{i()}]",
            lambda: f"z[{i()}]",
            lambda: f"({i()}, {i()}) not in {self.pairs(scope, depth)}",
        ]
        branches = [
            compared,
            compared,
            lambda: f"{i()} in {self.ids(scope, depth - 1)}",
            lambda: f"({test()} and {test()})",
            lambda: f"({test()} or {test()})",
            lambda: f"not ({test()})",
            lambda: self._over("any({})", self.condition, scope, depth),
            lambda: self._over("all({})", self.condition, scope, depth),
        ]
        return self._pick(depth, leaves, branches + leaves[:2])

    def number(self, scope, depth):
        def part():
            return self.number(scope, depth - 1)

        i, j, k = self._index(scope, "I"), self._index(scope, "I"), self._index(scope, "K")
        plain = [f"p[{i}]", f"q[{i}, {j}]", f"r[{i}, {k}]", k, f"position({i}, I)", "2", "0.5"]
        plain += [f"(on_pair[{i}, {j}] if ({i}, {j}) in P else 1e1)", f"-p[{i}] ** 2"]
        plain += [f"(share[{i}] if {i} in S else 0)", f"(1 / z[{i}] if z[{i}] != 0 else 7)"]
        may_fail = [f"share[{i}]", f"on_pair[{i}, {j}]", f"3 / z[{i}]"]
        branches = [
            lambda: f"({part()} + {part()} - {part()})",
            lambda: f"{part()} * {part()}",
            lambda: f"({part()}) {self._chance.choice(['//', '%'])} 2",
            lambda: f"{self._chance.choice(['abs', 'floor', '-'])}({part()})",
            lambda: f"{self._chance.choice(['min', 'max'])}({part()}, {part()})",
            lambda: f"({part()} if {self.condition(scope, depth - 1)} else {part()})",
            lambda: f"len({self._chance.choice([self.ids, self.pairs])(scope, depth)})",
            lambda: self._over("sum({})", self.number, scope, depth),
            lambda: self._over("sum({})", self.number, scope, depth),
            lambda: self._over("max(({}), default=-1)", self.number, scope, depth),
        ]
        if self._chance.random() < 0.03:
            return self._chance.choice(
                [*may_fail, f"min(p[{(n := next(self._fresh))}] for {n} in S)"]
            )
        return self._pick(depth, [lambda: self._chance.choice(plain)], branches)

    def linear(self, scope, depth):
        def part():
            return self.linear(scope, depth - 1)

        def factor():
            # A factor of a term that is left out is never evaluated, so it must not fail.
            return self._chance.choice([f"p[{i}]", f"(h[{j}] + {k})", "-2", "0"])

        i, j, k = self._index(scope, "I"), self._index(scope, "I"), self._index(scope, "K")
        variables = [f"x[{i}, {j}]", f"x[{j}, {i}]", f"y[{i}, {k}]", f"out[{i}]", "u"]
        branches = [
            lambda: f"({part()} + {part()})",
            lambda: f"({part()} - {part()} + {factor()})",
            lambda: f"-({part()})",
            lambda: f"{factor()} * {part()}",
            lambda: f"({part()}) * {factor()} / (1 + z[{i}] ** 2)",
            lambda: f"({part()} if {self.condition(scope, 0)} else {part()})",
            lambda: self._over("sum({})", self.linear, scope, depth),
            lambda: self._over("sum({})", self.linear, scope, depth),
        ]
        return self._pick(depth, [lambda: self._chance.choice(variables)], branches)
