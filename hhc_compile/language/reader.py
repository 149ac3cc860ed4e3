"""One entry's fields as a definition."""

import math
import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from hhc_compile.documents.scalars import as_text
from hhc_compile.errors import Faults, did_you_mean
from hhc_compile.language import spec as model
from hhc_compile.language import tree
from hhc_compile.language.layers import Entry, Placed, is_indexed_set
from hhc_compile.language.origins import Origins
from hhc_compile.language.parse import parse_clauses, parse_expression
from hhc_compile.language.tree import Clause, Node, Span


class Reader:
    """Has a method for each kind of definition. Text that cannot be parsed becomes Invalid."""

    def __init__(
        self, name: str, entry: Entry, faults: Faults, siblings: Collection[str], origins: Origins
    ) -> None:
        self._name = name
        self._fields = entry.fields
        self._location = entry.place.locate(key=True) if entry.place else None
        self._faults = faults
        self._siblings = siblings
        self._origins = origins

    def text(self, key: str, default: str = "") -> str:
        return as_text(self._fields[key].value) if key in self._fields else default

    def _listed(self, key: str) -> list[Placed]:
        return self._fields[key].listed() if key in self._fields else []

    def parse(self, placed: Placed) -> Node:
        span = Span(placed.document, placed.path, as_text(placed.value))
        if isinstance(placed.value, str):
            with self._faults.catching(f"in `{self._name}`"):
                return parse_expression(span)
        elif isinstance(placed.value, int | float):
            if not math.isnan(placed.value):
                return tree.Number(float(placed.value), span=span)
            self._faults.add(placed.locate(), "NaN is not a value", "Give a number.")
        return tree.Invalid()

    def optional(self, key: str) -> Node | None:
        return self.parse(self._fields[key]) if key in self._fields else None

    def required(self, key: str) -> Node:
        if key not in self._fields:
            hint = did_you_mean(self._name, self._siblings) or f"Add `{key}`."
            self._faults.add(self._location, f"`{self._name}` has no `{key}`", hint)
        return self.optional(key) or tree.Invalid()

    def _clauses(self, key: str) -> tuple[Clause, ...]:
        """Either `i in N, k in K`, or bare sets, whose indices get names that cannot clash."""
        clauses: list[Clause] = []
        for placed in self._listed(key):
            node = self.parse(placed)
            items = node.items if isinstance(node, tree.Tuple) else (node,)
            if key == "over" and not any(isinstance(item, tree.Compare) for item in items):
                for item in items:
                    first = len(tree.bound_names(tuple(clauses)))
                    names = (f"#{first + part}" for part in range(self._origins.width(item)))
                    clauses.append(tree.For(tuple(names), item, span=item.span))
                continue
            parsed: tuple[Clause, ...] = (tree.If(tree.Invalid()),)
            if node.span is not None and not isinstance(node, tree.Invalid):
                with self._faults.catching(f"in `{self._name}`"):
                    parsed = parse_clauses(replace(node.span, offset=0))
            clauses += parsed
        return tuple(clauses)

    def common(self, indices: str = "over") -> dict[str, Any]:
        numbers = self._listed("eq")
        return {
            "name": self._name,
            "location": self._location,
            "doc": self.text("doc").strip(),
            "eq": tuple(as_text(number.value) for number in numbers),
            "symbol": self.text("symbol"),
            "over": self._clauses(indices),
            "where": self.optional("where"),
        }

    def _at_most_one_of(self, *keys: str) -> None:
        if len(given := [key for key in keys if key in self._fields]) > 1:
            message = f"`{self._name}` has both `{given[0]}` and `{given[1]}`"
            self._faults.add(self._fields[given[1]].locate(key=True), message, "Keep one.")

    def element(self) -> model.ElementDefinition:
        source, optional = self.text("from") or None, self.text("optional") == "true"
        return model.ElementDefinition(**self.common(), source=source, optional=optional)

    def set(self) -> model.SetDefinition:
        self._at_most_one_of("from", "formula")
        self._at_most_one_of("default", "formula")
        common, formula, default = self.common(), self.optional("formula"), self.optional("default")
        over, where = common.pop("over"), common.pop("where")
        clauses = (*over, tree.If(where)) if where else over
        within = [self.parse(placed) for placed in self._listed("within")]
        if len(within) == 1 and isinstance(within[0], tree.Tuple):
            within = list(within[0].items)
        if is_indexed_set(self._fields):
            if not (within or formula):
                hint = "Add `within`, the set that its members come from."
                self._faults.add(self._location, f"`{self._name}` has no `within`", hint)
            if where and not formula:
                self._faults.add(where.location, "`where` does not go with a set that is read")
            within = [c.members for c in over if within and isinstance(c, tree.For)] + within
            formula, default = (own and self._tuples(clauses, own) for own in (formula, default))
        elif over:
            body = tree.member_of(tree.bound_names(over))
            formula = tree.Aggregate("set", clauses, body, span=over[0].span)
        elif where:
            self._faults.add(where.location, "`where` needs `over`", "Add `over: i in N`, say.")
        return model.SetDefinition(
            **common,
            source=None if formula else self.text("from", self._name),
            formula=formula,
            within=tuple(within),
            default=default,
        )

    def _tuples(self, clauses: tuple[Clause, ...], members: Node) -> Node:
        """An indexed set is held as a set of tuples: its indices, then a member."""
        indices = tuple(map(tree.Ref, tree.bound_names(clauses)))
        if members == tree.SetOf(()):
            return members
        if isinstance(members, tree.Aggregate) and members.function == "set":
            body, inner = members.body, members.clauses
        else:
            names = tuple(f"#m{part}" for part in range(self._origins.width(members)))
            body, inner = tree.member_of(names), (tree.For(names, members, span=members.span),)
        parts = body.items if isinstance(body, tree.Tuple) else (body,)
        return tree.Aggregate(
            "set", clauses + inner, tree.Tuple(indices + parts), span=members.span
        )

    def parameter(self) -> model.ParameterDefinition:
        self._at_most_one_of("from", "formula")
        self._at_most_one_of("default", "formula")
        kind = self.text("type", "text" if "within" in self._fields else "number")
        formula = self.optional("formula")
        for key in ("min", "max") if kind == "text" else ("within",):
            if key in self._fields:
                hint = "Numbers take `min` and `max`; text takes `within`."
                place = self._fields[key].locate(key=True)
                self._faults.add(place, f"`{key}` does not go with type `{kind}`", hint)
        literal = kind == "text" and "default" in self._fields
        return model.ParameterDefinition(
            **self.common(),
            source=None if formula else self.text("from", self._name),
            default=tree.Text(self.text("default"))
            if literal
            else formula or self.optional("default"),
            type=kind,
            minimum=self.optional("min"),
            maximum=self.optional("max"),
            within=self.optional("within"),
        )

    def uncertainty(self) -> model.UncertaintyDefinition:
        deviation, level = self.required("deviation"), self.optional("level") or tree.Number(1)
        return model.UncertaintyDefinition(**self.common(), deviation=deviation, level=level)

    def variable(self) -> model.VariableDefinition:
        return model.VariableDefinition(
            **self.common(),
            type=self.text("type", "continuous"),
            lower=self.optional("lower"),
            upper=self.optional("upper"),
        )

    def expression(self) -> model.ExpressionDefinition:
        return model.ExpressionDefinition(**self.common(), expr=self.required("expr"))

    def measure(self) -> model.MeasureDefinition:
        return model.MeasureDefinition(**self.common(), expr=self.required("expr"))

    def constraint(self) -> model.ConstraintDefinition:
        expr, when = self.required("expr"), self.optional("when")
        return model.ConstraintDefinition(**self.common("forall"), expr=expr, when=when)

    def check(self) -> model.CheckDefinition:
        return model.CheckDefinition(
            **self.common("forall"),
            require=self.required("require"),
            message=self._message(),
            failure=self.text("failure", "infeasible"),
            rests_on=tuple(as_text(name.value) for name in self._listed("rests_on")),
        )

    def _message(self) -> tuple[str | Node, ...]:
        """Split "{i} needs {d1[i]}" into text and expressions."""
        text = self.text("message")
        parts: list[str | Node] = []
        done = 0
        for hole in re.finditer(r"\{([^{}]+)\}", text):
            placed = self._fields["message"]
            parts.append(text[done : hole.start()])
            with self._faults.catching(f"in `{self._name}`"):
                span = Span(placed.document, placed.path, text[: hole.end(1)], hole.start(1))
                parts.append(parse_expression(span))
            done = hole.end()
        return (*parts, text[done:].rstrip()) if text else ()
