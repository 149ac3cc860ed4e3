"""Tree to text, with only the brackets that are needed."""

from hhc_compile.language import tree
from hhc_compile.language.tree import Node

_BINARY_PRECEDENCE = {"|": 6, "&": 7, "*": 9, "/": 9, "//": 9, "%": 9, "**": 11}
_ATOM = 12


def precedence(node: Node) -> int:
    """How tightly the node binds, in Python's order."""
    match node:
        case tree.Choice():
            return 1
        case tree.Logic(operator=operator):
            return 2 if operator == "or" else 3
        case tree.Not():
            return 4
        case tree.Compare():
            return 5
        case tree.Add():
            return 8
        case tree.Binary(operator=operator):
            return _BINARY_PRECEDENCE[operator]
        case tree.Negate():
            return 10
        case tree.Number(value=value) if value < 0:
            return 10
    return _ATOM


def format_number(value: float) -> str:
    return f"{value + 0.0:.12g}"


def unparse(node: Node) -> str:
    def tighter(child: Node, margin: int = 1) -> str:
        text = unparse(child)
        return text if precedence(child) >= precedence(node) + margin else f"({text})"

    def listed(items: tuple[Node, ...]) -> str:
        return ", ".join(map(unparse, items))

    match node:
        case tree.Number(value=value):
            return format_number(value)
        case tree.Text(value=text):
            return repr(text)
        case tree.Ref(name=name, indices=indices):
            return tree.written_name(name) + (f"[{listed(indices)}]" if indices else "")
        case tree.Argument(member=member, part=part):
            return unparse(member[part])
        case tree.Tuple(items=items):
            return f"({listed(items)})"
        case tree.SetOf(items=items):
            return f"{{{listed(items)}}}" if items else "[]"
        case tree.Negate(operand=operand):
            return "-" + tighter(operand)
        case tree.Not(operand=operand):
            return "not " + tighter(operand)
        case tree.Add(terms=(first, *rest)):
            return tighter(first) + "".join(
                f" - {tighter(t.operand)}" if isinstance(t, tree.Negate) else f" + {tighter(t)}"
                for t in rest
            )
        case tree.Binary(operator=operator, left=left, right=right):
            return f"{tighter(left, 1 if operator == '**' else 0)} {operator} {tighter(right)}"
        case tree.Compare(operands=operands):
            return tighter(operands[0]) + "".join(
                f" {op} {tighter(r)}" for _, op, r in node.links()
            )
        case tree.Logic(operator=operator, operands=operands):
            return f" {operator} ".join(map(tighter, operands))
        case tree.Choice(condition=condition, then=then, otherwise=otherwise):
            return f"{tighter(then)} if {tighter(condition)} else {unparse(otherwise)}"
        case tree.Call(function=function, arguments=arguments):
            return f"{function}({listed(arguments)})"
        case tree.For(names=names, members=members):
            target = ", ".join(map(tree.written_name, names))
            return f"for {target if len(names) == 1 else f'({target})'} in {unparse(members)}"
        case tree.If(condition=condition):
            text = unparse(condition)
            return f"if ({text})" if isinstance(condition, tree.Choice) else f"if {text}"
        case tree.Aggregate(function=function, clauses=clauses, body=body, default=default):
            inside = " ".join(map(unparse, (body, *clauses)))
            if default is not None:
                inside = f"({inside}), default={unparse(default)}"
            return f"{{{inside}}}" if function == "set" else f"{function}({inside})"
    return "?"
