"""A page as a LaTeX document that needs only the packages of a basic installation."""

from hhc_compile.typeset import page
from hhc_compile.typeset.page import Block, Inline, Page, Prose
from hhc_compile.typeset.symbols import GREEK

_PREAMBLE = r"""% Written by `hhc-compile render`. Edit the spec.
\documentclass{article}
\usepackage[T1]{fontenc}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\usepackage[a4paper,margin=2cm]{geometry}
\usepackage{amsmath,amssymb,array,graphicx,longtable}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6ex}
\setlength{\emergencystretch}{3em}
\renewcommand{\arraystretch}{1.2}
% A heading, never at the foot of a page.
\newcommand{\heading}[1]{\par
  \ifdim\dimexpr\pagegoal-\pagetotal\relax<9\baselineskip\newpage\fi\section*{#1}}
% Maths, shrunk if it is wider than #1.
\newsavebox{\fitbox}
\newcommand{\fit}[2]{\sbox{\fitbox}{$\displaystyle #2$}%
  \ifdim\wd\fitbox>#1\resizebox{#1}{!}{\usebox{\fitbox}}\else\usebox{\fitbox}\fi}"""
_FALLBACK = r"""% What pdfTeX shows for a character that its fonts lack.
\makeatletter
\newcommand{\fallback}[3]{\ifdefined\DeclareUnicodeCharacter
  \@ifundefined{u8:\detokenize{#1}}{\DeclareUnicodeCharacter{#2}{#3}}{}\fi}
\makeatother"""
_ESCAPES = str.maketrans(
    {
        **{character: f"\\{character}" for character in "#$%&{}"},
        "_": r"\_\allowbreak{}",
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "`": r"\textasciigrave{}",
        # Braces keep these from forming ligatures, and from passing for a command's argument.
        **{character: f"{{{character}}}" for character in "<>[*"},
    }
)
_MATHS_FOR = {character: name for name, character in GREEK.items()}
_MATHS_FOR |= {"≤": "le", "≥": "ge", "≠": "neq", "≈": "approx", "∈": "in", "∞": "infty"}
_MATHS_FOR |= {"∑": "sum", "∀": "forall", "⇒": "Rightarrow"}


def to_latex(content: Page) -> str:
    title = rf"{{\LARGE\raggedright {_text(content.title)}\par}}\bigskip" + "\n\n"
    body = title + "".join(map(_block, content.blocks))
    fallbacks = [_fallback(c) for c in sorted(set(body)) if not c.isascii()]
    head = [_PREAMBLE, *([_FALLBACK, *fallbacks] if fallbacks else []), r"\begin{document}"]
    return "\n".join([*head, body.rstrip(), r"\end{document}", ""])


def _fallback(character: str) -> str:
    code, name = f"{ord(character):04X}", _MATHS_FOR.get(character)
    shown = rf"\ensuremath{{\{name}}}" if name else rf"{{\scriptsize[U+{code}]}}\allowbreak"
    return rf"\fallback{{{character}}}{{{code}}}{{{shown}}}"


def _block(block: Block) -> str:
    match block:
        case page.Heading(text=text):
            return f"\\heading{{{text}}}\n"
        case page.Paragraph(prose=prose, leads=leads):
            return "\n" + _prose(prose) + ("\n" if leads else "\n\n")
        case page.Table():
            return _table(block)
        case page.Equation(numbers=numbers):
            tag = rf" \tag{{{_text(', '.join(numbers))}}}" if numbers else ""
            maths = rf"\fit{{0.9\linewidth}}{{{block.tex()}}}{tag}"
            return f"\\begin{{equation*}}\n{maths}\n\\end{{equation*}}\n"


def _table(table: page.Table) -> str:
    layout = "".join(
        rf">{{\raggedright\arraybackslash}}p{{\dimexpr{share}\linewidth-2\tabcolsep\relax}}"
        for share in table.columns.values()
    )
    headings = " & ".join(rf"\textbf{{{heading}}}" for heading in table.columns)
    rows = [" & ".join(map(_prose, row)) + r" \\" for row in table.rows]
    head = [rf"\begin{{longtable}}{{{layout}}}", rf"\hline {headings} \\ \hline \endhead"]
    return "\n".join([*head, *rows, r"\hline", r"\end{longtable}", ""])


def _prose(prose: Prose) -> str:
    return "".join(map(_inline, prose)).strip()


def _inline(inline: Inline) -> str:
    match inline:
        case page.Math(tex=tex):
            return rf"\fit{{0.94\linewidth}}{{{tex}}}" if len(tex) > 20 else f"${{{tex}}}$"
        case page.Code(text=text):
            return rf"\texttt{{{_text(text)}}}"
        case page.Strong(text=text):
            return rf"\textbf{{{_text(text)}}}"
    return _text(inline)


def _text(text: str) -> str:
    printable = "".join(c if c.isprintable() else " " for c in text)
    return printable.translate(_ESCAPES).replace("--", "-{}-")
