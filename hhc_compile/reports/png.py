"""A drawing as PNG, through matplotlib's rasteriser. No text is ever read as mathtext."""

import logging
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.image import imsave
from matplotlib.patches import BoxStyle
from matplotlib.path import Path as Outline
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

from hhc_compile.inputs.sheet_writing import storable
from hhc_compile.reports.drawing import Box, Drawing, Group, Line, Polygon, Shape, Text

_SHARPNESS = 2
_MOST_PIXELS = 60e6
# matplotlib ships the first; the others, if installed, supply the scripts that it lacks.
_FONTS = (
    "DejaVu Sans",
    "Noto Sans CJK JP",
    "Droid Sans Fallback",
    "Microsoft YaHei",
    "Arial Unicode MS",
)
_ANCHORS = {"start": 0.0, "middle": 0.5, "end": 1.0}

# A fallback font with no bold face is logged, which with no handler would reach the terminal.
logging.getLogger("matplotlib.font_manager").addHandler(logging.NullHandler())


def write_png(drawing: Drawing, path: Path) -> None:
    scale = min(_SHARPNESS, (_MOST_PIXELS / (drawing.width * drawing.height)) ** 0.5)
    width, height = round(drawing.width * scale), round(drawing.height * scale)
    painter = _Painter(width, height, scale)
    with warnings.catch_warnings(action="ignore"):  # about each letter that no font has
        painter.paint(Group(drawing.shapes), Affine2D().scale(scale, -scale).translate(0, height))
    imsave(path, np.asarray(painter.renderer.buffer_rgba()), format="png")


class _Painter:
    def __init__(self, width: int, height: int, scale: float) -> None:
        # At this resolution, a point of line width is a pixel of the drawing.
        self.renderer: Any = RendererAgg(width, height, 72 * scale)  # type: ignore[no-untyped-call]
        installed = {font.name for font in fontManager.ttflist}
        self._families = [family for family in _FONTS if family in installed]

    def paint(self, shape: Shape, to_pixels: Affine2D) -> None:
        match shape:
            case Line():
                self._stroke(Outline(shape.points), to_pixels, shape)
            case Polygon():
                self._fill(Outline(shape.points), to_pixels, shape.fill)
            case Box(x, y, width, height, fill, radius):
                corners: Any = BoxStyle.Round(pad=0, rounding_size=min(radius, width / 2))
                is_disc = width == height == 2 * radius
                circle = Outline.circle((x + radius, y + radius), radius) if is_disc else None
                self._fill(circle or corners(x, y, width, height, 1), to_pixels, fill)
            case Text():
                self._write(shape, to_pixels)
            case Group():
                moved = Affine2D((Affine2D().translate(*shape.offset) + to_pixels).get_matrix())
                for member in shape.shapes:
                    self.paint(member, moved)

    def _write(self, text: Text, to_pixels: Affine2D) -> None:
        font = FontProperties(self._families, weight="bold" if text.bold else "normal")
        points, codes = text_to_path.get_text_path(font, storable(text.text), ismath=False)
        if not len(points):
            return
        # DejaVu Sans is wider than the fonts of browsers, for which sizes are chosen.
        scale = 0.93 * text.size / text_to_path.FONT_SCALE
        letters = Outline(np.asarray(points) * [scale, -scale], codes)
        left = text.x - _ANCHORS[text.anchor] * np.asarray(letters.vertices)[:, 0].max()
        letters = letters.transformed(Affine2D().translate(left, text.baseline))
        if text.halo:
            self._stroke(letters, to_pixels, Line((), text.halo, 3))
        self._fill(letters, to_pixels, text.colour)

    def _stroke(self, outline: Outline, to_pixels: Affine2D, style: Line) -> None:
        pen = self.renderer.new_gc()
        pen.set_foreground(to_rgba(style.colour, style.opacity))
        pen.set_linewidth(style.width)
        pen.set_dashes(0, style.dashes or None)
        self.renderer.draw_path(pen, outline, to_pixels)

    def _fill(self, outline: Outline, to_pixels: Affine2D, colour: str) -> None:
        pen = self.renderer.new_gc()
        pen.set_linewidth(0)
        pen.set_snap(False)
        self.renderer.draw_path(pen, outline, to_pixels, to_rgba(colour))
