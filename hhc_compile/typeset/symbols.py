"""The symbol of each name, in TeX that both pdflatex and GitHub's MathJax accept."""

import re
from collections import deque

from hhc_compile.typeset.tex import text_in_maths

_GREEK_NAMES = """
    alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau
    upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega
"""
# Each TeX name, and its character.
GREEK = dict(zip(_GREEK_NAMES.split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", strict=True))
_FROM_CHARACTER = str.maketrans({character: f"\\{name} " for name, character in GREEK.items()})
_ACCENTS = ("hat", "bar", "tilde", "dot")
# A `symbol` may use these macros and no others, so that it can only ever draw a symbol.
_SIGNS = """
    varepsilon vartheta varphi varrho varsigma varpi ell infty prime star ast dagger circ bullet
    min max partial nabla top bot emptyset cdot times pm uparrow downarrow to rightarrow
    leftarrow
"""
_MARKS_AND_FONTS = """
    ddot check breve vec widehat widetilde overline underline mathrm mathit mathbf mathsf mathtt
    mathcal mathbb mathfrak boldsymbol
"""
_PLAIN_MACROS = frozenset([*_SIGNS.split(), *GREEK])
_MACROS_WITH_ARGUMENT = frozenset([*_MARKS_AND_FONTS.split(), *_ACCENTS])
_TEXT_MACROS = frozenset(["text", "textrm", "textit", "textbf", "textsf", "texttt"])
_LONGEST_SYMBOL = 100
_TOKEN = re.compile(r"\\[A-Za-z]+|\\_|\S")
_SUBSCRIPTED = re.compile(r"(\\?[A-Za-z]+(?:\{\w\})?)_(?:([A-Za-z0-9])|\{([A-Za-z0-9]+)\})")
_PLAIN_CHARACTER = re.compile(r"[A-Za-z0-9+\-*/=,.()]")


def symbol_of(name: str, given: str = "", *, upright: bool = False) -> tuple[str, str]:
    """A symbol, and the subscript that leads its indices: `d1` gives ("d", "1")."""
    if given and is_safe_symbol(given):
        given = " ".join(given.translate(_FROM_CHARACTER).split())
        if plain := _SUBSCRIPTED.fullmatch(given):
            return plain[1], plain[2] or plain[3]
        return given, ""
    stem, _, suffix = name.rpartition("_")
    if suffix in _ACCENTS and (letter := _letter(stem)):
        return f"\\{suffix}{{{letter}}}", ""
    numbered = re.fullmatch(r"([A-Za-z]+)([0-9]*)", name)
    if numbered and not upright and (letter := _letter(numbered[1])):
        return letter, numbered[2]
    if not name.isascii():
        return text_in_maths(name), ""
    escaped = name.replace("_", r"\_")
    return f"\\{'mathrm' if upright else 'mathit'}{{{escaped}}}", ""


def _letter(name: str) -> str:
    if name in GREEK:
        return f"\\{name}"
    return name if re.fullmatch("[A-Za-z]", name) else ""


def is_safe_symbol(symbol: str) -> bool:
    if len(symbol) > _LONGEST_SYMBOL or not " ".join(symbol.split()).isprintable():
        return False
    tokens = deque(_TOKEN.findall(symbol.translate(_FROM_CHARACTER)))
    return bool(tokens) and _take_sequence(tokens) and not tokens


def _take_sequence(tokens: deque[str]) -> bool:
    """Take atoms, each with its primes and at most one script of each kind, up to a `}`."""
    while tokens and tokens[0] != "}":
        if not _take_atom(tokens):
            return False
        scripts = {"_", "^"}
        while tokens and tokens[0] == "'":
            tokens.popleft()
            scripts.discard("^")
        while tokens and tokens[0] in scripts:
            scripts.remove(tokens.popleft())
            if not _take_argument(tokens):
                return False
    return True


def _take_atom(tokens: deque[str]) -> bool:
    macro = tokens[0][1:] if tokens[0].startswith("\\") else ""
    if macro in _MACROS_WITH_ARGUMENT:
        tokens.popleft()
        return _take_argument(tokens)
    if macro in _TEXT_MACROS:
        tokens.popleft()
        if not tokens or tokens.popleft() != "{":
            return False
        while tokens and _PLAIN_CHARACTER.fullmatch(tokens[0]):
            tokens.popleft()
        return bool(tokens) and tokens.popleft() == "}"
    if macro in ("min", "max", "_"):
        return bool(tokens.popleft())
    return _take_argument(tokens)


def _take_argument(tokens: deque[str]) -> bool:
    if not tokens:
        return False
    token = tokens.popleft()
    if token == "{":
        return _take_sequence(tokens) and bool(tokens) and tokens.popleft() == "}"
    if token.startswith("\\"):
        # An operator is several tokens to TeX, so as an argument it needs braces.
        return token[1:] in _PLAIN_MACROS - {"min", "max"}
    return bool(_PLAIN_CHARACTER.fullmatch(token))
