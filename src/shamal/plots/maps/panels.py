"""A sheet of small maps, one for each month or season, on one scale."""

from typing import Any

import numpy as np
import xarray as xr

from shamal.atlas.metadata import region_of
from shamal.core.translation import Words
from shamal.plots.lettering import letter
from shamal.plots.maps import basemap
from shamal.plots.maps.captions import note_on
from shamal.plots.maps.hatching import Hatching
from shamal.plots.maps.layer import paint
from shamal.plots.maps.sheet import MARGIN, Sheet
from shamal.plots.maps.styles import levels_of, period_of, title_of


def panel_sheet(atlas: xr.Dataset, fields: xr.DataArray, say: Words) -> Sheet:
    """`fields` lies along `month` or `season`, and latitude and longitude."""
    sheet, region, levels = Sheet(say), region_of(atlas), levels_of(fields)
    sheet.head(atlas, title_of(fields, say), note_on(atlas, fields, say))
    sheet.foot(atlas)
    columns = int(np.sqrt(len(fields)))
    width, height = (
        (sheet.width - 2 * MARGIN) / columns,
        (sheet.bottom - 2.1) / np.ceil(len(fields) / columns),
    )
    hatching = Hatching(atlas, say)
    for index, field in enumerate(fields):
        start, top = MARGIN + index % columns * width, 1.15 + index // columns * height
        ax = sheet.map_axes(region, start + 0.03, top + 0.22, width - 0.06, height - 0.25)
        border = basemap.draw_ground(ax, region)
        border.set_linewidth(0.6)
        paint(ax, field, border, levels)
        entries = hatching.draw(ax, border)
        basemap.draw_lines(ax, region, labels=False, thickness=1.4 / columns, rivers=columns < 3)
        weights = np.isfinite(field.values) * np.cos(np.radians(field.lat.values))[:, None]
        mean = np.nansum(field.values * weights) / weights.sum()
        caption = say(
            "{period}: mean {speed} m/s", period=period_of(field, say), speed=f"{mean:.1f}"
        )
        x, y, *_ = sheet.box(start + width / 2, top + 0.17, 0, 0)
        letter(sheet.figure, x, y, say.line(caption), ha="center", size=8.5, weight="bold")
    sheet.key(fields, levels, areas=False)
    if entries:
        x, y, *_ = sheet.box(sheet.width / 2, sheet.bottom - 0.9, 0, 0)
        style: Any = {"loc": "upper center", "ncols": 2, "markerfirst": not say.right_to_left}
        sheet.figure.legend(handles=entries, bbox_to_anchor=(x, y), **style)
    return sheet
