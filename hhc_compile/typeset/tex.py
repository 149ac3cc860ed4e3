"""Small pieces of TeX maths."""

import math
import re
from collections.abc import Sequence

from hhc_compile.language.unparse import format_number

# In characters of maths, about what fits a line of either format.
_LINE_WIDTH = 66
_TALL = re.compile(r"\\(sum|frac|begin|min_|max_)")
_IN_MATHS = {
    **{character: f"\\{character}" for character in "_#$%&"},
    "{": r"\lbrace ",
    "}": r"\rbrace ",
    "\\": r"\backslash ",
    "^": r"{\wedge}",
    "~": r"{\sim}",
    "|": r"\vert ",
    "<": "{ < }",
    ">": "{ > }",
    "`": r"\text{'}",
}


def text_in_maths(text: str) -> str:
    """Any text, as it reads. MathJax knows no escapes inside \\text, so they stand outside it."""
    printable = "".join(c if c.isprintable() else " " for c in text)
    runs = re.split(f"([{re.escape(''.join(_IN_MATHS))}])", printable)
    return "".join(_IN_MATHS.get(run, f"\\text{{{run}}}") for run in runs if run)


def fenced(inside: str, left: str = "(", right: str = ")") -> str:
    if _TALL.search(inside):
        return rf"\left{left} {inside} \right{right}"
    return f"{left} {inside} {right}" if len(left) > 1 else f"{left}{inside}{right}"


def grouped(symbol: str) -> str:
    """Ready for another script. TeX drops braces that hold one accented letter and no more."""
    return f"{{{symbol}{{}}}}"


def stacked(rows: list[str]) -> str:
    return rows[0] if len(rows) == 1 else rf"\substack{{{lines(rows)}}}"


def lines(rows: list[str]) -> str:
    # The braces keep `\\` from taking a bracket that follows it for its argument.
    return r" \\ ".join("{}" + line if line.startswith("[") else line for line in rows)


def number(value: float) -> str:
    if math.isinf(value):
        return r"\infty" if value > 0 else r"-\infty"
    digits, _, exponent = format_number(value).partition("e")
    power = f"10^{{{int(exponent)}}}" if exponent else ""
    return digits if not power else power if digits == "1" else rf"{digits} \cdot {power}"


def aligned(rows: Sequence[str]) -> str:
    """One formula on several lines, all but the first indented."""
    if len(rows) == 1:
        return rows[0]
    return r"\begin{aligned} & " + r" \\ & \qquad {} ".join(rows) + r" \end{aligned}"


def filled(pieces: Sequence[str], space: str) -> list[str]:
    rows: list[str] = []
    for piece in pieces:
        if rows and fits_a_line(f"{rows[-1]} {piece}"):
            rows[-1] += space + piece
        else:
            rows.append(piece)
    return rows


def fits_a_line(tex: str) -> bool:
    """An estimate. Subscripts are small, and operators come with space."""
    tex = re.sub(r"\\(left|right|math[a-z]+|text|hat|substack|(begin|end)\{\w+\})|\\[, ]", "", tex)
    width, depth, script_depth, previous = 0.0, 0, 0, ""
    for token in re.findall(r"\\[A-Za-z]+|\\?\S", tex):
        if token == "{":
            depth += 1
            script_depth = script_depth or (depth if previous in ("_", "^") else 0)
        elif token == "}":
            script_depth = 0 if depth == script_depth else script_depth
            depth -= 1
        elif token not in ("_", "^"):
            is_operator = token in "+-=<>" or len(token) > 2
            width += 0.7 if script_depth else 2 if is_operator else 1
        previous = token
    return width <= _LINE_WIDTH
