"""A drawing as SVG."""

from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

from hhc_compile.reports.drawing import Box, Drawing, Group, Line, Point, Polygon, Shape, Text
from hhc_compile.reports.markup import tag

_FONTS = "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif"


def write_svg(drawing: Drawing, path: Path) -> None:
    root = svg_element(
        drawing,
        xmlns="http://www.w3.org/2000/svg",
        width=drawing.width,
        height=drawing.height,
        font_family=_FONTS,
    )
    path.write_bytes(tostring(root, encoding="utf-8", xml_declaration=True))


def svg_element(drawing: Drawing, **attributes: str | float) -> Element:
    return tag(
        "svg",
        *map(_element, drawing.shapes),
        viewBox=f"0 0 {drawing.width:g} {drawing.height:g}",
        role="img",
        aria_label=drawing.description,
        stroke_linejoin="round",
        **attributes,
    )


def _element(shape: Shape) -> Element:
    match shape:
        case Line():
            return tag(
                "polyline",
                points=_points(shape.points),
                fill="none",
                stroke=shape.colour,
                stroke_width=shape.width,
                stroke_dasharray=" ".join(f"{length:g}" for length in shape.dashes),
                opacity="" if shape.opacity == 1 else shape.opacity,
            )
        case Polygon():
            return tag("polygon", points=_points(shape.points), fill=shape.fill)
        case Box(x, y, width, height, fill, radius):
            return tag("rect", x=x, y=y, width=width, height=height, fill=fill, rx=radius or "")
        case Text():
            halo = {"stroke": shape.halo, "stroke_width": "3", "paint_order": "stroke"}
            return tag(
                "text",
                shape.text,
                x=shape.x,
                y=shape.baseline,
                font_size=shape.size,
                fill=shape.colour,
                text_anchor="" if shape.anchor == "start" else shape.anchor,
                font_weight="600" if shape.bold else "",
                **(halo if shape.halo else {}),
            )
        case Group():
            return tag(
                "g",
                tag("title", shape.tooltip) if shape.tooltip else None,
                *map(_element, shape.shapes),
                transform=f"translate({_points([shape.offset])})" if any(shape.offset) else "",
                class_=shape.classes,
            )


def _points(points: Sequence[Point]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
