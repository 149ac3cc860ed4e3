"""Spaces that YAML does not take for spaces, which come with text pasted from a page or a mail."""

import re

_ODD = "\u00a0\u2000-\u200a\u202f\u205f\u3000"
_ODD_SPACE = re.compile(f"[{_ODD}]")
_GAP = f"[ {_ODD}]"
_QUOTED = r"""(?<!\w)"(?:[^"\\]|\\.)*"|(?<!\w)'(?:[^']|'')*'"""
_KEY = rf"""(?:[\w.-]+|{_QUOTED}){_GAP}*:{_GAP}*"""
# Indentation, dashes and a key, up to where the value starts.
_OPENING = re.compile(rf"{_GAP}*(?:-{_GAP}+)*(?:{_KEY})?")
# Spaces beside the punctuation of `{...}` and `[...]`, before a comment, and at the line's end.
_IN_BRACKETS = re.compile(rf"({_QUOTED})|{_GAP}*[][{{}},:#]{_GAP}*|{_GAP}+$")
_AFTER_VALUE = re.compile(rf"({_QUOTED})|{_GAP}+(?:#|$)")


def with_plain_spaces(text: str) -> str:
    """The text with ordinary spaces wherever a space is layout. Every position stays as it is."""
    if not _ODD_SPACE.search(text):
        return text
    lines, depth = [], 0
    for line in text.split("\n"):
        opening = _OPENING.match(line)
        start = opening.end() if opening else 0
        value = line[start:]
        in_brackets = depth > 0 or value.startswith(("[", "{"))
        if in_brackets:
            bare = re.sub(_QUOTED, "", line)
            depth += sum(map(bare.count, "[{")) - sum(map(bare.count, "]}"))
        layout = _IN_BRACKETS if in_brackets else _AFTER_VALUE
        value = layout.sub(lambda found: found[1] or _ODD_SPACE.sub(" ", found[0]), value)
        lines.append(_ODD_SPACE.sub(" ", line[:start]) + value)
    return "\n".join(lines)
