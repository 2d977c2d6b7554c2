"""The national figures in brief, for the printed atlas and the web page."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.lines import Line2D

from shamal.atlas.metadata import main_height, recorded
from shamal.atlas.potential.result import Potential, amount
from shamal.core.translation import Words
from shamal.plots.maps.sheet import MARGIN, Sheet
from shamal.plots.style import FAINT, MUTED, shortened

_MOST_ROWS = 28


class Table(NamedTuple):
    title: str
    note: str
    headings: list[str]
    rows: list[list[str]]
    """The whole region, then its parts from the windiest down."""


def potential_table(atlas: xr.Dataset, figures: Potential, say: Words) -> Table:
    height, chosen = f"{main_height(atlas):g}", figures.settings["potential"]
    speed = f"wind_speed_{height}m"
    parts = figures.governorates.sort_values(speed, ascending=False)
    listed = parts.to_dict("records")[: _MOST_ROWS if len(parts) > 1 else 0]
    totals = {"capacity_gw": say("Potential, GW"), "energy_twh": say("Energy, TWh a year")}
    totals = totals if figures.supply is not None else {}

    def cells(part: Any) -> list[str]:
        # Three digits of a tiny total would run into the next column.
        ranges = [
            [amount(round(part[name + end], 3)) for end in ("", "_low", "_high")] for name in totals
        ]
        return [
            say.place(part["name"]),
            f"{part[speed]:.1f}" if np.isfinite(part[speed]) else "–",
            f"{part['open_km2']:,.0f}",
            *(say.verbatim("{} ({}–{})".format(*own), left_to_right=True) for own in ranges),
        ]

    notes = [say("Open land is what the exclusions leave.")]
    if totals:
        notes.append(
            say(
                "Technical potential is what it could hold at {density} MW/km² where the capacity "
                "factor is at least {least}%, not what can be built or sold. The range shows the "
                "doubt about the wind and the yield.",
                density=f"{chosen['capacity_density']:g}",
                least=f"{100 * chosen['least_capacity_factor']:g}",
            )
        )
    if len(parts) > _MOST_ROWS:
        notes.append(say("The {count} windiest are listed.", count=_MOST_ROWS))
    is_iraq = recorded(atlas, "region")["parts"] is None
    return Table(
        say("Figures by governorate") if is_iraq else say("Figures by area"),
        " ".join(notes),
        [
            "",
            say("Speed at {height} m, m/s", height=height),
            say("Open land, km²"),
            *totals.values(),
        ],
        [cells(part) for part in (figures.national, *listed)],
    )


def table_sheet(atlas: xr.Dataset, table: Table, say: Words) -> Sheet:
    sheet = Sheet(say)
    sheet.head(atlas, table.title, table.note)
    sheet.foot(atlas, mapped=False)
    starts = MARGIN + np.array([0, 1.45, 2.8, 3.95, 5.45])
    step = min(0.36, 8.2 / (len(table.rows) + 1))
    for index, row in enumerate([table.headings, *table.rows]):
        top = 1.4 + index * step
        style: Any = {"weight": "bold" if index == 1 else "normal"} if index else {"color": MUTED}
        size = 9.5 if index else 8
        for start, text in zip(starts, [shortened(row[0], 98, size), *row[1:]], strict=False):
            sheet.write(text, top, size, start, **style)
        left, y, width, _ = sheet.box(MARGIN, top + 0.1 + step / 2, sheet.width - 2 * MARGIN, 0)
        sheet.figure.add_artist(Line2D([left, left + width], [y, y], color=FAINT, linewidth=0.5))
    return sheet
