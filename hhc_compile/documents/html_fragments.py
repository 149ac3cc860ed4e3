"""Small pieces of HTML for a notebook, in which every value is text."""

from collections.abc import Iterable, Sequence
from html import escape

# Notebooks typeset what stands between dollar signs, except under these classes.
_NO_MATHS = "tex2jax_ignore mathjax_ignore"


def fragment(*parts: str) -> str:
    return f'<div class="{_NO_MATHS}">{"".join(parts)}</div>'


def paragraph(text: str, *, strong: bool = False) -> str:
    return f"<p><strong>{escape(text)}</strong></p>" if strong else f"<p>{escape(text)}</p>"


def table(
    title: str, headers: Sequence[str], rows: Iterable[Sequence[str]], *, folded: bool
) -> str:
    """A table under a title that folds it away."""

    def line(tag: str, cells: Sequence[str]) -> str:
        shown = (f'<{tag} style="text-align: left">{escape(cell)}</{tag}>' for cell in cells)
        return f"<tr>{''.join(shown)}</tr>"

    body = line("th", headers) + "".join(line("td", row) for row in rows)
    opening = "<details>" if folded else "<details open>"
    return f"{opening}<summary>{escape(title)}</summary><table>{body}</table></details>"
