"""Single lines of text that are quick to draw. The printed atlas has thousands of them."""

from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

from shamal.core.translation import has_right_to_left, without_marks
from shamal.plots.style import FAMILIES

_ALIGNMENT = {"left": 0.0, "center": 0.5, "right": 1.0}
_MIDDLE = 0.3
"""The height of the middle of a line above its baseline, as a share of the size of its type."""
_HALO_WIDTH = 2.2
_STEP = 0.03
"""Points. Outlines are rounded to this, which makes an Arabic PDF a third smaller."""


@lru_cache(maxsize=4096)
def _outline(text: str, weight: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the corners and the codes of the path of the letters, at a size of one point."""
    font = FontProperties(family=FAMILIES, weight=weight)
    corners, codes = text_to_path.get_text_path(font, text)
    return np.asarray(corners, float) / text_to_path.FONT_SCALE, np.asarray(codes, Path.code_type)


class Lettering(Text):
    """One upright line, aligned at its baseline or its centre, with an optional white halo.

    Matplotlib lays a text out anew at each drawing, which takes most of the time of a page. Here
    the outlines of a line are made once. A PDF gets real text, which can be searched, except for
    Arabic: as text, matplotlib misplaces its dots and its spacing.
    """

    def __init__(self, x: float, y: float, text: str, halo: bool = False, **style: Any) -> None:
        text = text if has_right_to_left(text) else without_marks(text)
        # A ligature such as "fi" would make a PDF embed the font a second time.
        super().__init__(x, y, text, clip_on=False, fontfeatures=["-liga"], **style)
        self._halo = halo

    def draw(self, renderer: RendererBase) -> None:
        text, weight = self.get_text(), str(self.get_fontweight())
        if not (text and self.get_visible()):
            return
        size = float(renderer.points_to_pixels(float(self.get_fontsize())))  # type: ignore[arg-type]
        x, y = self.get_transform().transform(self.get_unitless_position())
        if share := _ALIGNMENT[self.get_horizontalalignment()]:
            x -= share * size * _outline(text, weight)[0][:, 0].max(initial=0)
        if self.get_verticalalignment() == "center":
            y -= _MIDDLE * size
        is_picture = isinstance(renderer, RendererAgg)
        as_outline = is_picture or renderer.flipy() or has_right_to_left(text)
        if as_outline or self._halo:
            corners, codes = _outline(text, weight)
            corners = corners * size + np.array([x, y])
            shape = Path(corners if is_picture else (corners / _STEP).round() * _STEP, codes)
        context = renderer.new_gc()
        context.set_snap(False)
        if self._halo:
            context.set_foreground("white")
            context.set_linewidth(_HALO_WIDTH)
            renderer.draw_path(context, shape, Affine2D())
        context.set_foreground(colour := to_rgba(self.get_color()))
        context.set_linewidth(0)
        if as_outline:
            renderer.draw_path(context, shape, Affine2D(), colour)
        else:
            renderer.draw_text(context, x, y, text, self.get_fontproperties(), 0, mtext=self)
        context.restore()


def letter(parent: Any, x: float, y: float, text: str, **style: Any) -> Lettering:
    """Add a line to a figure or to axes, in their own coordinates unless a `transform` is given."""
    return parent.add_artist(Lettering(x, y, text, **style))
