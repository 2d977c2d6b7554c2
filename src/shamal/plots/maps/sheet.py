"""A sheet of a report: a title, a note, a picture with its key, and the sources."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D

from shamal.atlas.grid import Region
from shamal.atlas.record import region_record_of
from shamal.core.translation import ENGLISH, Words
from shamal.plots.lettering import letter
from shamal.plots.maps.basemap import projection_for
from shamal.plots.maps.captions import basis_of, boundary_note, credits_of, sources_of
from shamal.plots.maps.styles import classes_of, colours_of, inclusive, ticks_of, unit_of
from shamal.plots.style import MUTED, shortened, text_width, wrapped

SIZE = (8.27, 10.6)
"""Inches: A4, less the room for a head and a page number."""
MARGIN = 0.6
LEADING = 1.45
"""The distance between lines, as a multiple of the size of their type."""


class Sheet:
    """A figure on which things are placed in inches, from the top and from where lines start."""

    def __init__(self, say: Words = ENGLISH, size: tuple[float, float] = SIZE) -> None:
        self.say, self.figure = say, Figure(size)
        self.width, self.height = size
        self.bottom = self.height - 0.1
        """The depth at which the foot starts."""
        self._heading: list[Any] = []

    def box(self, start: float, top: float, width: float, height: float) -> Any:
        """A rectangle for `add_axes`, mirrored for a language written from the right."""
        left = self.width - start - width if self.say.right_to_left else start
        bottom = self.height - top - height
        return left / self.width, bottom / self.height, width / self.width, height / self.height

    def map_axes(
        self, region: Region, start: float, top: float, width: float, height: float
    ) -> Any:
        """Add axes for a map. Plain axes are several times quicker than cartopy's."""
        ax: Any = self.figure.add_axes(self.box(start, top, width, height), aspect="equal")
        ax.projection = projection_for(region)
        ax.xaxis.set_visible(False)
        ax.yaxis.set_visible(False)
        ax.spines[:].set(visible=True, linewidth=0.6)
        return ax

    def line(
        self, text: str, depth: float, size: float, start: float = MARGIN, **style: Any
    ) -> Any:
        """Write one line, whose baseline lies at `depth`."""
        x, y, *_ = self.box(start, depth, 0, 0)
        side = "right" if self.say.right_to_left else "left"
        return letter(self.figure, x, y, self.say.line(text), size=size, ha=side, **style)

    def write(
        self,
        text: str,
        top: float,
        size: float,
        start: float = MARGIN,
        width: float | None = None,
        **style: Any,
    ) -> tuple[list[Any], float]:
        """Write a paragraph. Returns its lines, and the depth at which it ends."""
        room = 72 * (self.width - MARGIN - start if width is None else width)
        lines = []
        for line in wrapped(text, room, size, style.get("weight", "normal")):
            top += LEADING * size / 72
            lines.append(self.line(line, top - 0.35 * size / 72, size, start, **style))
        return lines, top

    def head(
        self, atlas: xr.Dataset, title: str, note: str = "", basis: str | None = None
    ) -> float:
        """Give the sheet its heading, in place of any it had. Return the depth of its end."""
        for line in self._heading:
            line.remove()
        title += self.say(", ") + self.say.place(region_record_of(atlas).name)
        room = 72 * (self.width - 2 * MARGIN)
        size = float(np.clip(16 * (room - 2) / text_width(title, 16, "bold"), 9, 16))
        heading, top = self.write(title, 0.18, size, weight="bold")
        meaning, top = self.write(note, top + 0.02, 8.5)
        basis = basis_of(atlas, self.say) if basis is None else basis
        grounds, top = self.write(basis, top, 8.5, color=MUTED)
        self._heading = heading + meaning + grounds
        return top

    def foot(self, atlas: xr.Dataset, sources: str | None = None, mapped: bool = True) -> None:
        """Write the sources, the credits that they prescribe and the note on the boundaries."""
        say = self.say
        if sources is None:
            projection = say("Lambert equal-area projection.") * mapped
            sources = f"{sources_of(atlas, say, False)} {projection} {say.verbatim(atlas.source)}."
        paragraphs = [(f"{boundary_note(atlas, say)} {sources}", 6.5)]
        paragraphs += [(" ".join(credits_of(atlas)), 5)]
        room = 72 * (self.width - 2 * MARGIN)
        height = sum(len(wrapped(text, room, size)) * size for text, size in paragraphs)
        top = self.height - 0.1 - height * LEADING / 72
        self.bottom = top - 0.1
        for text, size in paragraphs:
            top = self.write(text, top, size, color=MUTED)[1]

    def key(
        self,
        field: xr.DataArray,
        levels: np.ndarray,
        areas: bool = True,
        top: float | None = None,
        width: float | None = None,
    ) -> list[Artist]:
        """Draw the scale of colours, under bars of the share of the area that has each.

        It is an inch high, and its upper half is empty without `areas`. By default it lies just
        above the foot.
        """
        width = width or self.width - 2 * MARGIN
        left, bottom, across, up = self.box(MARGIN, top or self.bottom - 1.05, width, 1.0)
        shares, classes = area_shares(field, levels), classes_of(field, self.say)
        places = np.arange(len(shares))[int(shares[0] == 0) : len(shares) - (shares[-1] == 0)]
        # On this scale, each colour is 1 wide and the key is 1 high.
        scale = Affine2D().translate(-places[0], 0).scale(across / len(places), up)
        placed = scale.translate(left, bottom) + self.figure.transFigure
        colours, drawn = np.array(colours_of(field, levels))[places], list[Artist]()

        def label(x: float, y: float, text: str, ha: str = "center", **style: Any) -> None:
            drawn.append(letter(self.figure, x, y, text, ha=ha, transform=placed, **style))

        def boxes(inset: float, base: float, heights: np.ndarray, alpha: float) -> None:
            x = places[:, None] + np.array([inset, 1 - inset, 1 - inset, inset])
            corners = np.stack([x, base + heights[:, None] * [0, 0, 1, 1]], -1)
            style: Any = {"facecolors": colours, "linewidths": 0, "alpha": alpha}
            drawn.append(
                self.figure.add_artist(PolyCollection(list(corners), transform=placed, **style))
            )

        boxes(0, 0.32, np.full(len(places), 0.12), 1)
        room = 72 * width / len(places)
        if classes:
            # Names too wide for their colours take turns on two lines.
            lines = 1 + (max(text_width(name, 8) for name in classes.values()) > room - 2)
            size = 8 if lines == 1 else 6
            for index, name in enumerate(classes.values()):
                text = shortened(name, lines * (room - 2), size)
                label(index + 1.5, 0.21 - 0.09 * (index % lines), text, size=size)
        else:
            ticks = list(enumerate(ticks_of(field, levels), start=1))
            for place, tick in ticks[:: 1 + int((text_width(ticks[-1][1], 8) + 5) / room)]:
                label(place, 0.19, tick, size=8)
        ends = places[0], places[-1] + 1
        label(sum(ends) / 2, 0.01, self.say.line(unit_of(field, self.say)), size=9, weight="bold")
        if areas and shares.any():
            heights = 0.4 * shares[places] / shares.max()
            boxes(0.06, 0.46, heights, 0.6)
            for place, share, height in zip(places, shares[places], heights, strict=True):
                text = f"{share:.0%}" if share > 0.005 else "<1%" if share else ""
                label(place + 0.5, 0.5 + height, text, size=7, color=MUTED)
            x, side = (ends[1], "right") if self.say.right_to_left else (ends[0], "left")
            label(x, 0.01, self.say("Bars: share of the area"), side, size=7, color=MUTED)
        return drawn


def area_shares(field: xr.DataArray, levels: np.ndarray) -> np.ndarray:
    """The share of the mapped area under the first limit, between each two, and over the last."""
    values, weights = field.values, np.cos(np.radians(field.lat.values))
    limits = np.r_[-np.inf, inclusive(levels)].astype(values.dtype)
    above = [(np.count_nonzero(values >= limit, axis=-1) * weights).sum() for limit in limits]
    areas = -np.diff([*above, 0]) + 0.0
    return areas / (areas.sum() or 1)
