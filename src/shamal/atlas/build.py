"""The atlas, from its inputs to its layers. The method is in docs/atlas.md."""

import json
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from shamal.atlas import background as gridded, quantities, stations as station_data
from shamal.atlas.blending import Blend
from shamal.atlas.grid import Grid, Region
from shamal.atlas.layers import make_layers
from shamal.atlas.metadata import describe_inputs, region_record
from shamal.atlas.profile import Profile
from shamal.atlas.stations import BUILTIN, as_list, points_of
from shamal.atlas.terrain import Terrain
from shamal.atlas.validation import validate
from shamal.core.config.atlas import AtlasSettings
from shamal.core.config.reading import ReadOptions
from shamal.core.conventions import label
from shamal.core.errors import ShamalError, notify, some
from shamal.core.version import __version__


def build_atlas(
    stations: Any = BUILTIN, reanalysis: Any = None, background: Any = None, **settings: Any
) -> xr.Dataset:
    """Build an atlas from stations, from gridded data, or from both.

    `stations` is a series, files or catalogs, "builtin", a list of any of these, or None.
    `reanalysis` is a gridded series, its histogram, or their files. `background` maps heights to
    rasters of mean speed, as in `{50: "speed.tif"}`.

    The settings are `heights`, `resolution`, `sectors`, `interpolation`, `profile`,
    `blending_height`, `region`, `elevation` and `land_cover`, and the options of `read` for the
    station files. The leave-one-out errors are JSON text in `attrs["shamal_validation"]`.
    """
    for_reading = {
        name: settings.pop(name) for name in ReadOptions.model_fields if name in settings
    }
    options = ReadOptions.parse(for_reading, "shamal.build_atlas")
    chosen = AtlasSettings.parse(settings, "shamal.build_atlas")
    reanalysis = reanalysis if as_list(reanalysis) else None
    rasters = gridded.parse_rasters(background)
    inputs = describe_inputs(
        stations=stations,
        reanalysis=reanalysis,
        background=list(rasters.values()),
        sites=options.sites,
        region=chosen.region,
        elevation=chosen.elevation,
        land_cover=chosen.land_cover,
    )

    region = Region.load(chosen.region)
    grid = Grid.over(region, chosen.resolution, len(chosen.heights))
    summaries = station_data.collect(stations, region, options, chosen.sectors)
    if not (summaries or rasters or reanalysis is not None):
        raise ShamalError(
            f"There is nothing to build an atlas of {region.name} from. Give --stations in or "
            "near it, --reanalysis or --background."
        )
    bounds = region.bounds(0.5, points_of(summaries))
    terrain = Terrain(grid.points, bounds, chosen.resolution, chosen.elevation, chosen.land_cover)
    found, summaries = gridded.load(
        reanalysis, rasters, summaries, bounds, chosen.resolution, chosen.sectors
    )
    wanted = [
        quantities.Speed(found, terrain, Profile(chosen.profile, terrain, chosen.blending_height)),
        quantities.Shape(found, terrain),
        quantities.Rose(found, terrain, chosen.sectors),
        quantities.Months(found, terrain),
        quantities.Temperature(found, terrain),
    ]
    blends = {
        quantity.name: Blend(quantity, summaries, chosen.interpolation) for quantity in wanted
    }
    gridded_names = some(
        item["name"]
        for item in inputs
        if item["role"] == ("background" if rasters else "reanalysis")
    )
    grid = _covered(grid, blends["speed"], gridded_names, region)
    _say_what_is_assumed(
        blends,
        only_builtin=[
            item["name"]
            for item in inputs
            if item["role"] in ("stations", "reanalysis", "background")
        ]
        == [BUILTIN],
    )

    atlas = label(make_layers(blends, terrain, grid, chosen.heights), "atlas")
    atlas.wind_speed.attrs["long_name"] = "mean wind speed"
    cells = [surface.cell_km for surface in found.levels.get("speed", {}).values()]
    recorded = {"atlas": chosen, "read": options}
    return atlas.assign_attrs(
        title=f"Wind atlas of {region.name}",
        source=f"Shamal {__version__}",
        history=f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} built by Shamal {__version__}",
        comment="Interpolated from stations and grids, with no model of flow over terrain. "
        "It does not replace measurement.",
        shamal_inputs=json.dumps(inputs),
        shamal_settings=json.dumps(
            {key: value.model_dump() for key, value in recorded.items()},
            default=lambda path: Path(path).name,
        ),
        shamal_validation=json.dumps(validate(blends["speed"])),
        shamal_region=region_record(region),
        shamal_background=json.dumps(
            {"cell_km": max(cells), "years": min(found.years, 1000)} if cells else None
        ),
    )


def _covered(grid: Grid, speed: Blend, name: str, region: Region) -> Grid:
    """The grid less the cells that nothing tells of, with a notice of any gap in the background."""
    if not speed.quantity.levels:
        return grid
    beyond = speed.beyond(grid.points)
    if (beyond > 0).all():
        raise ShamalError(
            f"{name}: no data within {region.name}. Give data that cover it, or set --region."
        )
    if not beyond.any():
        return grid
    gap = grid.points[beyond > 0]
    message = (
        f"{name}: no data for {(beyond > 0).mean():.1%} of {region.name} ({gap.lat.min():.1f} to "
        f"{gap.lat.max():.1f} N, {gap.lon.min():.1f} to {gap.lon.max():.1f} E). "
    )
    if speed.summaries:
        notify(message + "That part is filled from the stations, joined smoothly at the edge.")
        return grid
    notify(message + "That part is left empty: add stations to fill it.")
    inside = grid.inside.copy()
    inside[grid.inside] = beyond == 0
    return Grid(grid.lat, grid.lon, inside)


def _say_what_is_assumed(blends: dict[str, Blend], only_builtin: bool) -> None:
    places = len(np.unique(blends["speed"].samples.place))
    if only_builtin:
        notify(
            f"This is a first look from only {places} stations; for a better atlas add "
            "reanalysis with --reanalysis FILE... or --background FILE:HEIGHT."
        )
    elif places == 0:
        notify("No station corrects or checks this atlas, so its uncertainty is an assumption.")
    elif places < 5:
        notify(f"With stations at {places} place{'s' * (places > 1)}, the validation says little.")
    assumed = {
        "shape": "No input tells the spread of speeds, so the Weibull shape is taken as 2 at 50 m.",
        "rose": "No input has wind directions, so the atlas has no sector_frequency.",
        "temperature": "No input has a year of temperatures, so air density assumes Iraq's mean "
        "of 24 C at sea level.",
    }
    for name, message in assumed.items():
        if not blends[name].is_informed:
            notify(message)
