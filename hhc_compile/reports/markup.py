"""HTML and SVG as trees, so that users' text can only ever be text."""

from xml.etree.ElementTree import Element

from hhc_compile.inputs.sheet_writing import storable

Content = Element | str | None


def tag(name: str, /, *content: Content, **attributes: str | float) -> Element:
    """`class_` is written `class`, and `font_size` is `font-size`. Empty ones are left out."""
    element = Element(name)
    for key, value in attributes.items():
        if value != "":
            text = value if isinstance(value, str) else f"{round(value, 2):g}"
            element.set(key.rstrip("_").replace("_", "-"), storable(text))
    for part in content:
        if isinstance(part, Element):
            element.append(part)
        elif part and len(element):
            element[-1].tail = (element[-1].tail or "") + storable(part)
        elif part:
            element.text = (element.text or "") + storable(part)
    return element
