"""Names and indices that a spec declares and then never uses."""

from collections.abc import Iterable, Iterator
from functools import cache

from hhc_compile.errors import InputError
from hhc_compile.language import spec as model
from hhc_compile.language import tree
from hhc_compile.language.load import load_spec
from hhc_compile.language.spec import Definition, Spec
from hhc_compile.language.tree import Clause, Node
from hhc_compile.language.unparse import unparse
from hhc_compile.lint.findings import Finding
from hhc_compile.lint.spec_files import is_shipped


def unused_names(spec: Spec) -> Iterator[Finding]:
    @cache
    def used_in(file: str) -> set[str]:
        try:
            return _used(load_spec(file))
        except InputError:
            return set()

    used = _used(spec)
    for name, definition in spec.named().items():
        if name in used or name.startswith("_"):
            continue
        place, is_data = definition.location, name in spec.parameters
        # A shipped set or expression is there for overlays to use.
        if not (is_data or name in spec.variables) and is_shipped(definition):
            continue
        # What a later overlay has no use for is no slip, and instances still carry its data.
        if place and name not in spec.variables and name in used_in(place.file):
            if is_data and spec.parameters[name].source:
                message = f"{definition.title} is unused once the overlays are applied"
                yield Finding("unused-name", message, place, is_note=True)
        else:
            hint = f"No constraint or objective needs it. Remove it; in an overlay, `{name}: null`."
            yield Finding("unused-name", f"{definition.title} is unused", place, hint)


def _used(spec: Spec) -> set[str]:
    roots = (*spec.constraints.values(), *spec.checks.values(), *spec.measures.values())
    pending = {name for root in (*roots, spec.objective) for name in root.mentions()}
    # A role in `routing` reads a variable, but gives it no meaning.
    pending |= set(spec.routing.values()) - spec.variables.keys()
    named, used = spec.named(), set()
    while pending:
        used.add(name := pending.pop())
        for definition in filter(None, (named.get(name), spec.uncertainty.get(name))):
            pending |= definition.mentions() - used
    return used


def unused_indices(spec: Spec) -> Iterator[Finding]:
    others = (*spec.uncertainty.values(), *spec.constraints.values(), *spec.checks.values())
    for definition in (*spec.named().values(), *others, *spec.measures.values(), spec.objective):
        owner = definition.title
        body = _indexed_body(definition)
        for clause, name in _idle(definition.clauses, body) if body else ():
            hint = f"Each `{name}` gives the same result. Use it, or drop it."
            message = f"index `{name}` is unused in {owner}"
            yield Finding("unused-index", message, clause.location, hint)
        for node in _nodes(definition):
            if isinstance(node, tree.Aggregate):
                for clause, name in _idle_in_aggregate(spec, node):
                    kind = "summed index" if node.function == "sum" else "index"
                    message = f"{kind} `{name}` is unused in the term `{unparse(node.body)}`"
                    hint = f"in {owner}. If the term is meant to repeat, name the index `_{name}`."
                    yield Finding("unused-index", message, clause.location, hint)


def _indexed_body(definition: Definition) -> list[Node]:
    """The parts that should depend on each of the definition's indices."""
    match definition:
        case model.ConstraintDefinition(expr=expr, when=when):
            return [expr, when] if when else [expr]
        case model.CheckDefinition(require=require):
            return [require, *(part for part in definition.message if isinstance(part, Node))]
        case model.ExpressionDefinition(expr=expr) | model.MeasureDefinition(expr=expr):
            return [expr]
        case model.ParameterDefinition(source=None, default=Node() as formula):
            return [formula] if tree.names_in(formula) else []
    return []


def _nodes(definition: Definition) -> Iterator[Node]:
    for value in vars(definition).values():
        parts = value.values() if isinstance(value, dict) else value
        for part in parts if isinstance(parts, Iterable) else [parts]:
            if isinstance(part, Node):
                yield from tree.walk(part)


def _idle_in_aggregate(spec: Spec, node: tree.Aggregate) -> Iterator[tuple[tree.For, str]]:
    if node.function == "set" or not tree.names_in(node.body):
        return
    body = [node.body]
    # Over data, an index that only a condition uses counts members, or asks if there is one.
    if tree.names_in(node.body).isdisjoint([*spec.variables, *spec.expressions]):
        body += [clause for clause in node.clauses if isinstance(clause, tree.If)]
    yield from _idle(node.clauses, body)


def _idle(clauses: tuple[Clause, ...], body: list[Node]) -> Iterator[tuple[tree.For, str]]:
    """Indices that neither `body` uses, nor a set or condition ties to one that it does."""
    bound = set(tree.bound_names(clauses))
    used = {name for node in body for name in tree.names_in(node)} & bound
    ties = [tie & bound for clause in clauses for tie in _ties(clause)]
    for _ in ties:
        used = used.union(*(tie for tie in ties if tie & used))
    for clause in clauses:
        if isinstance(clause, tree.For) and not _is_one_member(clause.members):
            idle = [name for name in clause.names if name not in used and name[0] not in "#_"]
            yield from ((clause, name) for name in idle)


def _ties(clause: Clause) -> Iterator[set[str]]:
    if isinstance(clause, tree.For):
        yield from ({name} | tree.names_in(clause.members) for name in clause.names)
        return
    for condition in tree.conjuncts(clause.condition):
        # `i != j` and `i < j` only thin out pairs: the rest should still use both.
        thins = (
            isinstance(condition, tree.Compare)
            and set(condition.operators) <= {"!=", "<", "<=", ">", ">="}
            and all(isinstance(o, tree.Ref) and not o.indices for o in condition.operands)
        )
        if not thins:
            yield tree.names_in(condition)


def _is_one_member(members: Node) -> bool:
    """`for j in {lab}` repeats nothing, and asks whether an optional element is there."""
    return isinstance(members, tree.SetOf) and len(members.items) == 1
