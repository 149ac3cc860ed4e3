"""What a typeset spec says, and in which order."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from hhc_compile.language import spec as model
from hhc_compile.language import tree
from hhc_compile.language.spec import Definition, Spec
from hhc_compile.language.tree import Node
from hhc_compile.typeset import robust_forms
from hhc_compile.typeset.maths import Maths
from hhc_compile.typeset.page import (
    Block,
    Code,
    Equation,
    Heading,
    Inline,
    Math,
    Page,
    Paragraph,
    Prose,
    Strong,
    Table,
    prose,
)
from hhc_compile.typeset.tex import fenced

_COLUMNS = {"Symbol": 0.17, "Name": 0.17, "Meaning": 0.38}


def outline(spec: Spec) -> Page:
    """Tables of sets, parameters and variables, then the equations."""
    spec = spec.written
    sections = {
        "Sets": _sets,
        "Parameters": _parameters,
        "Variables": _variables,
        "Expressions": _expressions,
        "Objective": _objective,
        "Constraints": _constraints,
        "Uncertainty": _uncertainty,
        "Robust forms": _robust_forms,
        "Checks on the data": _checks,
        "Measures": _measures,
    }
    blocks: list[Block] = [Paragraph(prose(spec.doc))] if spec.doc.strip() else []
    for heading, section in sections.items():
        if own := list(section(spec)):
            blocks += [Heading(heading), *own]
    return Page(" ".join(f"The model {spec.name}, version {spec.version}".split()), blocks)


def _itself(definition: Definition) -> tree.Ref:
    return tree.Ref(definition.name, tuple(map(tree.Ref, tree.bound_names(definition.over))))


def _row(spec: Spec, definition: Definition, last: Prose) -> list[Prose]:
    maths = Maths(spec).within(definition.over)
    symbol: list[Inline] = [Math(maths.of(_itself(definition)))]
    for clause in maths.clauses(definition.over):
        symbol += [", ", Math(clause)]
    return [symbol, [Code(definition.name)], prose(definition.doc), last]


def _listed(parts: Sequence[Prose]) -> list[Inline]:
    return [inline for part in parts if part for inline in ("; ", *part)][1:]


def _caption(definition: Definition) -> Paragraph:
    name = " ".join(definition.name.split()) or "?"
    doc = [" ", *prose(definition.doc)] if definition.doc else []
    return Paragraph([Strong(name), ":" if doc else "", *doc], leads=True)


def _ranging(spec: Spec, definition: Definition, pieces: Sequence[str]) -> Equation:
    """`pieces`, for all of the definition's indices."""
    ranges = Maths(spec).within(definition.over).clauses(definition.clauses)
    quantifier = r"\forall" if definition.over else r"\text{if }"
    return Equation(pieces, ranges, definition.eq, quantifier)


def _equation(spec: Spec, definition: Definition, node: Node) -> Equation:
    return _ranging(spec, definition, Maths(spec).within(definition.over).pieces(node))


def _defined_as(spec: Spec, definition: Definition, formula: Node) -> Equation:
    return _equation(spec, definition, tree.Compare(("==",), (_itself(definition), formula)))


def _sets(spec: Spec) -> Iterator[Block]:
    maths, rows = Maths(spec), []
    for own in spec.sets.values():
        within = r" \times ".join(map(maths.of, own.within))
        members: list[Prose] = [
            [Code(own.source)] if own.source else ["defined below"],
            ["within ", Math(within)] if within else [],
            ["by default ", Math(maths.of(own.default))] if own.default else [],
        ]
        rows.append(_row(spec, own, _listed(members)))
    for element in spec.elements.values():
        kind = ["one optional member" if element.optional else "one member"]
        rows.append(
            _row(spec, element, _listed([[Code(element.source)] if element.source else [], kind]))
        )
    if rows:
        yield Table({**_COLUMNS, "Members": 0.28}, rows)
    yield from (_defined_as(spec, own, own.formula) for own in spec.sets.values() if own.formula)


def _is_literal(node: Node | None) -> bool:
    return isinstance(node, tree.Number | tree.Text)


def _parameters(spec: Spec) -> Iterator[Block]:
    parameters = spec.parameters.values()
    if parameters:
        rows = [_row(spec, own, _values(spec, own)) for own in parameters]
        yield Table({**_COLUMNS, "Values": 0.28}, rows)
    for lead, computed in (("Computed:", True), ("Where the instance gives no value:", False)):
        equations = [
            _defined_as(spec, own, own.default)
            for own in parameters
            if own.default and not _is_literal(own.default) and computed == (own.source is None)
        ]
        if equations:
            yield Paragraph([lead], leads=True)
            yield from equations


def _values(spec: Spec, parameter: model.ParameterDefinition) -> Prose:
    maths, default = Maths(spec).within(parameter.over), parameter.default
    value: list[Inline] = []
    if default is not None:
        value = [Math(maths.of(default))] if _is_literal(default) else ["as below"]
        value = ["by default ", *value] if parameter.source else value
    limits = (r"\ge", parameter.minimum), (r"\le", parameter.maximum)
    # A parameter with a formula carries its number there.
    is_numbered = parameter.eq and (default is None or _is_literal(default))
    facts: list[Prose] = [
        [Code(parameter.source)] if parameter.source else [],
        [parameter.type] if parameter.type != "number" else [],
        ["in ", Math(maths.of(parameter.within))] if parameter.within else [],
        *([Math(f"{sign} {maths.of(limit)}")] for sign, limit in limits if limit),
        value,
        ["uncertain"] if parameter.name in spec.uncertainty else [],
        [f"({', '.join(parameter.eq)})"] if is_numbered else [],
    ]
    return _listed(facts)


def _variables(spec: Spec) -> Iterator[Block]:
    variables = spec.variables.values()
    if variables:
        yield Table({**_COLUMNS, "Type": 0.28}, [_row(spec, own, [own.type]) for own in variables])
    if any(own.where for own in variables):
        yield Paragraph(["A variable counts as zero outside the range given here."], leads=True)
    for own in variables:
        maths, itself = Maths(spec).within(own.over), _itself(own)
        facts = []
        if own.lower and own.upper:
            facts = [maths.of(tree.Compare(("<=", "<="), (own.lower, itself, own.upper)))]
        elif bound := own.lower or own.upper:
            facts = [maths.of(tree.Compare((">=" if own.lower else "<=",), (itself, bound)))]
        if own.type != "continuous" or not facts:
            domains = {"binary": r"\lbrace 0, 1 \rbrace", "integer": r"\mathbb{Z}"}
            domain = domains.get(own.type, r"\mathbb{R}")
            facts.insert(0, rf"{maths.of(itself)} \in {domain}")
        yield _ranging(spec, own, [r",\quad ".join(facts)])


def _expressions(spec: Spec) -> Iterator[Block]:
    for own in spec.expressions.values():
        yield from (_caption(own), _defined_as(spec, own, own.expr))


def _goal(spec: Spec, total: Node | None = None) -> Equation:
    objective = spec.objective
    total = total or robust_forms.added([*objective.terms.values()])
    lead = r"\max" if objective.sense == "maximize" else r"\min"
    first, *rest = Maths(spec).pieces(total)
    return Equation([rf"{lead} \quad {first}", *rest], (), objective.eq)


def _robust_goal(spec: Spec) -> Equation | None:
    sign = -1 if spec.objective.sense == "maximize" else 1
    total = robust_forms.added([*spec.objective.terms.values()])
    worst = robust_forms.at_worst(spec, total, sign)
    return None if worst is total else _goal(spec, worst)


def _objective(spec: Spec) -> Iterator[Block]:
    objective = spec.objective
    names = [inline for name in objective.terms for inline in (", ", Code(name))][1:]
    terms = [" Its terms, in order: ", *names, "."] if len(objective.terms) > 1 else []
    if objective.doc or terms:
        yield Paragraph([*prose(objective.doc), *terms], leads=True)
    yield _numbered(_goal(spec), robust=False) if _robust_goal(spec) else _goal(spec)
    if objective.tie_break is not None:
        yield Paragraph(["Ties between continuous values go to the least of"], leads=True)
        yield Equation(Maths(spec).pieces(objective.tie_break))


def _numbered(equation: Equation, *, robust: bool) -> Equation:
    """Of an uncertain equation's several numbers, the last is that of its robust form."""
    numbers = equation.numbers
    if len(numbers) == 1:
        return replace(equation, numbers=[f"{numbers[0]}, robust"]) if robust else equation
    return replace(equation, numbers=numbers[-1:] if robust else numbers[:-1])


def _constraint(spec: Spec, constraint: model.ConstraintDefinition, expr: Node) -> Equation:
    equation = _equation(spec, constraint, expr)
    if constraint.when is None:
        return equation
    first, *rest = equation.pieces
    condition = Maths(spec).within(constraint.over).of(_as_comparison(constraint.when))
    if isinstance(constraint.when, tree.Aggregate) and tree.is_compound(constraint.when):
        condition = fenced(condition)
    return replace(equation, pieces=[condition, rf"\ \Rightarrow\  {first}", *rest])


def _as_comparison(when: Node) -> Node:
    match when:
        case tree.Logic(operands=operands):
            return replace(when, operands=tuple(map(_as_comparison, operands)))
        case tree.Aggregate("any", body=body):
            return replace(when, body=_as_comparison(body))
        case tree.Compare() | tree.Not():
            return when
    return tree.Compare((">=",), (when, tree.Number(1)))


def _robust(spec: Spec, constraint: model.ConstraintDefinition) -> list[Node]:
    return robust_forms.robust_rules(spec, constraint.expr)


def _constraints(spec: Spec) -> Iterator[Block]:
    if any(own.when for own in spec.constraints.values()):
        means = " holds only when its condition does. The compiler writes it with a big "
        bounds = ", the least that the variables' bounds allow."
        yield Paragraph(["A row with ", Math(r"\Rightarrow"), means, Math("M"), bounds])
    for own in spec.constraints.values():
        equation = _constraint(spec, own, own.expr)
        yield _caption(own)
        yield _numbered(equation, robust=False) if _robust(spec, own) else equation


def _uncertainty(spec: Spec) -> Iterator[Block]:
    if spec.uncertainty:
        yield Paragraph(["A tilde marks the value that a parameter turns out to have."])
    for name, box in spec.uncertainty.items():
        parameter = spec.parameters[name]
        maths, entry = Maths(spec).within(parameter.over), _itself(parameter)
        deviation = robust_forms.deviation_at(spec, entry)
        radius = (
            deviation if box.level == tree.Number(1) else tree.Binary("*", box.level, deviation)
        )
        distance = rf"\lvert {maths.actual(entry)} - {maths.of(entry)} \rvert"
        yield _caption(box)
        yield Equation(
            [distance, rf"\le {maths.of(radius)}"], maths.clauses(parameter.over), box.eq
        )


def _robust_forms(spec: Spec) -> Iterator[Block]:
    blocks: list[Block] = []
    if goal := _robust_goal(spec):
        blocks += [_caption(spec.objective), _numbered(goal, robust=True)]
    for own in spec.constraints.values():
        if forms := _robust(spec, own):
            blocks.append(_caption(replace(own, doc="")))
            blocks += [_numbered(_constraint(spec, own, form), robust=True) for form in forms]
    if blocks:
        lead = (
            "Derived from the equations above: these take their place, and hold in the worst case."
        )
        yield from (Paragraph([lead]), *blocks)


def _measures(spec: Spec) -> Iterator[Block]:
    for own in spec.measures.values():
        yield from (_caption(own), _equation(spec, own, own.expr))


def _checks(spec: Spec) -> Iterator[Block]:
    for own in spec.checks.values():
        maths = Maths(spec).within(own.over)
        yield from (
            _caption(own),
            _ranging(spec, own, [maths.condition(own.require)]),
        )
