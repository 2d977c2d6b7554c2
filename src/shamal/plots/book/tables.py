"""The tables of the potential as rounded text, for the printed atlas and the web page."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from shamal.atlas.potential import notes
from shamal.atlas.potential.findings import case_name, place_name
from shamal.atlas.potential.result import Potential, figure, ranged
from shamal.core.translation import Words
from shamal.plots.headings import heading

MOST_PARTS = 28
"""Of a region with more parts than this, the book shows the windiest."""


class Table(NamedTuple):
    title: str
    note: str
    headings: list[str]
    rows: list[list[str]]
    has_total: bool = False
    """Whether the first row is the total of the others."""


def _headings(columns: Sequence[str], figures: Potential, say: Words) -> list[str]:
    return [heading(column, figures.currency, say, percent=True) for column in columns]


def _cells(row: Any, columns: Sequence[str], say: Words) -> list[str]:
    return [say.verbatim(ranged(row, name), left_to_right=True) for name in columns]


def _speed(figures: Potential) -> str:
    return f"wind_speed_{figures.basis.height:g}m"


def windiest_parts(figures: Potential) -> pd.DataFrame:
    """Return the parts of the region from the windiest down. A region of one part has none."""
    parts = figures.governorates.sort_values(_speed(figures), ascending=False, kind="stable")
    return parts[: MOST_PARTS if len(parts) > 1 else 0]


def _place_table(
    figures: Potential, total: pd.Series, parts: pd.DataFrame, title: str, note: str, say: Words
) -> Table:
    columns = [_speed(figures), "open_km2"]
    if figures.supply is not None:
        columns += ["capacity_factor", "cost_per_kwh", "under_tariff_gw"]
    rows = [
        [say.place(row["name"]), *_cells(row, columns, say)]
        for row in (total, *parts.to_dict("records"))
    ]
    return Table(title, note, ["", *_headings(columns, figures, say)], rows, has_total=True)


def _tariff_note(figures: Potential, say: Words) -> str:
    return say(
        "The assumed tariff is {tariff} {currency}/kWh, and farms have {density} MW/km².",
        tariff=f"{figures.tariff:g}",
        currency=say.place(figures.currency),
        density=f"{figures.settings['potential']['capacity_density']:g}",
    )


def _place_note(figures: Potential, say: Words) -> str:
    sentences = [say("Open land is what the exclusions leave.")]
    if figures.supply is not None:
        sentences.append(say("The capacity factor and the LCOE are means over the viable land."))
        sentences.append(_tariff_note(figures, say))
    return " ".join([*sentences, say("Brackets hold the range from the low to the high case.")])


def potential_table(atlas: xr.Dataset, figures: Potential, say: Words) -> Table:
    """List the whole region, then its parts from the windiest down."""
    note = _place_note(figures, say)
    if len(figures.governorates) > MOST_PARTS:
        note += " " + say("The {count} windiest are listed.", count=MOST_PARTS)
    title = say("Figures by governorate") if figures.basis.is_builtin else say("Figures by area")
    return _place_table(figures, figures.national, windiest_parts(figures), title, note, say)


def district_table(figures: Potential, part: pd.Series, say: Words) -> Table:
    """List one governorate, then its districts from the windiest down."""
    districts = pd.DataFrame()
    if figures.districts is not None:
        own = figures.districts[figures.districts.governorate == part["name"]]
        districts = own.sort_values(_speed(figures), ascending=False)[
            : 0 if len(own) == 1 else None
        ]
    title = say("Figures by district") if len(districts) else say("Figures")
    return _place_table(figures, part, districts, title, _place_note(figures, say), say)


def tier_table(
    figures: Potential, measure: str, say: Words, columns: Sequence[str] = ("capacity_gw",)
) -> Table:
    """List the region's potential by "cost_per_kwh" or by "capacity_factor"."""
    assert figures.tiers is not None
    tiers = figures.tiers[figures.tiers.measure == measure].drop_duplicates("threshold")
    if measure == "cost_per_kwh":
        title, limit = say("Potential by LCOE"), "{limit} or less"
    else:
        title, limit = say("Potential by net capacity factor"), "{limit} or more"
    rows = [
        [say(limit, limit=figure(measure, row["threshold"])), *_cells(row, columns, say)]
        for row in tiers.to_dict("records")
    ]
    return Table(title, "", _headings([measure, *columns], figures, say), rows)


def sensitivity_table(figures: Potential, say: Words) -> Table:
    assert figures.sensitivity is not None
    columns = ["under_tariff_gw", "under_tariff_twh", "best_land_cost_per_kwh"]
    rows = [
        [
            case_name(row["case"], row["station"], say),
            *_cells(row, columns, say),
            say.place(row["best_land_governorate"]),
        ]
        for row in figures.sensitivity.to_dict("records")
    ]
    note = f"{say('One assumption changes in each row.')} {_tariff_note(figures, say)}"
    headings = ["", *_headings([*columns, "best_land_governorate"], figures, say)]
    return Table(say("Sensitivity"), note, headings, rows, has_total=True)


def _position(row: pd.Series, say: Words) -> str:
    return say.verbatim(f"{row.lat:.2f}, {row.lon:.2f}", left_to_right=True)


def zone_table(figures: Potential, zones: pd.DataFrame, title: str, say: Words) -> Table:
    columns = [_speed(figures), f"power_density_{figures.basis.height:g}m"]
    if figures.supply is not None:
        columns = [_speed(figures), "capacity_factor", "cost_per_kwh"]
    columns += [name for name in ("road_distance_km", "power_line_distance_km") if name in zones]
    rows = [
        [str(row["rank"]), place_name(row, say), _position(row, say), *_cells(row, columns, say)]
        for _, row in zones.iterrows()
    ]
    headings = [say("Rank"), say("Place"), say("Latitude, longitude")]
    return Table(title, "", headings + _headings(columns, figures, say), rows)


def dependence_table(figures: Potential, zones: pd.DataFrame, say: Words) -> Table:
    """List the station on which each zone depends most."""
    speed = _speed(figures)
    columns = [speed, speed.replace("speed", "speed_without_station"), "station_distance_km"]
    rows = [
        [
            str(row["rank"]),
            say.place(row.key_station),
            *(figure(name, row[name]) for name in columns),
        ]
        for _, row in zones.iterrows()
    ]
    headings = [say("Rank"), *_headings(["key_station", *columns], figures, say)]
    return Table(say("What the best zones rest on"), "", headings, rows)


def mast_table(figures: Potential, say: Words) -> Table:
    columns = ["station_distance_km", "uncertainty_before", "uncertainty_after"]
    columns = [name for name in columns if name in figures.masts]
    rows = [
        [mast_label(row["rank"]), place_name(row, say), _position(row, say)]
        + [figure(name, row[name]) for name in columns]
        for _, row in figures.masts.iterrows()
    ]
    headings = [say("Mast"), say("Place"), say("Latitude, longitude")]
    headings += _headings(columns, figures, say)
    return Table(say("Where to measure next"), notes.mast_note(say), headings, rows)


def mast_label(rank: int) -> str:
    """Name a mast so that it is not taken for the zone of the same rank."""
    return f"M{rank}"


def gwa_table(figures: Potential, say: Words) -> Table:
    assert figures.gwa is not None
    height = figures.gwa.height_m.iloc[abs(figures.gwa.height_m - figures.basis.height).argmin()]
    own = figures.gwa[figures.gwa.height_m == height].dropna(subset="wind_speed")
    columns = ["wind_speed", "gwa_wind_speed", "difference", "rms_difference"]
    rows = [
        [say.place(row["name"])] + [say.verbatim(f"{row[name]:.2f}", True) for name in columns]
        for row in own.to_dict("records")
    ]
    title = say("Comparison with the Global Wind Atlas")
    title = say("{title} at {height} m", title=title, height=f"{height:g}")
    note = say("The Global Wind Atlas is also a model, so a difference is not an error.")
    return Table(title, note, ["", *_headings(columns, figures, say)], rows, has_total=True)
