"""A page as Markdown for GitHub. Maths stands in backticks, where Markdown leaves it alone."""

import re

from hhc_compile.typeset import page
from hhc_compile.typeset.page import Block, Inline, Page, Prose
from hhc_compile.typeset.tex import text_in_maths

# An underscore inside a word is no emphasis.
_MARKUP = re.compile(r"[\\`*\[\]|~#]|(?<![^\W_])_|_(?![^\W_])")
# GitHub looks for maths after Markdown's escapes are gone, but not inside a span.
_AS_HTML = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": r"<span>\$</span>"})
_LIST_OR_RULE = re.compile(r"^([0-9]*)((?<=[0-9])[.)]|(?<![0-9])[-+=])")


def to_markdown(content: Page) -> str:
    head = [f"# {_text(content.title)}", "<!-- Written by `hhc-compile render`. Edit the spec. -->"]
    return "\n\n".join([*head, *map(_block, content.blocks)]) + "\n"


def _block(block: Block) -> str:
    match block:
        case page.Heading(text=text):
            return f"## {text}"
        case page.Paragraph(prose=prose):
            return _LIST_OR_RULE.sub(r"\1\\\2", _prose(prose))
        case page.Table(columns=columns, rows=rows):
            lines = [[*columns], ["---"] * len(columns), *(map(_prose, row) for row in rows)]
            return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
        case page.Equation(numbers=numbers):
            # Browsers that show MathML themselves do not lay out \tag.
            label = rf" \qquad {text_in_maths('(' + ', '.join(numbers) + ')')}" if numbers else ""
            return f"```math\n{block.tex()}{label}\n```"


def _prose(prose: Prose) -> str:
    return "".join(map(_inline, prose)).strip()


def _inline(inline: Inline) -> str:
    match inline:
        case page.Math(tex=tex):
            return f"$`{tex}`$"
        case page.Code(text=text):
            return f"`{text}`" if re.fullmatch(r"[\w .,()\[\]-]+", text) else _text(text)
        case page.Strong(text=text):
            return f"**{_text(text)}**"
    return _text(inline)


def _text(text: str) -> str:
    printable = "".join(c if c.isprintable() else " " for c in text)
    return _MARKUP.sub(r"\\\g<0>", printable).translate(_AS_HTML)
