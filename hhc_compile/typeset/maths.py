"""Expression trees as TeX maths that both pdflatex and GitHub's MathJax accept."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping, Sequence

from hhc_compile.language import tree
from hhc_compile.language.spec import Spec
from hhc_compile.language.tree import Clause, Node
from hhc_compile.language.unparse import precedence
from hhc_compile.typeset.symbols import symbol_of
from hhc_compile.typeset.tex import (
    aligned,
    fenced,
    filled,
    grouped,
    lines,
    number,
    stacked,
    text_in_maths,
)

_RELATIONS = {
    "==": "=",
    "!=": r"\neq",
    "<": "<",
    "<=": r"\le",
    ">": ">",
    ">=": r"\ge",
    "in": r"\in",
    "not in": r"\notin",
}
_FENCES = {"abs": (r"\lvert", r"\rvert"), "len": (r"\lvert", r"\rvert")}
_FENCES |= {"floor": (r"\lfloor", r"\rfloor"), "ceil": (r"\lceil", r"\rceil")}
_BRACES = (r"\lbrace", r"\rbrace")
_ONE_CHARACTER = re.compile(r"[A-Za-z0-9]'*")
_SPARE_INDICES = "ijklmnpqrsuv"


class Maths:
    """Typesets the expressions of one spec, with some indices in scope."""

    def __init__(self, spec: Spec, indices: Mapping[str, str] | None = None) -> None:
        self._spec = spec
        self._indices = dict(indices or {})

    def within(self, clauses: Sequence[Clause]) -> Maths:
        """With these clauses' indices too. One whose letter is taken gets a prime."""
        indices = dict(self._indices)
        elements = {element.symbol for element in self._spec.elements.values()}
        for clause in clauses:
            for name in clause.names if isinstance(clause, tree.For) else ():
                written = tree.written_name(name).lstrip("_") or self._spare(clause, indices)
                letter, subscript = symbol_of(written)
                letter = f"{{{letter}_{{{subscript}}}}}" if subscript else letter
                primed = (letter + "'" * primes for primes in itertools.count())
                indices[name] = next(s for s in primed if s not in {*indices.values(), *elements})
        return Maths(self._spec, indices)

    def _spare(self, clause: Clause, indices: Mapping[str, str]) -> str:
        """A letter for an index with no name: the one that constraints give to its set."""
        usual = [
            other.names[0]
            for constraint in self._spec.constraints.values()
            for other in constraint.over
            if isinstance(other, tree.For) and isinstance(clause, tree.For)
            if other.members == clause.members
            and len(other.names[0]) == 1
            and other.names[0] != "_"
        ]
        taken = {*indices.values(), *self._spec.named()}
        return next((letter for letter in (*usual, *_SPARE_INDICES) if letter not in taken), "i")

    def of(self, node: Node) -> str:
        return " ".join(self.pieces(node))

    def pieces(self, node: Node) -> list[str]:
        """The expression, cut where a line may break."""
        match node:
            case tree.Add(terms=(first, *rest)) if not self._is_set(node):
                starts_negative = isinstance(first, tree.Negate)
                pieces = [self.of(first) if starts_negative else self._above(first, node)]
                for term in rest:
                    operand = term.operand if isinstance(term, tree.Negate) else term
                    sign = "+" if operand is term else "-"
                    pieces.append(f"{sign} {self._factor(operand, last=True)}")
                return pieces
            case tree.Compare(operands=(first, *_)):
                pieces = self._side(first)
                for _, operator, right in node.links():
                    head, *tail = self._side(right)
                    pieces += [f"{_RELATIONS[operator]} {head}", *tail]
                return pieces
            case tree.Logic(operator=operator, operands=operands):
                head, *tail = (self._operand_of_logic(operand) for operand in operands)
                return [head, *(rf"\text{{ {operator} }} {operand}" for operand in tail)]
            case tree.Aggregate("set", clauses, body):
                inner = self.within(clauses)
                *ranges, last = inner.clauses(clauses)
                head = rf"\lbrace {inner._value(body)} \mid"
                return [head, *(rf"{part},\ " for part in ranges), rf"{last} \rbrace"]
        return [self._whole(node)]

    def condition(self, node: Node) -> str:
        """A number that stands as a condition means that it is not zero."""
        if _is_condition(node):
            return self.of(node)
        return self.of(tree.Compare(("!=",), (node, tree.Number(0))))

    def clauses(self, clauses: Sequence[Clause]) -> list[str]:
        """`i in N`, `i != j` and so on. The clauses' indices must be in scope."""
        parts = []
        for clause in clauses:
            if isinstance(clause, tree.For):
                names = tuple(map(tree.Ref, clause.names))
                target = names[0] if len(names) == 1 else tree.Tuple(names)
                parts.append(rf"{self.of(target)} \in {self.of(clause.members)}")
            else:
                conditions = tree.conjuncts(clause.condition)
                several = len(conditions) > 1
                parts += map(self._operand_of_logic if several else self.condition, conditions)
        return parts

    def _whole(self, node: Node) -> str:
        match node:
            case tree.Number(value=value):
                return number(value)
            case tree.Text(value=text):
                return text_in_maths(f"'{text}'")
            case tree.Ref():
                return self._reference(node)
            case tree.Tuple(items=items):
                return fenced(self._listed(items))
            case tree.SetOf(items=items):
                return fenced(self._listed(items), *_BRACES) if items else r"\emptyset"
            case tree.Negate(operand=operand):
                return f"-{self._factor(operand, last=True)}"
            case tree.Not(operand=operand) if _is_condition(operand):
                return rf"\text{{not }} {fenced(self.of(operand))}"
            case tree.Not(operand=operand):
                return self.of(tree.Compare(("==",), (operand, tree.Number(0))))
            case tree.Add(terms=terms):
                sets = (t.operand if isinstance(t, tree.Negate) else t for t in terms)
                return r" \setminus ".join(self._above(operand, node) for operand in sets)
            case tree.Binary():
                return self._binary(node)
            case tree.Choice():
                return self._cases(node)
            case tree.Call():
                return self._call(node)
            case tree.Aggregate():
                return self._aggregate(node)
        raise TypeError(f"cannot typeset {node!r}")

    def _listed(self, nodes: Sequence[Node]) -> str:
        return ", ".join(map(self._value, nodes))

    def _value(self, node: Node) -> str:
        """A condition that stands as a number is 1 or 0, in Iverson's brackets."""
        return fenced(self.of(node), "[", "]") if _is_condition(node) else self.of(node)

    def _side(self, node: Node) -> list[str]:
        return [self._value(node)] if _is_condition(node) else self.pieces(node)

    def _above(self, node: Node, outer: Node) -> str:
        """`node`, in brackets unless it binds more tightly than `outer`."""
        is_enclosed = _is_condition(node) or isinstance(node, tree.Choice)
        if is_enclosed or precedence(node) > precedence(outer):
            return fenced(self.of(node)) if isinstance(node, tree.Choice) else self._value(node)
        return fenced(self.of(node))

    def _factor(self, node: Node, *, last: bool) -> str:
        """`node` in a product. A sum would seem to take in whatever follows it."""
        is_negative = isinstance(node, tree.Number) and node.value < 0
        loose = is_negative or isinstance(node, tree.Add | tree.Negate | tree.Choice)
        loose |= isinstance(node, tree.Binary) and node.operator == "%"
        if loose or (not last and _ends_open(node)):
            return fenced(aligned(filled(self.pieces(node), " ")))
        return self._value(node)

    def _operand_of_logic(self, node: Node) -> str:
        reaches_on = isinstance(node, tree.Logic | tree.Aggregate) and _is_condition(node)
        return fenced(self.of(node)) if reaches_on else self.condition(node)

    def _is_set(self, node: Node) -> bool:
        match node:
            case tree.Add(terms=(first, *_)):
                return self._is_set(first)
            case tree.SetOf() | tree.Binary("|" | "&") | tree.Call("range") | tree.Aggregate("set"):
                return True
        return isinstance(node, tree.Ref) and node.name in self._spec.sets

    def actual(self, entry: tree.Ref) -> str:
        """The value that an uncertain entry turns out to have."""
        return self._reference(entry, accent=r"\widetilde")

    def _reference(self, node: tree.Ref, accent: str = "") -> str:
        if node.name in self._indices:
            return self._indices[node.name]
        definition = self._spec.named()[node.name]
        upright = node.name in self._spec.elements
        base, own = symbol_of(node.name, definition.symbol, upright=upright)
        base = f"{accent}{{{base}}}" if accent else base
        parts = [*filter(None, [own]), *map(self._value, node.indices)]
        if re.search("[-+]", re.sub(r"[_^](\{.*?\}|.)", "", base)) and not upright:
            base = f"({base})"
        if not parts:
            return base
        if re.search(r"(?<!\\)_", base):
            base = grouped(base)
        glued = all(map(_ONE_CHARACTER.fullmatch, parts)) and not any(
            part.isdigit() for part in parts[1:]
        )
        return f"{base}_{{{('' if glued else ',').join(parts)}}}"

    def _binary(self, node: tree.Binary) -> str:
        left, right = node.left, node.right
        if node.operator in "|&":
            same = isinstance(left, tree.Binary) and left.operator == node.operator
            first = self.of(left) if same else self._set_operand(left)
            sign = r"\cup" if node.operator == "|" else r"\cap"
            return f"{first} {sign} {self._set_operand(right)}"
        if node.operator in ("/", "//"):
            fraction = rf"\frac{{{self._value(left)}}}{{{self._value(right)}}}"
            return fraction if node.operator == "/" else fenced(fraction, *_FENCES["floor"])
        if node.operator == "**":
            base = self._value(left)
            if not (isinstance(left, tree.Ref) or re.fullmatch(r"[0-9.]+", base)):
                base = fenced(base)
            elif re.search("['^]", base):
                base = grouped(base)
            return f"{base}^{{{self._value(right)}}}"
        if node.operator == "%":
            return rf"{self._above(left, node)} \bmod {self._above(right, node)}"
        first = self.of(left) if isinstance(left, tree.Negate) else self._factor(left, last=False)
        first = fenced(first) if isinstance(left, tree.Negate) and _ends_open(left) else first
        second = self._factor(right, last=True)
        after_word = re.search(r"\\mathit\{[^{}]*\}$", first) and not second.startswith(r"\sum")
        needs_dot = after_word or re.match(r"[0-9]|\\frac|\\infty", second)
        return first + (r" \cdot " if needs_dot else r" \, ") + second

    def _set_operand(self, node: Node) -> str:
        return fenced(self.of(node)) if isinstance(node, tree.Add | tree.Binary) else self.of(node)

    def _cases(self, node: Node) -> str:
        rows = []
        while isinstance(node, tree.Choice):
            rows.append(
                rf"{self._value(node.then)} & \text{{if }} {self.condition(node.condition)}"
            )
            node = node.otherwise
        rows.append(rf"{self._value(node)} & \text{{otherwise}}")
        return rf"\begin{{cases}} {lines(rows)} \end{{cases}}"

    def _call(self, node: tree.Call) -> str:
        if node.function == "range":
            *low, high = node.arguments
            match high:
                case tree.Number(value=value):
                    last = number(value - 1)
                case tree.Add(terms=(*rest, tree.Number(value=1))):
                    last = self.of(tree.Add(tuple(rest)))
                case _:
                    last = f"{self._value(high)} - 1"
            return fenced(rf"{self._value(low[0]) if low else 0}, \ldots, {last}", *_BRACES)
        inside = self._listed(node.arguments)
        if node.function in _FENCES:
            return fenced(inside, *_FENCES[node.function])
        if node.function == "sqrt":
            return rf"\sqrt{{{inside}}}"
        built_in = node.function in ("min", "max", "exp", "log")
        return (rf"\{node.function}" if built_in else rf"\mathrm{{{node.function}}}") + fenced(
            inside
        )

    def _aggregate(self, node: tree.Aggregate) -> str:
        inner = self.within(node.clauses)
        if node.function in ("any", "all"):
            quantifier = r"\exists" if node.function == "any" else r"\forall"
            ranges = r",\ ".join(inner.clauses(node.clauses))
            return rf"{quantifier} {ranges} : {inner._operand_of_logic(node.body)}"
        body = inner._factor(node.body, last=True)
        if node.function != "sum":
            extreme = rf"\{node.function}_{{{stacked(inner.clauses(node.clauses))}}} {body}"
            if node.default is None:
                return extreme
            return fenced(
                rf"{extreme}, \text{{ or }} {self._value(node.default)} \text{{ if none}}"
            )
        groups: list[list[Clause]] = [[]]
        for clause in node.clauses:
            groups += [[]] if isinstance(clause, tree.For) else []
            groups[-1].append(clause)
        signs = [fenced(r",\ ".join(inner.clauses(groups[0])), "[", "]")] if groups[0] else []
        signs += [rf"\sum_{{{stacked(inner.clauses(group))}}}" for group in groups[1:]]
        return " ".join(signs if body == "1" and len(groups) == 1 else [*signs, body])


def _is_condition(node: Node) -> bool:
    return tree.is_compound(node) or isinstance(node, tree.Compare | tree.Not)


def _ends_open(node: Node) -> bool:
    match node:
        case tree.Binary(operator="*", right=last) | tree.Negate(operand=last):
            return _ends_open(last)
        case tree.Aggregate(function="sum" | "min" | "max", default=None):
            return True
    return False
